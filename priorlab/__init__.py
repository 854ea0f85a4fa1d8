"""Joint priors for surplus production models, from life history and selectivity.

The names in `__all__` are the whole public interface. Every module below this one is internal.
Each name is imported when it is first used, so that building a prior never loads PyMC.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from priorlab.assessment.fitting import assess as assess

__version__ = "0.1.0"

_MODULES = {
    "InputError": "messages",
    "Stock": "stock.file",
    "load_stock": "assessment.registry",
    "copy_example": "stock.examples",
    "JointPrior": "priors.joint",
    "build_prior": "priors.build",
    "load_prior": "priors.joint",
    "export_prior": "priors.export",
    "Assessment": "assessment.results",
    "assess": "assessment.fitting",
    "load_assessment": "assessment.results",
    "compare_prior": "analysis.prior_posterior",
    "compare_runs": "analysis.ensemble",
    "prior_sensitivity": "analysis.sensitivity",
    "diagnose": "analysis.diagnostics",
    "project": "analysis.projections",
    "simulation_test": "simtest.stock_trials",
    "save_results": "report.folder",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'priorlab' has no attribute '{name}'")
    return getattr(import_module(f"priorlab.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
