"""Compiling a model once, and sampling or optimising it on any data."""
