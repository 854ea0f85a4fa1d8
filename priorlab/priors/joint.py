"""The joint prior for fmsy and m, as users hold it."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from priorlab.messages import InputError
from priorlab.priors.accuracy import PROBABILITIES
from priorlab.priors.drivers import variance_shares
from priorlab.priors.mixture import Mixture
from priorlab.priors.pymc_prior import add_joint_prior
from priorlab.production.algebra import bmsy_k
from priorlab.stock.file import Stock
from priorlab.storage import load_tree, save_tree

_KIND = "prior"
_PARAMETERS = ("fmsy", "m", "r", "r_procean", "bmsy_k")
_POINTS = ("q05", "median", "q95")
_DRIVER_DRAWS = 10_000
_AXES = ["log_fmsy", "log_m"]


@dataclass(frozen=True, eq=False, repr=False)
class JointPrior:
    """A joint prior for the Pella-Tomlinson `fmsy` and `m`, from `build_prior` or `load_prior`.

    Attributes
    ----------
    stock
        What it was built from, with any overrides applied.
    draws
        On `draw`, the `status` ("ok", or why the draw failed), `fmsy`, `m`, `r`, `r_procean`,
        `bmsy_k`, Maury's `misfit`, and `inputs`[draw, input]. From `stock` and these inputs, an
        assessment works out spawning status, what each index sees, and the effect of the fleet mix.
    density
        The Gaussian mixture on (log fmsy, log m) fitted to the usable draws.
    curves
        Material for plots. For a few dozen draws, the schedules at age and the equilibrium
        `relative_yield` (over MSY) against `depletion` (biomass over unfished) of each `model`:
        the age-structured one and both methods' fits. Also the draws behind `by_fleet`, and the
        simulated `process_variance` behind the state-space model's default prior for it.
    notices
        What the user was told while it was built.
    """

    stock: Stock
    draws: xr.Dataset
    density: Mixture
    curves: xr.Dataset
    notices: tuple[str, ...]

    @property
    def method(self) -> str:
        """Whose method built it: "maury" or "maunder"."""
        return self.stock.prior.method

    @property
    def biomass(self) -> str:
        """The biomass that fmsy and m refer to: "exploitable", "total" or "spawning"."""
        return self.stock.prior.biomass

    @property
    def timing(self) -> str:
        """Biomass at the "start" of the year, or its "mean", as always in Maury's method."""
        return "mean" if self.method == "maury" else self.stock.prior.timing

    @property
    def seed(self) -> int:
        """The seed of the input draws."""
        return self.stock.prior.seed

    def sample(self, n: int, seed: int | np.random.Generator) -> xr.Dataset:
        """`n` new draws from the density: `fmsy`, `m`, `r`, `r_procean` and `bmsy_k` on `draw`.

        Parameters
        ----------
        n
            The number of draws.
        seed
            A whole number, or a NumPy generator.
        """
        if not isinstance(n, int | np.integer) or n < 1:
            raise InputError(f"n: is {n!r}. Give a whole number of draws, 1 or more.")
        fmsy, m = np.exp(self.density.sample(n, np.random.default_rng(seed))).T
        return xr.Dataset({name: ("draw", x) for name, x in parameters(fmsy, m).items()})

    def logpdf(self, fmsy: ArrayLike, m: ArrayLike) -> np.ndarray:
        """The log density of (fmsy, m) on their natural scale; -inf unless both are positive.

        It is `density.logpdf` at (log fmsy, log m), less log fmsy and log m.

        Parameters
        ----------
        fmsy, m
            Numbers, or arrays that broadcast together.
        """
        pairs = np.stack(np.broadcast_arrays(fmsy, m), axis=-1).astype(float)
        outside = (pairs <= 0) | np.isinf(pairs)
        logs = np.log(np.where(outside, 1, pairs))
        return np.where(outside.any(axis=-1), -np.inf, self.density.logpdf(logs) - logs.sum(-1))

    def summary(self) -> pd.DataFrame:
        """By `quantity`, the `q05`, `median` and `q95` of the usable draws, and `log_sd`.

        `share` is the share of usable draws that have the quantity: `r_procean` needs m above 1.
        """
        usable = np.isfinite(self.draws["m"].values).sum()
        rows = []
        for name in _PARAMETERS:
            values = self.draws[name].values
            values = values[np.isfinite(values)]
            log_sd = np.log(values).std() if len(values) else np.nan
            rows.append([name, *_points(values), log_sd, len(values) / usable])
        return pd.DataFrame(rows, columns=["quantity", *_POINTS, "log_sd", "share"])

    def table(self) -> pd.DataFrame:
        """Every draw, as in prior_draws.csv: its status, parameters, inputs and Maury's misfit.

        A steepness that follows from litters, and shares of fishing mortality that follow from
        shares of the catch, come after the inputs.
        """
        columns = {name: self.draws[name].values for name in ("draw", "status", *_PARAMETERS)}
        columns |= zip(
            self.draws["input"].values.tolist(), self.draws["inputs"].values.T, strict=True
        )
        if "steepness" in self.draws:
            columns["steepness"] = self.draws["steepness"].values
        if "fishing_share" in self.draws:
            for fleet in self.draws["fleet"].values.tolist():
                shares = self.draws["fishing_share"].sel(fleet=fleet)
                columns[f"fleets.{fleet}.share"] = shares.values
        if self.method == "maury":
            columns["misfit"] = self.draws["misfit"].values
        return pd.DataFrame(columns, copy=False)

    def drivers(self) -> pd.DataFrame:
        """Each `input`'s share of the variance of log `fmsy`, log `m` and log `r`, largest first.

        Correlated inputs split what they have in common. What a column leaves of 1 is due to
        inputs acting together. Shares are NaN with fewer than ten usable draws for each input.
        """
        usable = np.flatnonzero(np.isfinite(self.draws["m"].values))[:_DRIVER_DRAWS]
        outcomes = ["fmsy", "m", "r"]
        logs = np.log(np.column_stack([self.draws[name].values[usable] for name in outcomes]))
        shares = variance_shares(self.draws["inputs"].values[usable], logs)
        frame = pd.DataFrame(shares, columns=outcomes)
        frame.insert(0, "input", self.draws["input"].values)
        order = np.argsort(-np.nansum(shares[:, :2], axis=1), kind="stable")
        return frame.iloc[order].reset_index(drop=True)

    def by_fleet(self) -> pd.DataFrame:
        """The prior if each `fleet` fished alone, after a row for "all fleets" in their shares.

        Every row uses the same first draws of the inputs (at most 1,000), and gives the share that
        `failed`, and the medians and 5% and 95% points of `fmsy`, `m` and `r` among the rest.
        """
        alone = self.curves[["fleet_fmsy", "fleet_m"]].to_dataarray().values.swapaxes(0, 1)
        together = [self.draws[name].values[: alone.shape[-1]] for name in ("fmsy", "m")]
        names = ["all fleets", *self.curves["fleet"].values.tolist()]
        rows = []
        for name, (fmsy, m) in zip(names, [together, *alone], strict=True):
            row = {"fleet": name, "failed": np.isnan(m).mean()}
            for quantity, values in (("fmsy", fmsy), ("m", m), ("r", fmsy * m)):
                low, median, high = _points(values[np.isfinite(values)])
                row |= {quantity: median, f"{quantity}_q05": low, f"{quantity}_q95": high}
            rows.append(row)
        return pd.DataFrame(rows)

    def to_pymc(self, name: str = "") -> tuple[Any, Any]:
        """Add the prior to the open `pm.Model`, and return its `fmsy` and `m`.

        The model gains the random variable `log_fmsy_m` and the deterministics `fmsy`, `m`, `r`
        and `bmsy_k`.

        Parameters
        ----------
        name
            A prefix for those names. With `name="cod"` they are `cod_fmsy` and so on.
        """
        return add_joint_prior(self.density, f"{name}_" if name else "")

    def save(self, path: str | Path) -> None:
        """Write the prior to a netCDF file, which `load_prior` reads.

        Parameters
        ----------
        path
            The file to write, usually ending in `.nc`.
        """
        save_tree(self.to_tree(), path, _KIND)

    def to_tree(self) -> xr.DataTree:
        """The prior as it is saved. Each status is a number, indexing its `reasons` attribute."""
        status = self.draws["status"].values
        reasons = {reason: code for code, reason in enumerate(dict.fromkeys(status))}
        codes = np.fromiter(map(reasons.get, status), np.int16, len(status))
        draws = self.draws.assign(status=("draw", codes, {"reasons": json.dumps(list(reasons))}))
        density = xr.Dataset(
            {
                "weights": ("component", self.density.weights),
                "means": (("component", "axis"), self.density.means),
                "covariances": (("component", "axis", "other_axis"), self.density.covariances),
            },
            {"axis": _AXES, "other_axis": _AXES},
        )
        about = {name: getattr(self, name) for name in ("method", "biomass", "timing", "seed")}
        about |= {
            "stock": json.dumps(self.stock.to_dict()),
            "stock_location": json.dumps([self.stock.source, str(self.stock.folder)]),
            "notices": json.dumps(self.notices),
        }
        groups = {"draws": draws, "density": density, "curves": self.curves}
        return xr.DataTree.from_dict({"/": xr.Dataset(attrs=about), **groups})

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> "JointPrior":
        """The inverse of `to_tree`. `tree` may be a branch of a larger one."""
        draws, density, curves = (
            tree.children[name].to_dataset(inherit=False) for name in ("draws", "density", "curves")
        )
        reasons = np.array(json.loads(draws["status"].attrs["reasons"]), dtype=object)
        status = xr.Variable("draw", reasons[draws["status"].values], fastpath=True)
        source, folder = json.loads(tree.attrs["stock_location"])
        return cls(
            Stock.from_dict(json.loads(tree.attrs["stock"]), folder=folder, source=source),
            draws.assign(status=status),
            Mixture(*(density[name].values for name in ("weights", "means", "covariances"))),
            curves,
            tuple(json.loads(tree.attrs["notices"])),
        )

    def __repr__(self) -> str:
        counts = Counter(self.draws["status"].values)
        when = "at the start of the year" if self.timing == "start" else "averaged over the year"
        failed = [f"{count:,} failed: {why}" for why, count in counts.items() if why != "ok"]
        summary = self.summary().set_index("quantity").rename_axis(None)
        return "\n".join(
            [
                f"JointPrior for {self.stock.name!r}",
                f"{self.method.capitalize()}'s method; {self.biomass} biomass {when}",
                "; ".join([f"{counts['ok']:,} usable of {counts.total():,} draws", *failed]),
                summary.to_string(float_format="{:.3g}".format, na_rep="-"),
            ]
        )


def load_prior(path: str | Path) -> JointPrior:
    """Read a saved prior.

    Parameters
    ----------
    path
        A file from `JointPrior.save`, or a folder of results that holds prior.nc.
    """
    path = Path(path)
    if path.is_dir():
        path /= "prior.nc"
    tree = load_tree(path, _KIND)
    try:
        return JointPrior.from_tree(tree)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"{path}: part of the prior is missing or damaged. Build it again."
        ) from error


def parameters(fmsy: np.ndarray, m: np.ndarray) -> dict[str, np.ndarray]:
    """Every parametrisation: r = fmsy m, and r_procean = r / (m - 1) where m is above 1."""
    r = fmsy * m
    r_procean = r / np.where(m > 1, m - 1, np.nan)
    return dict(zip(_PARAMETERS, (fmsy, m, r, r_procean, bmsy_k(m)), strict=True))


def _points(values: np.ndarray) -> np.ndarray:
    return np.quantile(values, PROBABILITIES) if len(values) else np.full(3, np.nan)
