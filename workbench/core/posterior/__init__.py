"""Posterior draws of the logistic item response model, by Hamiltonian Monte Carlo."""
