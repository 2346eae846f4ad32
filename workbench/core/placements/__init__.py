"""Placements: answer = shift + stretch . position + error, with a shift and a stretch for each person."""
