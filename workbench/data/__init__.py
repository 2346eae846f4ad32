"""Votes and rankings, their readers, and the catalog of data sets."""
