"""Mean ranks, with the chance position of the truths in their prior taken out.

Where the data say little, a low truth has a low rank. So a sample of truths that happens to lie low
looks like a bias. A truth's place in its prior has a known mean, so it is a control variate.
"""

import numpy as np
import pandas as pd
from scipy import stats

from priorlab.assessment.contract import Case
from priorlab.simtest.self_calibration import DRAWS, simulate_stocks


def adjusted_ranks(case: Case, ranks: pd.DataFrame, size: int) -> pd.DataFrame:
    """`ranks` has each `quantity`'s `truth` and `rank`. The prior is that of `size` new stocks."""
    stocks, weights = simulate_stocks(case, size, np.random.default_rng([case.seed, 1]))
    viable = weights > 0
    shares, rows = weights[viable] / weights.sum(), []
    for quantity, its in ranks.groupby("quantity", sort=False):
        values = stocks[quantity][viable]
        order = np.argsort(values)
        place = np.interp(its["truth"], values[order], np.cumsum(shares[order]))
        row = {"quantity": quantity, "mean_place_of_truth": place.mean()}
        if len(its) > 2:
            line = stats.linregress(place - 0.5, (its["rank"] + 0.5) / (DRAWS + 1))
            row |= {"adjusted_rank": line.intercept, "adjusted_rank_se": line.intercept_stderr}
        rows.append(row)
    return pd.DataFrame(rows)
