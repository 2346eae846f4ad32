"""The preference map: sequential choices among items, with the people integrated out. `search` is the way in."""
