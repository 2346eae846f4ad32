"""One module per model: check the input, call the core, label the result."""

MODELS = {
    "optimal_classification": "read_votes",
    "binary_unfolding": "read_votes",
    "vipscal": "read_rankings",
    "latent_trait_mixture": "read_votes",
    "wnominate": "read_votes",
    "agreement_scaling": "read_votes",
}
"""Each model and the reader of its data. A model's name is also that of its module here and in `plots`."""
