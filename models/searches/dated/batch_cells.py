"""Counts of batches by dates and length, on which the pattern LP and its prices rest.

A prefix holds the jobs down to some tail, and a level is a time within a family. A batch's cell is
the rank of its head, its first prefix and its longest job's level. V(a, k, t) counts the batches of
at least head a that hold a job of prefix k, are of level t's family and take at least its time.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...problem.instance import Integers, Reals
from .counting import weigh
from .problem import DatedProblem

HEAD, PREFIX, LEVEL = range(3)  # a cell's columns


class BatchCells:
    """The cells of a problem's jobs, and what is known of the batches in them.

    In a lineup of span T, the batches of at least head a that hold a job of prefix k together take
    at most `machines[k]` * T - `idle[a, k]`.
    """

    def __init__(self, problem: DatedProblem) -> None:
        self.problem = problem
        self.heads, ranks = np.unique(problem.heads, return_inverse=True)
        prefixes = np.unique(-problem.tails, return_inverse=True)[1]
        families, self.times, levels = _levels(problem)
        self.of_job = np.c_[ranks, prefixes, levels]
        # For each level, the first and the last level of its family.
        self.firsts = np.searchsorted(families, families)
        self.lasts = np.searchsorted(families, families, "right") - 1
        self.steps = _steps(self.times, self.lasts)
        prefix_lengths = np.bincount(prefixes).cumsum()
        self.machines = prefix_lengths.clip(max=problem.machines)  # that each prefix can use
        self.idle = _idle_times(problem, self.heads, prefix_lengths, self.machines)
        self.needed = cache(self._needed)

    def of(self, batches: NDArray[np.bool_]) -> Integers:
        """The cells of batches, which are rows of flags for the jobs."""
        ranks, prefixes, levels = self.of_job.T
        latest_head = (batches * ranks).max(axis=1)
        first_prefix = prefixes[batches.argmax(axis=1)]
        longest_level = np.where(batches, levels, len(self.times)).min(axis=1)
        return np.c_[latest_head, first_prefix, longest_level]

    def totals(self, head: int, cells: Integers, amounts: NDArray) -> NDArray:
        """For each prefix and level, the sum of the amounts of the cells that count in its V."""
        table = np.zeros((len(self.machines), len(self.times) + 1), amounts.dtype)
        counted = amounts * (cells[:, HEAD] >= head)
        np.add.at(table, (cells[:, PREFIX], cells[:, LEVEL] + 1), counted)
        table = table.cumsum(axis=0).cumsum(axis=1)
        return table[:, 1:] - table[:, self.firsts]

    def spread(self, head: int, cells: Integers, amounts: Integers) -> Integers:
        """For each cell of this head, the sum of the amounts of those V in which it counts."""
        table = np.zeros((len(self.machines), len(self.times) + 1), np.int64)
        counted = amounts * (cells[:, HEAD] <= head)
        np.add.at(table, (cells[:, PREFIX], cells[:, LEVEL]), counted)
        table = table[::-1, ::-1].cumsum(axis=0).cumsum(axis=1)[::-1, ::-1]
        return table[:, :-1] - table[:, self.lasts + 1]

    def work(self, cells: Integers, shares: Reals) -> Reals:
        """The time that these batches take, for each head and prefix."""
        table = np.zeros(self.idle.shape)
        np.add.at(table, (cells[:, HEAD], cells[:, PREFIX]), shares * self.times[cells[:, LEVEL]])
        return table[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)

    def _needed(self, head: int) -> Integers:
        """No lineup has a lower V."""
        weights, limits = weigh(self.problem, 8)
        counts = []
        for column, limit in zip(weights.T, limits, strict=True):
            total = self.totals(head, self.of_job, column)
            counts.append(-(-total // limit))
        return np.max(counts, axis=0)


def _levels(problem: DatedProblem) -> tuple[Integers, Integers, Integers]:
    """Each level's family and time, by family and falling time, and each job's level."""
    pairs, of_job = np.unique([problem.families, -problem.times], axis=1, return_inverse=True)
    return pairs[0], -pairs[1], of_job.ravel()


def _steps(times: Integers, lasts: Integers) -> Integers:
    """How much longer each level is than the next of its family. The last has its whole time."""
    is_last = lasts == np.arange(len(times))
    next_times = np.where(is_last, 0, np.roll(times, -1))
    return times - next_times


def _idle_times(
    problem: DatedProblem, heads: Integers, prefix_lengths: Integers, machines: Integers
) -> Integers:
    """For each head and prefix: its machines each wait for the head, and share its least tails."""
    # A machine without such a batch must not count more than a head and a tail of one job.
    has_head = problem.heads >= heads[:, None]
    longest_tails = problem.tails[has_head.argmax(axis=1)]
    tails = np.minimum(problem.tails, longest_tails[:, None])
    tails_before = np.c_[np.zeros_like(longest_tails), tails].cumsum(axis=1)
    least_tails = tails_before[:, prefix_lengths] - tails_before[:, prefix_lengths - machines]
    return least_tails + np.outer(heads, machines)
