"""The top of an assessment's page: the status in plain words, and what it rests on."""

import numpy as np

from priorlab.analysis.advice.status import last_year, quadrants, scalar_draws, yearly_catch
from priorlab.analysis.headline import headline_status
from priorlab.analysis.labels import label
from priorlab.assessment.registry import find_model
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
_BIOMASS_AT_MSY = {"b_bmsy": "bmsy", "spawning_b_bmsy": "spawning_bmsy"}


def describe_estimates(run: Assessment) -> str:
    return _METHODS[run.tree.attrs["method"]][1]


def biomass_timing(run: Assessment) -> str:
    is_mean = find_model(run.model).biomass_is_mean
    return "the mean over each year" if is_mean else "at the start of each year"


def describe_mix(run: Assessment) -> str:
    """A sentence to end a caption, for a run whose MSY moves with the mix of fleets."""
    moves = "yearly_msy" in run.tree["trajectory"]
    return " MSY is for the recent or stated mix of fleets." if moves else ""


def biomass_statuses(run: Assessment) -> list[str]:
    """The run's measures of biomass over biomass at MSY, its headline first."""
    names = (headline_status(run), *_BIOMASS_AT_MSY)
    return [name for name in dict.fromkeys(names) if name in run.tree["posterior"]]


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

    def card(title: str, name: str, tone: str = "") -> tuple[str, str, str, str]:
        row = estimates.loc[name]
        trusted = run.converged and np.isfinite(row["estimate"])
        return title, readable(row["estimate"]) or "?", interval(row), tone if trusted else ""

    centre = estimates["estimate"]
    headline, *others = (
        card(f"{label(name)} in {year}", name, "good" if centre[name] >= 1 else "bad")
        for name in biomass_statuses(run)
    )
    return Cards(
        [
            headline,
            card(f"F/FMSY in {year}", "f_fmsy", "good" if centre["f_fmsy"] <= 1 else "bad"),
            *others,
            card("MSY", "msy"),
            (f"Catch in {year}", readable(catch.iloc[-1]), "as reported, in the unit of MSY", ""),
        ]
    )


def status_in_words(run: Assessment) -> str:
    status = headline_status(run)
    b_bmsy, f_fmsy = run.estimates()["estimate"][[status, "f_fmsy"]]
    target = label(_BIOMASS_AT_MSY[status])
    if not run.converged or not np.isfinite([b_bmsy, f_fmsy]).all():
        return "This fit cannot say what the stock's status is."
    text = (
        f"The best estimate is that in {last_year(run)} the stock was "
        + (
            f"overfished (below {target})"
            if b_bmsy < 1
            else f"not overfished (at or above {target})"
        )
        + (" and " if (b_bmsy < 1) == (f_fmsy > 1) else " but ")
        + ("subject to overfishing" if f_fmsy > 1 else "not subject to overfishing")
        + (" (F above FMSY)." if f_fmsy > 1 else " (F at or below FMSY).")
    )
    draws = [scalar_draws(run, name) for name in (status, "f_fmsy")]
    if np.isnan(draws).any() or not np.ptp(draws, axis=1).any():
        return f"{text} The fit gives no measure of how sure that is."
    share = {name: inside.mean() for name, inside in quadrants(*draws).items()}
    chance = "probability" if run.tree.attrs["method"] == "sample" else "approximate probability"
    return (
        f"{text} The {chance} that it was overfished is {percent(share['yellow'] + share['red'])}, "
        f"of overfishing {percent(share['orange'] + share['red'])}, and of neither (the green "
        f"quadrant of the Kobe plot) {percent(share['green'])}."
    )
