"""The top of an assessment's page: the status in plain words, and what it rests on."""

import numpy as np

from priorlab.analysis.advice.status import last_year, quadrants, scalar_draws, yearly_catch
from priorlab.assessment.results.assessment import Assessment
from priorlab.assessment.results.quantities import scale_warning
from priorlab.messages import WARNING
from priorlab.report.numbers import interval, percent, readable
from priorlab.report.sections import Alert, Block, Cards, Cover

#: By method of fitting: how it was fitted, what an estimate is, and where intervals come from.
_METHODS = {
    "sample": ("Bayesian", "Posterior medians and 90% credible intervals."),
    "map": ("optimised", "Point estimates, and 90% intervals from an approximation around them."),
    "bootstrap": ("bootstrapped", "Point estimates, and 90% bootstrap intervals."),
}


def describe_estimates(run: Assessment) -> str:
    return _METHODS[run.tree.attrs["method"]][1]


def biomass_timing(run: Assessment) -> str:
    return "the mean over each year" if run.model == "ifox" else "at the start of each year"


def assessment_cover(run: Assessment) -> Cover:
    years = run.tree["trajectory"]["year"].to_numpy()
    how = _METHODS[run.tree.attrs["method"]][0]
    subtitle = f"{run.tree.attrs['title']} ({how}), {years[0]} to {years[-1]}."
    if run.prior is not None:
        method = run.prior.method.title()
        subtitle += f" Joint prior by {method}'s method, in {run.prior.biomass} biomass."
    blocks: list[Block] = [_cards(run), status_in_words(run)]
    if not run.converged:
        stop = Alert("NOT CONVERGED. Do not use any number on this page for advice.")
        blocks = [stop, *map(Alert, run.problems), *blocks]
    if not run.tree["observed_data"].sizes.get("observation"):
        alone = "Nothing was fitted: this status follows from the priors and the catches alone."
        blocks.append(Alert(alone))
    draws = {str(name): one.to_numpy() for name, one in run.tree["posterior"].data_vars.items()}
    if unsure := run.converged and scale_warning(draws):
        blocks.append(Alert(unsure))
    notes = [text for text in run.notices if text.removeprefix(WARNING) != unsure]
    return Cover(run.stock.name, subtitle, blocks, notes)


def _cards(run: Assessment) -> Cards:
    estimates, year, catch = run.estimates(), last_year(run), yearly_catch(run)

    def card(label: str, name: str, tone: str = "") -> tuple[str, str, str, str]:
        row = estimates.loc[name]
        trusted = run.converged and np.isfinite(row["estimate"])
        return label, readable(row["estimate"]) or "?", interval(row), tone if trusted else ""

    b_bmsy, f_fmsy = estimates["estimate"][["b_bmsy", "f_fmsy"]]
    return Cards(
        [
            card(f"B/BMSY in {year}", "b_bmsy", "good" if b_bmsy >= 1 else "bad"),
            card(f"F/FMSY in {year}", "f_fmsy", "good" if f_fmsy <= 1 else "bad"),
            card("MSY", "msy"),
            (f"Catch in {year}", readable(catch.iloc[-1]), "as reported, in the unit of MSY", ""),
        ]
    )


def status_in_words(run: Assessment) -> str:
    b_bmsy, f_fmsy = run.estimates()["estimate"][["b_bmsy", "f_fmsy"]]
    if not run.converged or not np.isfinite([b_bmsy, f_fmsy]).all():
        return "This fit cannot say what the stock's status is."
    text = (
        f"The best estimate is that in {last_year(run)} the stock was "
        + ("overfished (below BMSY)" if b_bmsy < 1 else "not overfished (at or above BMSY)")
        + (" and " if (b_bmsy < 1) == (f_fmsy > 1) else " but ")
        + ("subject to overfishing" if f_fmsy > 1 else "not subject to overfishing")
        + (" (F above FMSY)." if f_fmsy > 1 else " (F at or below FMSY).")
    )
    draws = [scalar_draws(run, name) for name in ("b_bmsy", "f_fmsy")]
    if np.isnan(draws).any() or not np.ptp(draws, axis=1).any():
        return f"{text} The fit gives no measure of how sure that is."
    share = {name: inside.mean() for name, inside in quadrants(*draws).items()}
    chance = "probability" if run.tree.attrs["method"] == "sample" else "approximate probability"
    return (
        f"{text} The {chance} that it was overfished is {percent(share['yellow'] + share['red'])}, "
        f"of overfishing {percent(share['orange'] + share['red'])}, and of neither (the green "
        f"quadrant of the Kobe plot) {percent(share['green'])}."
    )
