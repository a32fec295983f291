"""Turn any suggestion of prices into a bound on the span, in integers."""

from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.instance import Integers, Reals
from .batch_cells import HEAD, PREFIX, BatchCells
from .knapsack import dearest_batches

Flags = NDArray[np.bool_]

AT_LEAST, WORK, AT_MOST = 1, 0, -1
MOST_STEPS = 4 * 10**7  # jobs² times rooms: sizes are rounded down to stay within it
TOLERANCE = 1e-7  # of the longest time


class LpRow(NamedTuple):
    """A limit on V(head, prefix, level), or on the work of that head and prefix."""

    head: int
    prefix: int
    level: int
    sense: int


class Verdict(NamedTuple):
    """What prices prove, and the batches that are worth more than they cost."""

    bound: int
    batches: Flags
    heads: Integers  # the ranks at which they were priced


def judge(
    cells: BatchCells,
    limits: dict[LpRow, int],
    of_job: Reals,
    of_row: Reals,
    span: int,
    taken: Flags,
) -> Verdict:
    """Bound the lineups that keep these limits, and that are shorter than `span`.

    Args:
        cells: Of the problem.
        limits: For a row of work its idle time, and for a count its limit times its sense.
        of_job: A price for each job, in time.
        of_row: A weight for each row of work, and a bonus in time for each other row.
        span: The bound is no higher.
        taken: Jobs that are to stay out of the batches. Their prices make the bound useless.
    """
    problem, rows = cells.problem, np.array(list(limits))
    senses, longest = rows[:, -1], int(problem.times.max())
    of_job, of_row = np.nan_to_num(of_job), np.nan_to_num(of_row).clip(0)
    # As fine as 64 bits allow for a batch's cost and prices.
    unit = 2.0**56 / (1 + abs(of_job).sum() + of_row @ np.where(senses == WORK, longest, 1))
    prices = np.where(taken, -(2**58), (of_job * unit).astype(np.int64))
    weights = (of_row * unit).astype(np.int64)
    urgency = weights * (senses == WORK)
    scale = sum(map(mul, urgency.tolist(), cells.machines[rows[:, PREFIX]].tolist()))

    grain = -(-problem.capacity // max(2, min(10**4, MOST_STEPS // problem.jobs**2)))
    capacity, coarse = problem.capacity // grain, problem._replace(sizes=problem.sizes // grain)
    jobs = np.column_stack([coarse.table, cells.of_job[:, PREFIX:]])
    # Costs change only at the heads of rows that count, so a batch is priced at the last of these.
    ranks = np.union1d(0, rows[weights > 0, HEAD]).tolist()
    worst, found, heads = np.zeros_like(prices), [], []
    for rank, beyond in zip(ranks, [*ranks[1:], len(cells.heads)], strict=True):
        rates = np.zeros_like(cells.machines)
        np.add.at(rates, rows[:, PREFIX], urgency * (rows[:, HEAD] <= rank))
        costs = np.outer(rates[::-1].cumsum()[::-1], cells.times)
        costs -= cells.spread(rank, rows, senses * weights)
        between = int(cells.heads[rank]), int(cells.heads[beyond - 1])
        excess, members = dearest_batches(capacity, jobs, prices, costs, between, span - 1)
        worst = np.maximum(worst, excess)
        found.append(members[excess > TOLERANCE * longest * unit] > 0)
        heads += [rank] * len(found[-1])
    # A job leads at most one batch, so taking that batch's excess off its price settles all.
    total = sum((prices - worst).tolist()) + sum(map(mul, weights.tolist(), limits.values()))
    bound = -(-total // scale) if scale else 0
    return Verdict(min(bound, span), np.concatenate(found), np.array(heads, np.int64))
