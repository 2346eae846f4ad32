"""From a `Table` to votes or rankings: its layout, the role of each column, then the coding."""
