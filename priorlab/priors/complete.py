"""Making a stock ready to compute with. It loads no compiled kernel, so `check` can afford it."""

import numpy as np

from priorlab.messages import notice
from priorlab.priors.age_steps import with_age_steps
from priorlab.priors.plausibility import check_plausibility
from priorlab.stock.file import Stock
from priorlab.stock.inputs import central_inputs, table_values
from priorlab.stock.sources import sources
from priorlab.tables.data import read_columns
from priorlab.tables.life_history import with_tables_read


def complete_stock(stock: Stock) -> Stock:
    """The stock with its schedules' tables read and its age steps chosen, checked as a whole.

    What is implausible gets a warning, and what no result could follow from is refused. A stock
    that is already complete comes back as it is.
    """
    if stock.biology is None:
        return stock
    stock = with_tables_read(stock)
    for source in sources(stock):
        notice(source)
    values = typical_inputs(stock)
    with np.errstate(all="ignore"):
        stock = with_age_steps(stock, values)
        check_plausibility(stock, values)
    return stock


def joint_draws(stock: Stock) -> dict[str, np.ndarray] | None:
    """The columns of the stock's table of joint draws, if it has one."""
    return None if stock.joint_draws_path is None else read_columns(stock.joint_draws_path)


def typical_inputs(stock: Stock) -> dict[str, np.ndarray]:
    """One draw: each distribution at its centre, and each column of joint draws at its median."""
    columns = table_values(stock, joint_draws(stock))
    return central_inputs(stock) | {
        name: np.median(x, keepdims=True) for name, x in columns.items()
    }
