"""An imported run, written out as a stock file."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from priorlab.tables.origin import toml_key, toml_value
from priorlab.tables.series import Series
from priorlab.tables.ss3.age_selex import ratio
from priorlab.tables.ss3.catches import Start
from priorlab.tables.ss3.indices import Index, sharing_catchability
from priorlab.tables.ss3.pooling import Pooled
from priorlab.tables.ss3.recruitment import Recruitment
from priorlab.tables.ss3.report import Floats

_MORTALITY_SCALE = '# scale = { dist = "lognormal", median = 1, log_sd = 0.2 }'
#: Added to the log SD of a run's catchability: a production model only approximates what it scales.
_Q_ERROR = 0.2


@dataclass(frozen=True)
class Ages:
    """The stock file's ages in whole years, and the run's age steps in a year."""

    youngest: int
    oldest: int
    steps: int

    @classmethod
    def of(cls, stock: Pooled, steps: int) -> "Ages":
        return cls(stock.first_age // steps, math.ceil((stock.output.size - 1) / steps), steps)

    def line(self, key: str, values: Floats) -> str:
        """A list with one value for each step. The run's oldest age fills up the last year."""
        padded = np.pad(values, (0, self.oldest * self.steps + 1 - values.size), mode="edge")
        numbers = ", ".join(f"{value:.6g}" for value in padded[self.youngest * self.steps :])
        if len(key) + len(numbers) <= 95:
            return f"{key} = [{numbers}]"
        lines = textwrap.fill(
            numbers + ",", 100, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
        )
        return f"{key} = [\n{lines}\n]"

    def by_sex(self, table: str, schedules: dict[str, Floats]) -> Iterator[str]:
        """The females' lists, and under `table`.male those in which males differ."""
        yield from (self.line(key, sexes[0]) for key, sexes in schedules.items())
        male = {key: both[-1] for key, both in schedules.items() if _differ(both)}
        if male:
            yield f"\n[{table}.male]"
            yield from (self.line(key, values) for key, values in male.items())


def _differ(sexes: Floats) -> bool:
    return not np.allclose(sexes[0], sexes[-1], rtol=1e-7, atol=0)


