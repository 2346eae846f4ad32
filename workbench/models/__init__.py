"""One module per model: check the input, call the core, label the result."""

MODELS = {"optimal_classification": "read_votes"}
"""Each model and the reader of its data. A model's name is also that of its module here and in `plots`."""
