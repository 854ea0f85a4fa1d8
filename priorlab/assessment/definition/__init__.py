"""How a model is written down: its priors, its equations and its data."""
