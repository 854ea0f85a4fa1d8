"""What the fishery adds to a production model's graph: what each index sees, and the fleet mix."""

from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.components.fishery.relations import Relations, relations_of
from priorlab.assessment.components.fishery.uncertainty import conditional_of, slopes_from
from priorlab.assessment.components.indices import Indices
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.program import Latent, Tensors
from priorlab.messages import warn
from priorlab.priors.conditional import regressors
from priorlab.production.relation import ramps


class Plan(NamedTuple):
    """`catch_factor` is the typical multiplier of each year's catch, for starting values."""

    data: dict[str, np.ndarray]
    latents: dict[str, Latent]
    catch_factor: Any = 1.0


def _index_data(relations: Relations, indices: Indices) -> dict[str, np.ndarray]:
    """Which values share a time, and so a biomass; and the effect of the mix on their slopes."""
    _, first, place = np.unique(indices.time, return_index=True, return_inverse=True)
    data = {"first_at_time": first, "time_of_value": place}
    if relations.mix is None or relations.slope_changes is None:
        return data
    years = relations.mix.years
    year = np.clip(np.floor(indices.time - years[0]), 0, years.size - 1).astype(int)
    return data | {"slope_changes": relations.slope_changes[year, indices.data["series"]]}


def _warn_of_unused_keys(case: Case) -> None:
    keys = [f"indices.{name}" for name, one in case.stock.indices.items() if one.says_what_it_sees]
    if isinstance(getattr(case.options, "fleet_mix", None), dict):
        keys.append("assessment.fleet_mix")
    if getattr(case.options, "status_biomass", None) == "spawning":
        keys.append("assessment.status_biomass")
    if keys:
        warn(
            f"Without a joint prior there is no age structure, so {', '.join(keys)} cannot say "
            "which fish are meant: all indices, catches and status refer to one biomass. Give "
            "[biology] and [fleets], and remove the priors on r and m."
        )


def plan_fishery(case: Case, indices: Indices) -> Plan:
    """What `Terms` needs: nothing, unless an index says what it sees or the catch is by fleet."""
    if case.prior is None:
        _warn_of_unused_keys(case)
        return Plan({}, {})
    relations, conditional = relations_of(case), conditional_of(case)
    data: dict[str, np.ndarray] = {}
    catch_factor = 1.0
    if relations.indices:
        data |= {name: conditional.coefficients[name] for name in ("index_slopes", "index_levels")}
        data |= _index_data(relations, indices)
    if relations.mix is not None:
        data["log_catch_factor"] = conditional.coefficients["log_catch_factor"]
        catch_factor = np.exp(data["log_catch_factor"][:, 0])
    if not data:
        return Plan({}, {})
    data |= {"prior_centre": conditional.centre, "prior_whitening": conditional.whitening}
    scores = Latent(np.zeros(conditional.scores), standard_normal=True)
    return Plan(data, {"fishery_scores": scores}, catch_factor)


class Terms:
    """The fishery's terms in a graph. Without a plan, each leaves the model as it is."""

    def __init__(self, data: Tensors, unknowns: Tensors, fmsy: Any, m: Any) -> None:
        import pytensor.tensor as pt

        self._data, self._scores = data, unknowns.get("fishery_scores")
        if self._scores is not None:
            centre, whitening = data["prior_centre"], data["prior_whitening"]
            self._given = regressors(
                pt.log(pt.stack([fmsy, m])), self._scores, centre, whitening, pt
            )
        #: Each year's catch times this is the catch of the status mix that has the same effect.
        self.catch_factor = pt.exp(self._of("log_catch_factor")) if self.follows_mix else 1.0

    @property
    def follows_mix(self) -> bool:
        return "log_catch_factor" in self._data

    def _of(self, name: str) -> Any:
        return (self._data[name] * self._given).sum(axis=-1)

    def log_seen(self, log_p: Any) -> Any:
        """The log of what each index value sees over K, given log(B/K) at its time."""
        import pytensor.tensor as pt

        if "index_slopes" not in self._data:
            return log_p
        series = self._data["series"]
        excess = (slopes_from(self._of("index_slopes"), pt) - 1)[series]
        if "slope_changes" in self._data:
            excess += self._data["slope_changes"]
        at_values = ramps(log_p[self._data["first_at_time"]], pt)[self._data["time_of_value"]]
        return self._of("index_levels")[series] + log_p + (excess * at_values).sum(axis=-1)

    def outputs(self, msy: Any) -> dict[str, Any]:
        """`yearly_msy` where the mix is followed, and what `spawning_status` needs."""
        found = {} if self._scores is None else {"state_scores": self._scores}
        return found | ({"yearly_msy": msy / self.catch_factor} if self.follows_mix else {})
