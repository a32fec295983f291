"""HiGHS, fed with matrices: silent, on one thread and with a deadline."""

import time
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

INFINITY = highspy.kHighsInf
PRIMAL_SIMPLEX = 4
DUAL_SIMPLEX = 1


def new_highs(lower: ArrayLike, upper: ArrayLike, **options: Any) -> highspy.Highs:
    """A model without columns whose rows have these bounds."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    row_lower = np.asarray(lower, float)
    rows = len(row_lower)
    row_upper = np.full(rows, upper, float)
    starts = np.zeros(rows, np.int32)
    no_columns = np.zeros(0, np.int32)
    no_values = np.zeros(0)
    highs.addRows(rows, row_lower, row_upper, 0, starts, no_columns, no_values)
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    """Under HiGHS's own names."""
    for name, value in options.items():
        highs.setOptionValue(name, value)


def add_columns(
    highs: highspy.Highs, costs: ArrayLike, starts: ArrayLike, rows: ArrayLike, values: ArrayLike
) -> None:
    """Add non-negative columns. Column c has the entries from `starts[c]` to the next start."""
    costs = np.asarray(costs, float)
    columns = len(costs)
    lower = np.zeros(columns)
    upper = np.full(columns, INFINITY)
    starts = np.asarray(starts, np.int32)[:columns]
    rows = np.asarray(rows, np.int32)
    values = np.asarray(values, float)
    highs.addCols(columns, costs, lower, upper, len(values), starts, rows, values)


def solve_lp(highs: highspy.Highs, deadline: float) -> bool:
    """Say whether the optimum was reached."""
    remaining = deadline - time.monotonic()
    if remaining <= 0:
        return False
    # The limit is on the sum of all the runs of this object.
    highs.setOptionValue("time_limit", highs.getRunTime() + remaining)
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
