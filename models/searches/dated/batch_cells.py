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
        pairs, levels = np.unique([problem.families, -problem.times], axis=1, return_inverse=True)
        self.of_job = np.c_[ranks, prefixes, levels.ravel()]
        families, self.times = pairs[0], -pairs[1]  # of each level
        self.firsts = np.searchsorted(families, families)  # the levels of each level's family
        self.lasts = np.searchsorted(families, families, "right") - 1
        is_last = self.lasts == np.arange(len(families))
        self.steps = self.times - np.where(is_last, 0, np.roll(self.times, -1))
        ends = np.bincount(prefixes).cumsum()
        self.machines = ends.clip(max=problem.machines)
        # A machine without such a batch must not count more than a head and a tail of one job.
        longest = problem.tails[(problem.heads >= self.heads[:, None]).argmax(axis=1)]
        tails = np.c_[0 * longest, np.minimum(problem.tails, longest[:, None])].cumsum(axis=1)
        self.idle = tails[:, ends] - tails[:, ends - self.machines]
        self.idle += np.outer(self.heads, self.machines)
        self.needed = cache(self._needed)

    def of(self, batches: NDArray[np.bool_]) -> Integers:
        """The cells of batches, which are rows of flags for the jobs."""
        ranks, prefixes, levels = self.of_job.T
        shortest = np.where(batches, levels, len(self.times)).min(axis=1)
        return np.c_[(batches * ranks).max(axis=1), prefixes[batches.argmax(axis=1)], shortest]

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
        np.add.at(table, (cells[:, PREFIX], cells[:, LEVEL]), amounts * (cells[:, HEAD] <= head))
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
        totals = (self.totals(head, self.of_job, column) for column in weights.T)
        return np.max([-(-total // x) for total, x in zip(totals, limits, strict=True)], axis=0)
