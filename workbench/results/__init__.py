"""Parameters, draws, and the base of every fit: the contract of a model, alignment, warnings and new people."""
