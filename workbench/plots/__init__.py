"""Matplotlib figures, which only read results."""
