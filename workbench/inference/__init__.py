"""Draws and what is made of them: the bootstrap, derived quantities, cross-validation and diagnosis."""
