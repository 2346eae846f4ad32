"""Compiler options, vector lanes and threads."""
