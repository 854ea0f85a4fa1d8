"""Fitting by optimisation: finding modes, and approximating the posterior around them."""
