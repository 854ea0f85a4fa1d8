"""Quick runs for the tests of diagnostics and projections."""

from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr

from priorlab.tables.series import FisheryData
from tests.assessment.stocks import PLAIN, run_for, schaefer_data

QUICK = {"chains": 2, "tune": 150, "draws": 900}
#: Too short to converge, and with no second attempt.
HURRIED = {"chains": 2, "tune": 20, "draws": 20, "max_draws": 20, "target_accept": 0.99}
FOX = {"r": PLAIN["r"], "K": PLAIN["K"]}


@cache
def sampled_run():
    """1990 to 2014. The index `early` ends in 2007, and `late` begins in 2000."""
    return run_for(schaefer_data()[0], sampler=QUICK)


@cache
def hurried_run():
    return run_for(schaefer_data()[0], sampler=HURRIED)


def fox_run(data=None, priors=FOX, **options):
    return run_for(data or schaefer_data()[0], priors, model="fox", fit="map", **options)


def changed(data, name, when, field="value", factor=3.0):
    """`data` with the entries of one series at the times `when` multiplied."""

    def change(one):
        values = getattr(one, field)
        return replace(one, **{field: np.where(np.isin(one.time, when), factor * values, values)})

    return FisheryData(tuple(change(one) if one.name == name else one for one in data.series))


def with_draws(run, **values):
    """`run` with some estimates or final states set, each to a number or to one for each draw."""
    groups = {node.path: node.to_dataset() for node in run.tree.subtree}
    for name, value in values.items():
        group = groups["/final_state" if name.startswith("next_") else "/posterior"]
        shape = group[name].shape
        group[name] = group[name].copy(data=np.resize(np.asarray(value, dtype=float), shape))
    return replace(run, tree=xr.DataTree.from_dict(groups))


def schaefer(biomass, variance=0.0):
    """Every draw has r = 0.4 and K = 1000, so BMSY is 500, FMSY 0.2 and MSY 100."""
    known = {"K": 1000, "m": 2, "fmsy": 0.2, "bmsy": 500, "process_variance": variance}
    return with_draws(sampled_run(), next_biomass=biomass, **known)
