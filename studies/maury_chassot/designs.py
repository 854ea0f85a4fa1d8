"""The trials behind each of the paper's seven questions."""

from collections.abc import Iterator
from itertools import product

from fishery import Fishery
from trials import SAMPLED, Trial

FISHERIES = {1.0: "Longline", 0.0: "Purse seine"}
LENGTHS = range(100, 0, -10)
MIXTURES = (0.75, 0.5, 0.25)
NOISE = {"recruitment_sd": (0.0, 0.2, 0.4, 0.6), "catchability_sd": (0.0, 0.1, 0.2, 0.4)}
#: The longline share, and the true trends of the longliners and the purse seiners.
TRENDS = ((1.0, 0.0, 0.0), (1.0, 2.0, 0.0), (0.5, 0.0, 0.0), (0.5, 0.0, 2.0), (0.5, 2.0, 2.0))
#: For each noisy design, by question.
REPLICATES = {5: 50, 6: 100, 7: 50}
SAMPLED_REPLICATES = 15


def short_series(longline: float) -> Fishery:
    noise = {"recruitment_sd": 0.4, "catchability_sd": 0.15}
    return Fishery(longline, "one_way", 20, 20, uncertain=True)._replace(**noise)


def noisy_series(longline: float, kind: str, sd: float) -> Fishery:
    return Fishery(longline, span=40, years=40)._replace(**{kind: sd})


def trending_series(longline: float, longline_trend: float, purse_seine_trend: float) -> Fishery:
    return noisy_series(longline, "recruitment_sd", 0.3)._replace(
        catchability_sd=0.1, longline_trend=longline_trend, purse_seine_trend=purse_seine_trend
    )


def designs() -> Iterator[tuple[int, Trial]]:
    """Each design after the number of its question."""
    for history, prior, years in product(("plateaus", "one_way"), ("vague", "fixed_m"), LENGTHS):
        yield 1, Trial(Fishery(history=history, years=years), prior)
    for longline, prior in product(FISHERIES, ("longline_m", "total_biomass")):
        yield 2, Trial(Fishery(longline), prior, "q_walk")
    for longline in FISHERIES:
        yield 3, Trial(Fishery(longline))
    for longline, effort in product(MIXTURES, ("nominal", "pooled")):
        yield 4, Trial(Fishery(longline, effort=effort))
    yield 4, Trial(Fishery(0.5, "late", effort="pooled"))
    for process in ("none", "q_walk"):
        yield 4, Trial(Fishery(0.5, "late"), process=process)
    for longline in FISHERIES:
        for effort in ("nominal", "effective"):
            yield 5, Trial(Fishery(longline, effort=effort))
        for prior in ("vague", "maunder", "maury"):
            yield 5, Trial(short_series(longline), prior)
    for kind, sd in (("recruitment_sd", 0.4), ("catchability_sd", 0.2)):
        yield 6, Trial(noisy_series(1.0, kind, sd), "fixed_m", SAMPLED)
    for longline, process in product(FISHERIES, ("none", "effort_error")):
        levels = (noisy_series(longline, kind, sd) for kind, sds in NOISE.items() for sd in sds)
        for fishery in dict.fromkeys(levels):
            yield 6, Trial(fishery, "fixed_m", process)
    for trends, process in product(TRENDS, ("none", "q_walk", "purse_seine_walk")):
        if trends[0] < 1 or process != "purse_seine_walk":
            yield 7, Trial(trending_series(*trends), "fixed_m", process)


def replicates(question: int, design: Trial) -> int:
    if design.process == SAMPLED:
        return SAMPLED_REPLICATES
    return REPLICATES[question] if design.fishery.is_noisy else 1


def replicated() -> list[tuple[int, Trial]]:
    """Every trial, seed by seed."""
    trials = [
        (question, design._replace(seed=seed))
        for question, design in designs()
        for seed in range(replicates(question, design))
    ]
    return sorted(trials, key=lambda one: one[1].seed)
