"""Building a model once in PyMC, and evaluating its log density on any data."""
