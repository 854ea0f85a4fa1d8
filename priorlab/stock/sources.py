"""The published figures that a stock file calls on, in sentences that credit them."""

from priorlab.stock.biology import file_key, stated_schedules
from priorlab.stock.curves import FromLinf, FromLongevity, Relation
from priorlab.stock.distributions import Distribution
from priorlab.stock.life_history import LifeHistory
from priorlab.stock.steepness import FAMILIES, FamilySteepness
from priorlab.stock.validation import show


def sources(stock: LifeHistory) -> list[str]:
    """One sentence or two for each input that comes from a published relation."""
    biology = stock.biology
    if biology is None:
        return []
    found = [
        f"{file_key(name)} {_relation(schedule)}"
        for name, schedule in stated_schedules(biology, stock.fleets).items()
        if isinstance(schedule, Relation)
    ]
    if isinstance(biology.steepness, FamilySteepness):
        found.append(_family(biology.steepness.family))
    if biology.pup_survival is not None:
        found.append(
            "Steepness is derived in each draw from the daughters that a female leaves when the "
            "stock is sparse (Brooks et al. 2010)."
        )
    if biology.recruitment == "survivorship":
        found.append("Recruitment follows the survivorship curve of Taylor et al. (2013).")
    return found


def _relation(relation: Relation) -> str:
    error = relation.error
    spread = f"a log SD of {relation.log_sd}"
    if not (isinstance(error, Distribution) and error.describe() == _published(relation)):
        spread = "the stock file's own error in place of the published spread"
    if isinstance(relation, FromLinf):
        return (
            f"comes from Linf, which is taken to be in {relation.unit}: log10 Lm = 0.8979 log10 "
            f"Linf - 0.0782 in cm (Froese and Binohlan 2000), with {spread}, and at "
            f"most {relation.largest:.0%} of Linf."
        )
    if isinstance(relation, FromLongevity):
        oldest = show(relation.oldest_age) if isinstance(relation.oldest_age, float) else "that age"
        return (
            f"comes from the oldest age: its median is 5.40 / {oldest} (Hamel and Cope 2022), "
            f"with {spread}."
        )
    return f"comes from growth: its median is 1.55 k (Hamel and Cope 2022), with {spread}."


def _published(relation: Relation) -> str:
    return f'{{ dist = "lognormal", median = 1, log_sd = {relation.log_sd} }}'


def _family(name: str) -> str:
    family = FAMILIES[name]
    if not family.points:
        return "biology.steepness has the spread of all 19 families of Myers et al. (1999)."
    count = f"{family.populations} population{'s' * (family.populations > 1)}"
    start = f"biology.steepness is that of {name} in Myers et al. (1999), from {count}"
    if len(family.points) == 1:
        return (
            f"{start}: median {family.points[0]}. They give this family no spread, so it takes "
            "one from the other families."
        )
    low, median, high = family.points
    return f"{start}: median {median}, with 20% below {low} and 20% above {high}."
