"""An imported life history, written out as a stock file."""

import textwrap
from collections.abc import Iterator

import numpy as np

from priorlab.tables.origin import toml_key, toml_value
from priorlab.tables.ss3.life_history import Gear, LifeHistory
from priorlab.tables.ss3.report import Floats

_MORTALITY_SCALE = '# scale = { dist = "lognormal", median = 1, log_sd = 0.2 }'


def life_history_lines(life: LifeHistory, is_ricker: bool) -> Iterator[str]:
    """`[biology]` and `[fleets]`, with suggestions for the uncertainty as comments."""
    yield "[biology]"
    if life.min_age:
        yield f"min_age = {life.min_age}"
    yield f"max_age = {life.maturity.size - 1}"
    if is_ricker:
        yield 'recruitment = "ricker"'
    yield "# Suggested: to state the uncertainty, put the second line below in place of the first."
    yield f"steepness = {life.steepness:.6g}"
    yield f"# steepness = {toml_value(_uncertain_steepness(life.steepness, is_ricker))}"
    yield _schedule("weight", life.weight[0], life)
    yield _schedule("maturity", life.maturity, life)
    if life.fecundity is not None:
        yield _schedule("fecundity", life.fecundity, life)
    yield "\n[biology.natural_mortality]"
    yield _schedule("values", life.natural_mortality[0], life)
    yield "# Suggested: to state the uncertainty, take the # off the next line."
    yield _MORTALITY_SCALE
    if len(life.weight) == 2:
        yield from _male_lines(life)
    for name, gear in life.fleets.items():
        yield from _fleet_lines(toml_key(name), gear, life)


def _uncertain_steepness(steepness: float, is_ricker: bool) -> dict[str, str | float]:
    if is_ricker:
        return {"dist": "lognormal", "median": round(steepness, 3), "log_sd": 0.15, "lower": 0.21}
    mean = round(min(max(steepness, 0.3), 0.95), 3)
    return {
        "dist": "beta",
        "mean": mean,
        "sd": round(min(0.08, (1 - mean) / 2, (mean - 0.2) / 2), 3),
    }


def _male_lines(life: LifeHistory) -> Iterator[str]:
    yield "\n[biology.male]"
    yield f"recruit_share = {life.male_share:.6g}"
    yield "maturity = 0  # Stock Synthesis counts only females in spawning biomass."
    if not np.array_equal(life.weight[0], life.weight[1]):
        yield _schedule("weight", life.weight[1], life)
    if not np.array_equal(life.natural_mortality[0], life.natural_mortality[1]):
        yield "\n[biology.male.natural_mortality]"
        yield _schedule("values", life.natural_mortality[1], life)
        yield "# Suggested, with the females' scale: take the # off the next four lines."
        yield _MORTALITY_SCALE
        yield "# [[correlations]]"
        yield '# between = ["natural_mortality.scale", "male.natural_mortality.scale"]'
        yield "# value = 0.95"


def _fleet_lines(key: str, gear: Gear, life: LifeHistory) -> Iterator[str]:
    schedules = {"selectivity": gear.selectivity, "catch_weight": gear.catch_weight}
    yield f"\n[fleets.{key}]"
    yield f"share = {gear.share:.6g}"
    yield from (_schedule(name, sexes[0], life) for name, sexes in schedules.items())
    male = {name: one[-1] for name, one in schedules.items() if not np.array_equal(one[0], one[-1])}
    if male:
        yield f"\n[fleets.{key}.male]"
        yield from (_schedule(name, values, life) for name, values in male.items())


def _schedule(key: str, values: Floats, life: LifeHistory) -> str:
    numbers = ", ".join(f"{value:.6g}" for value in values[life.min_age :])
    if len(key) + len(numbers) <= 95:
        return f"{key} = [{numbers}]"
    lines = textwrap.fill(
        numbers + ",", 100, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
    )
    return f"{key} = [\n{lines}\n]"
