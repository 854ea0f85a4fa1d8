"""Importing ArviZ, which PyMC and nutpie import too."""

import sys
import warnings
from importlib import import_module
from typing import Any


def load_arviz() -> Any:
    """ArviZ, without the warning about its next version that 0.23 gives once a day."""
    if "arviz" in sys.modules:
        return import_module("arviz")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        return import_module("arviz")
