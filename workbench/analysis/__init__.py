"""How far to trust a fit: the bootstrap, cross-validation, comparison and diagnosis."""
