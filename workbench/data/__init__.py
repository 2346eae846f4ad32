"""`Votes`, `Rankings`, and what one does to them. Nothing here knows a file format."""
