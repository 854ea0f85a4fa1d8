"""Sampling, convergence and optimisation."""
