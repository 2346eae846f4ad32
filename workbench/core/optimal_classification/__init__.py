"""Poole's optimal classification. `search` is the way in."""
