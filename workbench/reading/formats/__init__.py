"""One module a format. Each turns bytes into a `Table`."""
