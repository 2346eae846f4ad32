"""W-NOMINATE and maximum score."""
