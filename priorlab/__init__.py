"""Joint priors for surplus production models, from life history and selectivity."""

__version__ = "0.1.0"
