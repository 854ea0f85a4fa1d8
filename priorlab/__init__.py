"""Joint priors for surplus production models, from life history and selectivity.

The names in `__all__` are the whole public interface. Every module below this one is internal.
Each name is imported when it is first used, so that building a prior never loads PyMC.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # For editors and type checkers.
    from priorlab.analysis.advice.catch_advice import advise as advise
    from priorlab.analysis.advice.projections import project as project
    from priorlab.analysis.comparison.ensemble import compare_runs as compare_runs
    from priorlab.analysis.comparison.prior_posterior import compare_prior as compare_prior
    from priorlab.analysis.comparison.sensitivity import prior_sensitivity as prior_sensitivity
    from priorlab.analysis.diagnostics.diagnose import diagnose as diagnose
    from priorlab.assessment.assess import assess as assess
    from priorlab.assessment.build import build_model as build_model
    from priorlab.assessment.registry import load_stock as load_stock
    from priorlab.assessment.results.assessment import Assessment as Assessment
    from priorlab.assessment.results.assessment import load_assessment as load_assessment
    from priorlab.messages import InputError as InputError
    from priorlab.priors.build import build_prior as build_prior
    from priorlab.priors.export import export_prior as export_prior
    from priorlab.priors.joint import JointPrior as JointPrior
    from priorlab.priors.joint import load_prior as load_prior
    from priorlab.report.folder import save_results as save_results
    from priorlab.simtest.stock_trials import simulation_test as simulation_test
    from priorlab.stock.examples import copy_example as copy_example
    from priorlab.stock.file import Stock as Stock

__version__ = "0.2.0"

_MODULES = {
    "InputError": "messages",
    "Stock": "stock.file",
    "load_stock": "assessment.registry",
    "copy_example": "stock.examples",
    "JointPrior": "priors.joint",
    "build_prior": "priors.build",
    "load_prior": "priors.joint",
    "export_prior": "priors.export",
    "Assessment": "assessment.results.assessment",
    "assess": "assessment.assess",
    "build_model": "assessment.build",
    "load_assessment": "assessment.results.assessment",
    "compare_prior": "analysis.comparison.prior_posterior",
    "compare_runs": "analysis.comparison.ensemble",
    "prior_sensitivity": "analysis.comparison.sensitivity",
    "diagnose": "analysis.diagnostics.diagnose",
    "advise": "analysis.advice.catch_advice",
    "project": "analysis.advice.projections",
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
