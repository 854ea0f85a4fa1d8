"""A finished assessment: its tables, and its saved form."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from priorlab.assessment.results.arviz_data import to_arviz
from priorlab.assessment.results.tree import INTERVAL, data_from_group
from priorlab.messages import InputError
from priorlab.priors.joint import JointPrior
from priorlab.stock.file import Stock
from priorlab.storage import load_tree, save_tree
from priorlab.tables.series import FisheryData

FILE_NAME = "posterior.nc"


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """What `assess` returns. Check `converged` before using any number.

    Attributes
    ----------
    tree
        The draws, the data and the tables, as they are saved in posterior.nc.
    stock
        The input, with every default filled in.
    prior
        The joint prior that the model used, or None.
    """

    tree: xr.DataTree
    stock: Stock
    prior: JointPrior | None

    @property
    def model(self) -> str:
        return self.tree.attrs["model"]

    @property
    def converged(self) -> bool:
        return not self.problems

    @property
    def problems(self) -> tuple[str, ...]:
        """Why the fit cannot be trusted, and what to try."""
        return tuple(json.loads(self.tree.attrs["problems"]))

    @property
    def notices(self) -> tuple[str, ...]:
        """All that was assumed or noticed on the way."""
        return tuple(json.loads(self.tree.attrs["notices"]))

    def priors(self) -> pd.DataFrame:
        """Every prior of the fit: `parameter`, `prior` and whether it is a `default`."""
        rows = json.loads(self.tree.attrs["priors"])
        return pd.DataFrame(rows, columns=["parameter", "prior", "default"])

    def estimates(self) -> pd.DataFrame:
        """The median (or point estimate), 90% interval, `ess` and `rhat`, indexed by quantity."""
        return self.tree["estimates"].to_dataset().to_dataframe()

    def trajectory(self) -> pd.DataFrame:
        """Each yearly `quantity` with its `estimate`, `q05` and `q95`, one row a `year`."""
        tables = []
        for name, draws in self.tree["trajectory"].data_vars.items():
            draws = draws.transpose("chain", "draw", ..., "year")
            levels = [INTERVAL[0], 0.5, INTERVAL[1]]
            low, centre, high = np.quantile(draws.to_numpy().astype(float), levels, axis=(0, 1))
            if "point_trajectory" in self.tree:
                centre = self.tree["point_trajectory"][str(name)].transpose(..., "year").to_numpy()
            places = pd.MultiIndex.from_product([draws[dim].to_numpy() for dim in draws.dims[2:]])
            labels = [
                f"{name}[{', '.join(map(str, at[:-1]))}]" if at[1:] else name for at in places
            ]
            figures = {"estimate": centre.ravel(), "q05": low.ravel(), "q95": high.ravel()}
            years = places.get_level_values(-1)
            tables.append(pd.DataFrame({"year": years, "quantity": labels, **figures}))
        return pd.concat(tables, ignore_index=True)

    def to_arviz(self) -> Any:
        """A copy of the draws, as the installed ArviZ takes them.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The first for ArviZ 0.x, and the second for later versions. `posterior` has the
            estimates that vary, and `constant_data` the fixed ones. `observed_data`,
            `log_likelihood` and `posterior_predictive` have `log_index`, the log of each fitted
            observation. `prior`, `log_prior` and `sample_stats` are as in `tree`.
        """
        return to_arviz(self.tree)

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT CONVERGED"
        table = self.estimates().to_string(float_format="{:.4g}".format, na_rep="")
        return f"Assessment of {self.stock.name} by {self.model} ({state})\n{table}"


def fishery_data(run: Assessment) -> FisheryData:
    """The series that the run was given."""
    return data_from_group(run.tree["data"].to_dataset())


def flat_draws(run: Assessment) -> dict[str, np.ndarray]:
    """Every estimate, yearly quantity and final state as [draw, ...], chains end to end.

    A name that is both an estimate and a yearly quantity gives the yearly one.
    """
    return {
        str(name): values.to_numpy()
        .astype(float)
        .reshape(values.shape[0] * values.shape[1], *values.shape[2:])
        for group in ("posterior", "trajectory", "final_state")
        for name, values in run.tree[group].data_vars.items()
    }


def save_assessment(run: Assessment, path: Path) -> None:
    """Write posterior.nc. It holds the input, the data and the joint prior, so it stands alone."""
    tree = run.tree.copy()
    tree.attrs = {**tree.attrs, "stock": json.dumps(run.stock.to_dict())}
    if run.prior is not None:
        tree["joint_prior"] = run.prior.to_tree()
    save_tree(tree, path, "assessment")


def _with_one_log_prior_for_q(tree: xr.DataTree) -> xr.DataTree:
    """Format 1 had one for each stated q: `state_q0`, `state_q1` and so on."""
    densities = tree["log_prior"].to_dataset()
    if parts := [name for name in densities if re.fullmatch(r"state_q\d+", str(name))]:
        tree["log_prior"] = densities.drop_vars(parts).assign(
            q=sum(densities[one] for one in parts)
        )
    return tree


def load_assessment(path: str | os.PathLike[str]) -> Assessment:
    """Open a saved run.

    Parameters
    ----------
    path
        The run's folder, or its posterior.nc.
    """
    path = Path(path)
    if path.is_dir():
        if not (path / FILE_NAME).exists():
            raise InputError(
                f"{path}: has no {FILE_NAME}. Give the folder that `priorlab assess --out` wrote."
            )
        path /= FILE_NAME
    tree = load_tree(path, "assessment")
    try:
        stock = Stock.from_dict(
            json.loads(tree.attrs["stock"]), folder=path.parent, source=str(path)
        )
        branch = tree.children.get("joint_prior")
        prior = None if branch is None else JointPrior.from_tree(branch.copy())
        tree = _with_one_log_prior_for_q(tree.drop_nodes("joint_prior", errors="ignore"))
        run = Assessment(tree, stock, prior)
        run.estimates(), run.priors(), run.problems, fishery_data(run), tree["trajectory"]
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged: part of it is missing. Repeat the run.") from error
    return run