def comment(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ")


def biology_lines(stock: Pooled, recruitment: Recruitment, ages: Ages) -> Iterator[str]:
    """`[biology]`, with suggestions for the uncertainty as comments."""
    yield "[biology]"
    if ages.youngest:
        yield f"min_age = {ages.youngest}"
    yield f"max_age = {ages.oldest}"
    yield f"ages_per_year = {ages.steps}"
    if recruitment.form != "beverton_holt":
        yield f'recruitment = "{recruitment.form}"'
    if recruitment.form == "survivorship":
        yield f"survivorship_beta = {recruitment.beta:.6g}"
    yield "# Suggested: to state the uncertainty, put the second line below in place of the first."
    yield f"steepness = {recruitment.steepness:.6g}"
    yield f"# steepness = {toml_value(_uncertain_steepness(recruitment))}"
    two_sexes = len(stock.weight) == 2
    if two_sexes:
        yield 'spawning_biomass = "female"'
    weight, maturity, is_rescaled = _weight_and_maturity(stock)
    yield ages.line("weight", weight)
    if is_rescaled:
        yield comment(
            "Spawning output per unit of weight, scaled to a peak of 1, so that spawning biomass "
            "is in proportion to the run's SSB."
        )
    yield ages.line("maturity", maturity)
    yield "\n[biology.natural_mortality]"
    yield ages.line("values", stock.mortality[0] * ages.steps)
    yield "# Suggested: to state the uncertainty, take the # off the next line."
    yield _MORTALITY_SCALE
    if two_sexes:
        yield from _male_lines(stock, ages)


def _weight_and_maturity(stock: Pooled) -> tuple[Floats, Floats, bool]:
    """Females' weight and maturity, whose product is in proportion to their spawning output."""
    relative = ratio(stock.output, stock.weight[0])
    peak = float(relative.max())
    is_rescaled = not 0.95 < peak < 1.001
    output = stock.output / (peak if is_rescaled and peak else 1)
    # Fish that spawn in the year in which they settle have no weight at its start.
    weight = np.where(stock.weight[0] > 0, stock.weight[0], output)
    return weight, np.minimum(ratio(output, weight), 1), is_rescaled


def _uncertain_steepness(recruitment: Recruitment) -> dict[str, str | float]:
    steepness = recruitment.steepness
    if recruitment.form != "beverton_holt":
        log_sd = round(min(0.15, math.log(5 * steepness) / 3), 3) or 0.001
        median = float(f"{steepness:.4g}")
        return {"dist": "lognormal", "median": median, "log_sd": log_sd, "lower": 0.2001}
    mean = round(max(steepness, 0.3) if steepness <= 0.95 else 0.8, 3)
    return {
        "dist": "beta",
        "mean": mean,
        "sd": round(min(0.08, (1 - mean) / 2, (mean - 0.2) / 2), 3),
    }


def _male_lines(stock: Pooled, ages: Ages) -> Iterator[str]:
    yield "\n[biology.male]"
    yield f"recruit_share = {stock.sex_ratio[1]:.6g}"
    if _differ(stock.weight):
        yield ages.line("weight", stock.weight[1])
    if _differ(stock.mortality):
        yield "\n[biology.male.natural_mortality]"
        yield ages.line("values", stock.mortality[1] * ages.steps)
        yield "# Suggested, with the females' scale: take the # off the next four lines."
        yield _MORTALITY_SCALE
        yield "# [[correlations]]"
        yield '# between = ["natural_mortality.scale", "male.natural_mortality.scale"]'
        yield "# value = 0.95"


def fleet_lines(stock: Pooled, names: list[str], ages: Ages) -> Iterator[str]:
    for at, name in enumerate(names):
        table = f"fleets.{toml_key(name)}"
        yield f"\n[{table}]"
        yield f"share = {stock.share[at]:.6g}"
        yield from ages.by_sex(
            table, {"selectivity": stock.selectivity[at], "catch_weight": stock.catch_weight[at]}
        )


def index_lines(indices: list[Index], ages: Ages) -> Iterator[str]:
    """What each index sees. The parts of a split index share their extra variance."""
    for index in indices:
        table = f"indices.{toml_key(index.series.name)}"
        yield f"\n[{table}]"
        if index.series.name != index.fleet.name:
            yield f"variance_group = {toml_value(index.fleet.name)}"
        if (index.series.time % 1 == 0).any():
            yield "timing = 0"
        if index.selectivity is None:
            yield "spawners = true"
        elif index.weight is None:
            yield 'unit = "numbers"'
            yield from ages.by_sex(table, {"selectivity": index.selectivity})
        else:
            schedules = {"selectivity": index.selectivity, "catch_weight": index.weight}
            yield from ages.by_sex(table, schedules)


def data_lines(catches: list[Series], indices: list[Index], start: Start) -> Iterator[str]:
    """`[data]` and `[assessment]`."""
    catch = {"file": "catch.csv", "columns": [one.name for one in catches], "sum": True}
    yield "\n[data]"
    # A run has one unit of catch, so a fleet's thousandfold jump is real.
    yield f"catch = {toml_value(catch | {'jumps': True})}"
    if indices:
        yield comment(
            "To use only some of the indices, add columns = [...] with their names, and remove "
            "the others' [indices] tables."
        )
        yield f"index = {toml_value({'file': 'index.csv', 'by': 'name'})}"
    if groups := sharing_catchability(indices):
        yield "\n[assessment]"
        yield "# The run gives these one catchability."
        yield f"shared_q = {toml_value(groups)}"
    yield "\n[assessment.priors]"
    yield comment(start.reason)
    if start.prior:
        yield f"initial_depletion = {toml_value(start.prior)}"
    for index in indices:
        if index.q_prior and not any(index.series.name in group for group in groups):
            median, sd = index.q_prior
            told = f"has a prior on this catchability, with a log SD of {sd:.3g}"
            yield comment(
                f"The run {told if sd else 'fixes this catchability'}, and takes its scale from "
                f"it. {_Q_ERROR} is added in quadrature for the simpler model. Remove the line to "
                "leave the scale free, or for a model that ignores what an index sees."
            )
            log_sd = round(math.hypot(sd, _Q_ERROR), 3)
            prior = {"dist": "lognormal", "median": float(f"{median:.4g}"), "log_sd": log_sd}
            yield f"q.{toml_key(index.series.name)} = {toml_value(prior)}"
