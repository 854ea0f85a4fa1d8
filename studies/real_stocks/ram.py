"""The figures behind the empirical defaults, from the RAM Legacy database's assessed stocks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from real_stocks import SHARED
from scipy import optimize, special, stats

from priorlab.assessment.components.first_depletion import early_share
from priorlab.assessment.components.smooth_f import pressure_weights
from priorlab.assessment.models.state_space.dynamics import limited_growth

Row = tuple[str, str, float]
_SHARES = (0, 0.05, 0.1, 0.2, 0.35, 0.5, 1)
_LEVELS = (0.05, 0.1, 0.2, 0.3, 0.5, 0.8, 1.25)
_LAGS, _LONG_LAG = (1, 2, 5, 10), 10


def _growth_of_changes(log_f: np.ndarray) -> float:
    """The RMS change in log F over `_LONG_LAG` years, divided by that over one year."""
    changes = [log_f[lag:] - log_f[:-lag] for lag in (_LONG_LAG, 1)]
    if np.isfinite(changes[0]).sum() < 15:
        return np.nan
    return np.sqrt(np.nanmean(changes[0] ** 2) / np.nanmean(changes[1] ** 2))


def _fishing(stock: pd.DataFrame) -> dict[str, float]:
    catch, f = stock["catch"].fillna(0).to_numpy(), stock["f_fmsy"].to_numpy()
    fished = (catch > 0) & (f > 0)
    log_f = np.log(np.where(fished & (catch > 0.1 * catch.mean()), f, np.nan))
    steps = np.abs(np.diff(log_f))
    steps = steps[np.isfinite(steps)]
    enough = steps.size >= 10
    return {
        "growth of changes": _growth_of_changes(log_f),
        "share": early_share(catch),
        "first": stock["b_bmsy"].iloc[0],
        "pressure": np.average(np.log(f[fished]), weights=pressure_weights(catch * fished))
        if enough
        else np.nan,
        "step": np.median(steps) / stats.t.ppf(0.75, 4) if enough else np.nan,
    }


def _production(stock: pd.DataFrame) -> pd.DataFrame:
    """Each year's production per unit of biomass, and its deviation from a Fox curve."""
    fmsy = stock["msy"].iloc[0] / (stock["biomass"] / stock["b_bmsy"]).median()
    mean, level = (np.sqrt(stock[name] * stock[name].shift(-1)) for name in ("biomass", "b_bmsy"))
    growth = np.log(stock["biomass"].shift(-1) / stock["biomass"]) + stock["catch"] / mean
    deviation = growth - limited_growth(np.log(level.to_numpy()) - 1, fmsy, 1.0)[0]
    years = pd.DataFrame({"level": level, "growth": growth / fmsy, "deviation": deviation})
    years = years.replace([np.inf, -np.inf], np.nan).dropna().assign(fmsy=fmsy)
    return years if len(years) >= 15 and 0.01 < fmsy < 1.5 else years[:0]


def _two_normals(values: pd.Series) -> dict[str, float]:
    def cost(x: np.ndarray) -> float:
        parts = stats.norm.pdf(values.to_numpy()[:, None], x[1:3], np.exp(x[3:]))
        return -np.log(parts @ special.expit([x[0], -x[0]])).sum()

    x = optimize.minimize(cost, [1, 0.2, -1, -0.7, 0]).x
    names = ("usual weight", "usual mean", "unusual mean", "usual SD", "unusual SD")
    return dict(zip(names, (special.expit(x[0]), *x[1:3], *np.exp(x[3:])), strict=True))


def _fishing_rows(stocks: pd.DataFrame) -> Iterator[Row]:
    for shares, group in stocks.groupby(pd.cut(stocks["share"], _SHARES, include_lowest=True)):
        for level in (0.25, 0.5, 0.75):
            what = f"early share {max(shares.left, 0):g} to {shares.right:g}, quantile {level}"
            yield "first B/BMSY", what, group["first"].quantile(level)
    for name, group in stocks.dropna(subset="pressure").groupby(stocks["share"] > 0.2):
        label = f"early share {'over' if name else 'up to'} 0.2, {len(group)} stocks"
        for figure, value in _two_normals(group["pressure"]).items():
            yield "log fishing pressure", f"{label}, {figure}", value
    steps = np.log(stocks["step"][stocks["step"] > 0])
    yield "scale of the steps of log F", "median", np.exp(steps.median())
    yield "scale of the steps of log F", "log SD", steps.std()
    growth = stocks["growth of changes"].median()
    yield "change in log F", f"over {_LONG_LAG} years over that in one, median", growth
    rho = optimize.brentq(lambda x: (x ** np.arange(_LONG_LAG)).sum() - growth**2, 0, 1)
    yield "autocorrelation of log F", "of an AR(1) process with that ratio", rho


def _production_rows(stocks: list[pd.DataFrame]) -> Iterator[Row]:
    ratios = np.log([np.sqrt((x["deviation"] ** 2).mean()) / x["fmsy"].iloc[0] for x in stocks])
    yield "process SD over fmsy", f"median of {len(stocks)} stocks", np.exp(np.median(ratios))
    yield "process SD over fmsy", "log SD", ratios.std()
    for lag in _LAGS:
        deviations = [one["deviation"].to_numpy() for one in stocks]
        found = [(e[lag:] * e[:-lag]).mean() / (e**2).mean() for e in deviations]
        yield "process autocorrelation", f"median at lag {lag}", np.median(found)
    by_level = pd.concat(
        one.groupby(pd.cut(one["level"], _LEVELS), observed=True)["growth"].mean() for one in stocks
    )
    for levels, growth in by_level.groupby(level=0, observed=True):
        what = f"median at B/BMSY {levels.left:g} to {levels.right:g}"
        yield "production per biomass over fmsy", what, growth.median()


def evidence() -> pd.DataFrame:
    stocks = [one for _, one in pd.read_csv(SHARED / "ram.csv").groupby("stock")]
    with np.errstate(all="ignore"):
        fishing = pd.DataFrame(map(_fishing, stocks))
        production = [years for years in map(_production, stocks) if len(years)]
    rows = [*_fishing_rows(fishing), *_production_rows(production)]
    return pd.DataFrame(rows, columns=["quantity", "figure", "value"])
