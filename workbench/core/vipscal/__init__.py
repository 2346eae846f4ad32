"""Van Deun, Groenen and Delbeke's VIPSCAL. `search` is the way in."""
