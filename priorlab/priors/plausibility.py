"""Finding life histories that are valid key by key but that no fish has, from one typical draw."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from priorlab.messages import InputError, notice, warn
from priorlab.population.per_recruit import numbers_per_recruit, optimum
from priorlab.population.schedules import UNREACHABLE, one_draw
from priorlab.stock import curves
from priorlab.stock.biology import Biology, file_key, stated_schedules
from priorlab.stock.file import Stock
from priorlab.stock.inputs import stated_numbers
from priorlab.stock.schedules import Schedules, daughters_per_female, evaluate_as_stated, impossible
from priorlab.stock.steepness import steepness_from_replacement

#: Beverton-Holt steepness above this is near enough to 1 to decide the result.
HIGHEST_STEEPNESS = 0.95
#: The BMSY/K of real stocks lies between these, which are m of about 0.14 and 12.
BMSY_K = (0.1, 0.8)
LOWEST_FMSY = 0.003

#: Curves that rise from 0 to 1, so that their height says how much of them the stock reaches.
_UNIT_CURVES = (curves.Logistic, curves.DoubleLogistic, curves.KnifeEdge, curves.DoubleNormal)
_NOTHING, _NEARLY_NOTHING = 0.01, 0.05


@dataclass(frozen=True)
class _Typical:
    """A stock at its typical inputs."""

    stock: Stock
    biology: Biology
    values: Mapping[str, np.ndarray]
    schedules: Schedules
    stated: dict[str, curves.Schedule]
    numbers: dict[str, float]

    @classmethod
    def of(cls, stock: Stock, values: Mapping[str, np.ndarray]) -> "_Typical":
        assert stock.biology is not None
        numbers = {
            name: x if isinstance(x, float) else float(values[name][0])
            for name, x in stated_numbers(stock).items()
        }
        stated = stated_schedules(stock.biology, stock.fleets)
        return cls(stock, stock.biology, values, evaluate_as_stated(stock, values), stated, numbers)

    def height(self, name: str, at_age: np.ndarray) -> float | None:
        """The highest point that the stock reaches of a curve from 0 to 1; None for any other."""
        if not isinstance(self.stated[name], (*_UNIT_CURVES, curves.FromLinf)):
            return None
        return float(at_age.max() / self.numbers[f"{name}.scale"])

    def span(self, name: str) -> str:
        """The range of whatever the schedule `name` is a function of."""
        of = getattr(self.stated[name], "of", "length" if self.biology.length else "age")
        x = self.schedules.ages if of == "age" else getattr(self.schedules, of)
        keys = "biology.min_age and max_age" if of == "age" else f"biology.{of}"
        return f"the stock's {of}s run from {x.min():.4g} to {x.max():.4g} ({keys})"

    def position(self, name: str) -> tuple[str, float] | None:
        """The key that places a curve on its axis, and its value."""
        keys = (f"{name}.{key}" for key in ("p50", "at", "peak"))
        return next(
            ((file_key(key), self.numbers[key]) for key in keys if key in self.numbers), None
        )

    def placement(self, name: str) -> str:
        position = self.position(name)
        start = "" if position is None else f"{position[0]} is {position[1]:.4g}, and "
        return start + self.span(name)


def check_plausibility(stock: Stock, values: Mapping[str, np.ndarray]) -> None:
    """Warn of what is implausible at the typical inputs `values`, and refuse what is hopeless."""
    typical = _Typical.of(stock, values)
    if impossible(typical.schedules)[0]:  # With joint draws only. Each draw is then judged alone.
        return
    # The first fault of a schedule explains those that follow from it.
    by_schedule: dict[str, str] = {}
    for name, problem in (*_length_units(typical), *_maturity(typical), *_selection(typical)):
        by_schedule.setdefault(name, problem)
    checks = (_weight_units, _oldest_age, _steepness, _litters)
    problems = [*by_schedule.values(), *(one for check in checks for one in check(typical))]
    for problem in problems or _productivity(typical):
        warn(f"{stock.source}: {problem}")


def _length_units(typical: _Typical) -> Iterator[tuple[str, str]]:
    if typical.schedules.length is None:
        return
    longest = typical.schedules.length[0].max(axis=1)
    remedy = "Are they in the same unit? Give every length in one."
    if longest.max() > 5 * longest.min():
        yield (
            "male.length",
            f"biology.length reaches {longest[0]:.4g}, and biology.male.length {longest[1]:.4g}. "
            f"{remedy}",
        )
    for name, stated in typical.stated.items():
        if getattr(stated, "of", None) != "length":
            continue
        if isinstance(stated, curves.Interpolated):
            if not 0.25 < stated.at[-1] / longest.max() < 5:
                covered = f"{stated.at[0]:.4g} to {stated.at[-1]:.4g}"
                span = typical.span(name)
                yield name, f"{file_key(name)} is given at lengths {covered}, but {span}. {remedy}"
        elif (position := typical.position(name)) is not None:
            least = 0.12 if name.endswith("maturity") else 0.07
            if position[1] > 2 * longest.max() or 0 < position[1] < least * longest.max():
                yield name, f"{typical.placement(name)}. {remedy}"
    for name, stated in typical.stated.items():
        if isinstance(stated, curves.FromLinf):
            centimetres = longest.max() * stated.centimetres
            if not 2 < centimetres < 600:
                yield (
                    name,
                    f"{file_key(name)} reads lengths in {stated.unit}, which makes this fish "
                    f"{centimetres:.4g} cm long. Set its unit to that of biology.length: "
                    '"cm", "mm" or "m".',
                )


def _maturity(typical: _Typical) -> Iterator[tuple[str, str]]:
    maturity = typical.schedules.maturity[0, 0]
    height = typical.height("maturity", maturity)
    if height is None:  # A list may level off anywhere, as it does for fish that skip spawning.
        earlier = maturity[max(maturity.size - 1 - typical.biology.steps, 0)]
        height = maturity[-1] if maturity[-1] > 1.1 * earlier else 1.0
        placement = f"it is still rising at biology.max_age, {typical.biology.max_age}"
    else:
        placement = typical.placement("maturity")
    if height >= 0.5:
        return
    problem = (
        f"biology.maturity: no age is more than {100 * height:.2g}% mature: {placement}. Check "
        "the units, or raise max_age."
    )
    if height < _NOTHING and isinstance(typical.stated["maturity"], _UNIT_CURVES):
        raise InputError(f"{typical.stock.source}: {problem}")
    yield "maturity", problem


def _selection(typical: _Typical) -> Iterator[tuple[str, str]]:
    schedules, found, heights = typical.schedules, [], []
    for at, fleet in enumerate(schedules.fleets):
        name, selectivity = f"fleets.{fleet}.selectivity", schedules.selectivity[0, at]
        if not schedules.share[0, at] > 0:
            continue
        height = typical.height(name, selectivity)
        if not (selectivity * schedules.catch_weight[0, at]).any():
            height = 0.0
        heights.append(1.0 if height is None else height)
        if heights[-1] < _NEARLY_NOTHING:
            what = f"at most {100 * heights[-1]:.2g}% of any age" if height else "no fish"
            where = f": {typical.placement(name)}" if typical.position(name) else ""
            found.append((name, f"{name} selects {what}{where}. Check its values and their units."))
    if max(heights) < _NOTHING or (typical.stock.has_catch_shares and min(heights) < 1e-4):
        worst = found[int(np.argmin([x for x in heights if x < _NEARLY_NOTHING]))]
        raise InputError(f"{typical.stock.source}: {worst[1]}")
    yield from found


def _weight_units(typical: _Typical) -> Iterator[str]:
    """A catch weight in another unit matters once it is added to, or divided by, another weight."""
    schedules = typical.schedules
    caught = (schedules.selectivity * schedules.catch_weight)[0].sum(axis=(1, 2))
    weighed = (schedules.selectivity[0] * schedules.weight[0]).sum(axis=(1, 2))
    ratios = {
        f"fleets.{fleet}.catch_weight" if one.catch_weight is not None else "biology.weight": ratio
        for (fleet, one), ratio in zip(typical.stock.fleets.items(), caught / weighed, strict=True)
        if 0 < ratio < np.inf
    }
    if typical.stock.prior.biomass != "exploitable":
        ratios.setdefault("biology.weight", 1.0)
    if ratios and max(ratios.values()) > 100 * min(ratios.values()):
        low, *_, high = sorted(ratios, key=ratios.__getitem__)
        yield (
            f"for the same fish, {high} is {ratios[high] / ratios[low]:.4g} times {low}. Are they "
            "in the same unit? Give every weight in one."
        )


def _oldest_age(typical: _Typical) -> Iterator[str]:
    schedules, biology = typical.schedules, typical.biology
    numbers = numbers_per_recruit(schedules, np.zeros(1))[0][0]
    weight, mortality = schedules.weight[0], schedules.natural_mortality[0, :, -1]
    older = evaluate_as_stated(
        typical.stock, typical.values, ages=[biology.max_age + 1 / mortality[0]]
    )
    oldest, total = numbers[:, -1] * weight[:, -1], (numbers * weight).sum()
    if not biology.plus_group:
        lost = (oldest / np.expm1(mortality / biology.steps)).sum()
        if lost > total:
            yield (
                f"biology.plus_group is false, so fish die after max_age {biology.max_age}, but at "
                f"this natural_mortality older fish would be {lost / (lost + total):.0%} of the "
                "unfished biomass. Unless they do die then, raise max_age."
            )
        return
    share, growth = oldest.sum() / total, older.weight[0, 0, 0] / weight[0, -1]
    rising = weight[0, -1] > 1.02 * weight[0, -1 - biology.steps]
    if (share > 0.5 and growth > 1.2) or (share > 0.8 and rising):
        yield (
            f"biology.max_age is {biology.max_age}, so the plus group holds {share:.0%} of the "
            "unfished biomass, and its fish stop growing too early. Raise max_age, or check "
            "natural_mortality."
        )


def _steepness(typical: _Typical) -> Iterator[str]:
    steepness = float(typical.schedules.steepness[0])
    if typical.biology.recruitment == "beverton_holt" and steepness > HIGHEST_STEEPNESS:
        stated = typical.biology.steepness is not None
        key = "biology.steepness" if stated else "steepness from biology.litter_size"
        remedy = "Give a distribution that stays clear of 1" if stated else "Check the litters"
        yield (
            f"{key} is {steepness:.3g}, so recruitment hardly falls however few spawners are left. "
            f"That makes fmsy too high and BMSY too low to manage by. {remedy}."
        )


def _litters(typical: _Typical) -> Iterator[str]:
    """A stated steepness must be one that the pups could give if none of them died."""
    biology, schedules = typical.biology, typical.schedules
    if biology.litter_size is not None and biology.fecundity is not None:
        notice("biology.fecundity is not used: litter_size and breeding_interval give the pups.")
    # One number for all ages, unless it is 1, is most likely the pups that a female bears a year.
    is_count = biology.litter_size is None and typical.numbers.get("fecundity", 1.0) != 1.0
    if biology.steepness is None or not (is_count or biology.litter_size is not None):
        return
    daughters = float(daughters_per_female(typical.stock, typical.values, 1)[0])
    most = steepness_from_replacement(
        daughters, biology.recruitment, schedules.survivorship_beta[0]
    )
    remedy = (
        "To derive steepness, give litter_size, breeding_interval and pup_survival in its place."
    )
    if schedules.steepness[0] > most:
        pups = "biology.litter_size and breeding_interval"
        if is_count:
            pups = f"{typical.numbers['fecundity']:.3g} pups a year (biology.fecundity)"
            remedy += " If fecundity is no count of pups, set it to 1."
        limit = (
            f"supports a steepness of at most {most:.3g}" if daughters > 1 else "cannot replace her"
        )
        yield (
            f"biology.steepness is {schedules.steepness[0]:.3g}, but with {pups} a female leaves "
            f"{daughters:.3g} daughters even if every pup lives to age 1, which {limit}. {remedy}"
        )
    elif is_count:
        notice(f"The level of biology.fecundity has no effect when steepness is given. {remedy}")


def _productivity(typical: _Typical) -> Iterator[str]:
    stock = typical.stock
    schedules = one_draw(stock, typical.values)
    if UNREACHABLE in schedules.faults:
        yield (
            "at typical values of the inputs, no mix of fishing gives each fleet its catch_share. "
            "Check the selectivities, or give each fleet a share."
        )
        return
    found = optimum(schedules, stock.prior.biomass, stock.prior.used_timing)
    if not found.has_maximum:
        yield (
            "at typical values of the inputs, yield rises however hard the stock is fished, so "
            "there is no MSY. Check that the fleets' selectivity does not start long after "
            "biology.maturity, and check steepness and natural_mortality."
        )
    elif problem := implausible_productivity(stock, schedules, found.fmsy, found.bmsy_k):
        yield f"at typical values of the inputs, {problem}"


def implausible_productivity(stock: Stock, schedules: Schedules, fmsy: float, bmsy_k: float) -> str:
    """What is implausible in this productivity for the first draw of `schedules`, or ""."""
    spawners = (numbers_per_recruit(schedules, np.zeros(1))[0] * schedules.spawning_weight)[0]
    mortality = float(np.average(schedules.natural_mortality[0], weights=spawners))
    highest = float(np.clip(3 * mortality, 3, 10))
    if stock.prior.biomass == "spawning" and schedules.spawner_share.mean() < 1:
        highest *= 2
    if mortality > 10:
        what = f"natural mortality is {mortality:.3g} a year"
    elif not LOWEST_FMSY < fmsy < highest:
        what = f"fmsy is {fmsy:.3g} a year"
    elif not BMSY_K[0] < bmsy_k < BMSY_K[1]:
        what = f"BMSY/K is {bmsy_k:.2g} (m {'below 0.14' if bmsy_k < 0.5 else 'above 12'})"
    else:
        return ""
    return (
        f"{what}, which is outside the range of real stocks. Check biology.steepness, "
        "natural_mortality (per year), and the ages of maturity and of the fleets' selectivity."
    )
