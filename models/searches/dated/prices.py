"""Turn any suggestion of prices into a bound on the span, in integers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.instance import Integers, Reals
from .batch_cells import HEAD, LEVEL, PREFIX, BatchCells
from .knapsack import dearest_batches
from .problem import DatedProblem

Flags = NDArray[np.bool_]

AT_LEAST, WORK, AT_MOST = 1, 0, -1  # a row's sense, which for a count is also its sign
SENSE = 3  # the column that follows a cell's in an array of `LpRow`
PROHIBITIVE = -(2**58)  # a price that keeps a job out of all batches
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
    rows = np.array(list(limits))
    longest_time = int(cells.problem.times.max())
    prices, weights, unit = _in_integers(of_job, of_row, rows, longest_time)
    prices[taken] = PROHIBITIVE
    coarse = _with_coarse_sizes(cells.problem)
    jobs = np.column_stack([coarse.table, cells.of_job[:, PREFIX:]])
    by_rising_time = np.argsort(-cells.of_job[:, LEVEL], kind="stable")

    greatest_excess = np.zeros_like(prices)
    batches = []
    batch_ranks = []
    # Costs change only at the heads of rows that count, so a batch is priced at the last of these.
    ranks = np.union1d(0, rows[weights > 0, HEAD]).tolist()
    for rank, next_rank in zip(ranks, [*ranks[1:], len(cells.heads)], strict=True):
        costs = _batch_costs(cells, rank, rows, weights)
        heads = int(cells.heads[rank]), int(cells.heads[next_rank - 1])
        excess, members = dearest_batches(
            coarse.capacity, jobs, by_rising_time, prices, costs, heads, span - 1
        )
        greatest_excess = np.maximum(greatest_excess, excess)
        worthwhile = members[excess > TOLERANCE * longest_time * unit] > 0
        batches.append(worthwhile)
        batch_ranks += [rank] * len(worthwhile)

    # A job leads at most one batch, so taking that batch's excess off its price settles all.
    bound = _dual_bound(cells, limits, prices - greatest_excess, weights)
    return Verdict(min(bound, span), np.concatenate(batches), np.array(batch_ranks, np.int64))


def _in_integers(
    of_job: Reals, of_row: Reals, rows: Integers, longest_time: int
) -> tuple[Integers, Integers, float]:
    """The jobs' prices, the rows' weights, and the factor that scaled both.

    They are as fine as 64 bits allow for a batch's cost and prices.
    """
    of_job = np.nan_to_num(of_job)
    of_row = np.nan_to_num(of_row).clip(0)
    largest_entries = np.where(rows[:, SENSE] == WORK, longest_time, 1)
    unit = 2.0**56 / (1 + abs(of_job).sum() + of_row @ largest_entries)
    return (of_job * unit).astype(np.int64), (of_row * unit).astype(np.int64), unit


def _with_coarse_sizes(problem: DatedProblem) -> DatedProblem:
    """Round sizes down until the knapsacks are quick. That admits more batches, so bounds hold."""
    most_rooms = max(2, min(10**4, MOST_STEPS // problem.jobs**2))
    grain = -(-problem.capacity // most_rooms)
    return problem._replace(capacity=problem.capacity // grain, sizes=problem.sizes // grain)


def _batch_costs(cells: BatchCells, rank: int, rows: Integers, weights: Integers) -> Integers:
    """By prefix and level, what a batch of this head pays for its work, less its counts' bonus."""
    senses = rows[:, SENSE]
    is_charged = (senses == WORK) & (rows[:, HEAD] <= rank)
    rates = np.zeros_like(cells.machines)
    np.add.at(rates, rows[:, PREFIX], np.where(is_charged, weights, 0))
    total_rates = rates[::-1].cumsum()[::-1]  # a batch is work in all prefixes from its own on
    return np.outer(total_rates, cells.times) - cells.spread(rank, rows, senses * weights)


def _dual_bound(
    cells: BatchCells, limits: dict[LpRow, int], prices: Integers, weights: Integers
) -> int:
    """The span that these prove, given that no batch's prices exceed its cost."""
    total = sum(prices.tolist())  # in Python's integers, which cannot overflow
    weight_of_span = 0
    for (row, limit), weight in zip(limits.items(), weights.tolist(), strict=True):
        total += weight * limit
        if row.sense == WORK:
            weight_of_span += weight * int(cells.machines[row.prefix])
    return -(-total // weight_of_span) if weight_of_span else 0
