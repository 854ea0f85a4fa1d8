"""Residuals, refits, and the checks that a fit must pass."""
