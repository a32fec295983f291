"""HiGHS, fed with matrices: silent, on one thread and with a deadline."""

import time
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

INFINITY = highspy.kHighsInf
PRIMAL_SIMPLEX, DUAL_SIMPLEX = 4, 1


def new_highs(lower: ArrayLike, upper: ArrayLike, **options: Any) -> highspy.Highs:
    """A model without columns whose rows have these bounds."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    low = np.asarray(lower, float)
    nothing = np.zeros(0, np.int32)
    starts = np.zeros(len(low), np.int32)
    highs.addRows(len(low), low, np.full(len(low), upper, float), 0, starts, nothing, np.zeros(0))
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    """Under HiGHS's own names."""
    for name, value in options.items():
        highs.setOptionValue(name, value)


def add_columns(
    highs: highspy.Highs, costs: ArrayLike, starts: ArrayLike, rows: ArrayLike, values: ArrayLike
) -> None:
    """Add non-negative columns. Column c has the entries from `starts[c]` to the next start."""
    cost, value = np.asarray(costs, float), np.asarray(values, float)
    limits = np.zeros(len(cost)), np.full(len(cost), INFINITY)
    places = np.asarray(starts, np.int32)[: len(cost)], np.asarray(rows, np.int32)
    highs.addCols(len(cost), cost, *limits, len(value), *places, value)


def solve_lp(highs: highspy.Highs, deadline: float) -> bool:
    """Say whether the optimum was reached."""
    remaining = deadline - time.monotonic()
    if remaining <= 0:
        return False
    # The limit is on the sum of all the runs of this object.
    highs.setOptionValue("time_limit", highs.getRunTime() + remaining)
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
