"""Positions over time: a logit for each item, and a random walk for each person."""
