"""The explorer that a browser draws: its data, its script and its page. It needs no Jupyter."""
