"""Saved results, and the files that the command and the app write."""
