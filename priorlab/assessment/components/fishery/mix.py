"""The mix of fleets: each one's share of the catch, year by year and for the reference points."""

from typing import NamedTuple

import numpy as np

from priorlab.assessment.contract import Case
from priorlab.messages import collect_notices, notice, suggest, warn
from priorlab.tables.origin import listed, quoted
from priorlab.tables.steps import on_steps

_KEY = "assessment.fleet_mix"
#: Mixes that differ by less than this in every share are taken as one.
_SAME_MIX = 0.002


class Mix(NamedTuple):
    """Shares of the catch, for the fleets of the prior in their order."""

    years: np.ndarray
    yearly: np.ndarray  # [year, fleet]; a year without catch keeps the mix before it
    status: np.ndarray  # [fleet]: that of the reference points

    def anchors(self) -> np.ndarray:
        """A few of the years' mixes [anchor, fleet] that span the rest, the farthest first."""
        chosen = [self.status]
        for _ in range(self.status.size + 1):
            distance = np.abs(self.yearly[:, None] - chosen).max(axis=-1).min(axis=-1)
            if distance.max() > _SAME_MIX:
                chosen.append(self.yearly[distance.argmax()])
        return np.reshape(chosen[1:], (-1, self.status.size))

    def interpolation(self, anchors: np.ndarray) -> np.ndarray:
        """Weights [year, anchor] on a quantity's changes from the status mix to each anchor.

        They fit a plane in the shares, and interpolate its residuals by distance, so that each
        anchor keeps its own value.
        """
        nodes = np.vstack([anchors, self.status])

        def distances(mixes: np.ndarray) -> np.ndarray:
            return np.linalg.norm(mixes[:, None] - nodes, axis=-1)

        plane = np.linalg.pinv(anchors - self.status, rcond=1e-2)
        residuals = np.eye(len(nodes))[:, :-1] - (nodes - self.status) @ plane
        near = distances(self.yearly) @ np.linalg.pinv(distances(nodes))
        return (self.yearly - self.status) @ plane + near @ residuals


def _why_no_mix(case: Case, fleets: list[str], columns: list[str]) -> str | None:
    if set(case.stock.fleets) - set(fleets):
        return (
            f"the prior was built for other fleets ({listed(fleets)}). Build it again from this "
            "stock file, with `priorlab prior`, or leave it out"
        )
    if len(fleets) == 1:
        return "there is one fleet. Give each selectivity its own [fleets.NAME]"
    if unmatched := [name for name in columns if name not in fleets]:
        return (
            f"the catch {quoted(unmatched[0])} has no fleet of that name. Name each catch column "
            f"after its fleet ({listed(fleets)})"
        )
    return None


def _stated_mix(case: Case, fleets: list[str]) -> np.ndarray:
    stated = case.options.fleet_mix
    for name in stated:
        if name not in fleets:
            raise case.refuse(f"{_KEY}.{name}", f"there is no such fleet. {suggest(name, fleets)}")
    return np.array([stated.get(name, 0.0) for name in fleets]) / sum(stated.values())


def read_mix(case: Case) -> Mix | None:
    """The mix, where the model follows it and every catch column has the name of a fleet."""
    choice = getattr(case.options, "fleet_mix", "fixed")
    if choice == "fixed" or case.prior is None:
        return None
    fleets = list(case.prior.stock.fleets)
    with collect_notices(mute=True):
        steps = on_steps(case.data, 1)
    if reason := _why_no_mix(case, fleets, list(steps.catch)):
        if choice != "recent":
            raise case.refuse(_KEY, f"no mix can be applied, because {reason}.")
        named = case.stock.fleets or case.prior.stock.fleets
        if min(len(named), len(steps.catch)) > 1 and named.keys() & steps.catch:
            warn(f"The catches are summed and the fleet mix is held fixed, because {reason}.")
        return None
    catch = np.column_stack([steps.catch.get(name, 0 * steps.time) for name in fleets])
    fished = np.flatnonzero(catch.any(axis=1))
    if not fished.size:
        return None
    if idle := [name for name in fleets if name not in steps.catch]:
        notice(f"There is no catch column for {listed(idle)}, which is taken to catch nothing.")
    if choice == "recent":
        recent = fished[-case.options.recent_years :]
        status = catch[recent].sum(axis=0) / catch[recent].sum()
        first, last = steps.time[recent[[0, -1]]]
        which = f"the mix of {first:.0f}" + f" to {last:.0f}" * bool(last > first)
    else:
        status, which = _stated_mix(case, fleets), "the stated mix"
    shares = ", ".join(f"{name} {x:.0%}" for name, x in zip(fleets, status, strict=True) if x)
    notice(
        "Productivity follows each year's mix of fleets. Reference points, status and projections "
        f"are for {which}: {shares} of the catch. To change that, set fleet_mix under [assessment]."
    )
    latest = fished[np.maximum(np.searchsorted(fished, np.arange(len(catch)), "right") - 1, 0)]
    return Mix(steps.time, catch[latest] / catch[latest].sum(axis=1, keepdims=True), status)
