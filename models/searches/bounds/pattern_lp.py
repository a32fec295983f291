"""The linear programme over all batches, by column generation. Its duals suggest prices.

There is a row per kind and a row per level. A slot that its kind does not need passes to the next
shorter kind of the same size, and a batch beyond its level's count passes to the next level.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...problem.instance import Instance, Integers, Reals
from ...problem.schedule import Schedule
from ...problem.slots import Slots
from .highs_calls import (
    DUAL_SIMPLEX,
    INFINITY,
    PRIMAL_SIMPLEX,
    add_columns,
    new_highs,
    solve_lp,
)
from .knapsack import Batch, BatchMatrix
from .prices import DEAREST, CoarseInstance, Prices, certify

TOLERANCE = 1e-8  # of the longest time


class Fractional(NamedTuple):
    """A solution of the LP: batches, how often each is used, and the V(t)."""

    coarse: CoarseInstance
    batches: list[Batch]
    repeats: Reals
    counts: Reals

    @property
    def whole_counts(self) -> Integers:
        """The V(t), rounded up."""
        return np.ceil(self.counts - 1e-3).astype(np.int64)

    def slots(self, column: int, repeat: int) -> Slots:
        """The room that one of the batches reserves."""
        instance = self.coarse.instance
        kinds, copies = self.batches[column]
        sizes: Counter[int] = Counter()
        for kind, count in zip(kinds, copies, strict=True):
            sizes[int(instance.sizes[kind])] += count
        return Slots(int(instance.times[kinds[0]]), sizes, repeat)


def batches_of(instance: Instance, schedule: Schedule) -> BatchMatrix:
    """A schedule's patterns, in terms of the instance's kinds."""
    index = {job: kind for kind, job in enumerate(instance.kinds)}
    starts = [0]
    entries: list[tuple[int, int]] = []
    for pattern in schedule.patterns:
        entries += sorted((index[job], count) for job, count in pattern.jobs)
        starts.append(len(entries))
    kinds, copies = np.array(entries).T.copy()
    return BatchMatrix(np.array(starts), kinds, copies)


class PatternLP:
    """The LP on HiGHS, with the batches that were generated so far."""

    def __init__(self, coarse: CoarseInstance, needed: Integers) -> None:
        self.coarse = coarse
        self.needed = needed
        self.counts = coarse.instance.counts
        self.batches: list[Batch] = []
        self.value = float("inf")
        self.prices = np.zeros(len(self.counts))
        self.bonuses = np.zeros(len(needed))
        self._known: set[Batch] = set()
        # HiGHS's tolerances are absolute, so costs are kept within a range that suits them.
        self._cost_unit = max(1.0, float(coarse.level_times[0]) / 1000)
        opened = np.diff(needed, prepend=0)
        wanted = np.where(coarse.sizes > 0, self.counts, 0)
        unlimited = np.full(len(self.counts), INFINITY)
        self._highs = new_highs(np.r_[wanted, opened], np.r_[unlimited, opened], presolve="off")
        self._add_extra_batch_columns()  # first, so that level t has column t
        self._add_spare_slot_columns()
        self._add_left_out_columns()
        self._first_batch = self._highs.getNumCol()
        single_jobs = [((kind,), (1,)) for kind in range(len(self.counts))]
        self.add(single_jobs)

    def add(self, batches: Iterable[Batch]) -> int:
        """Add the batches that are new, and return their number."""
        new = [batch for batch in dict.fromkeys(batches) if batch not in self._known]
        self._known.update(new)
        self.batches += new
        leaders = [kinds[0] for kinds, _ in new]
        level_rows = (self.coarse.levels[leaders] + len(self.counts)).tolist()
        starts: list[int] = []
        rows: list[int] = []
        values: list[int] = []
        for (kinds, copies), level_row in zip(new, level_rows, strict=True):
            starts.append(len(rows))
            rows += (*kinds, level_row)
            values += (*copies, 1)
        costs = self.coarse.instance.times[leaders] / self._cost_unit
        add_columns(self._highs, costs, starts, rows, values)
        return len(new)

    def set_counts(self, counts: Integers) -> None:
        """Ask for these numbers of jobs, which must not exceed the instance's."""
        self.counts = counts
        rows = np.arange(len(counts), dtype=np.int32)
        lower = np.where(self.coarse.sizes > 0, counts, 0).astype(float)
        upper = np.full(len(rows), INFINITY)
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)  # type: ignore[attr-defined]

    def limit_batches(self, least: Integers, most: Integers) -> None:
        """Keep each V(t) within these limits."""
        columns = np.arange(len(least), dtype=np.int32)
        lower = (least - self.needed).astype(float)
        upper = (most - self.needed).astype(float)
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def solve(self, deadline: float, enough: float = -1.0) -> bool:
        """Generate columns until none improves or the value is `enough`. False at the deadline."""
        self._highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        while solve_lp(self._highs, deadline):
            self._solution = self._highs.getSolution()
            duals = np.array(self._solution.row_dual) * self._cost_unit
            self.prices = duals[: len(self.counts)]
            self.bonuses = duals[len(self.counts) :]
            self.value = self._highs.getObjectiveValue() * self._cost_unit
            if self.value <= enough or not self._add_dearest():
                return True
            self._highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        return False

    def _add_dearest(self) -> int:
        """Add each leader's dearest batch, if it is worth more than it costs."""
        margin = TOLERANCE * self._cost_unit
        dearest = self.coarse.dearest(self.prices, self.bonuses, self.counts, by=margin)
        return self.add(dearest.listed())

    def certificate(self) -> Prices:
        """The last duals, as a proof."""
        return certify(self.coarse, self.needed, self.prices, self.bonuses)

    def solution(self) -> Fractional:
        """The batches that the last solution uses."""
        repeats = np.array(self._solution.col_value[self._first_batch :])
        used = np.flatnonzero(repeats > 1e-6)
        batches = [self.batches[column] for column in used]
        return Fractional(self.coarse, batches, repeats[used], self.batch_counts())

    def batch_counts(self) -> Reals:
        """The V(t) of the last solution."""
        return self.needed + np.array(self._solution.col_value[: len(self.needed)])

    def _add_extra_batch_columns(self) -> None:
        """Each level's batches beyond `needed`, which count for the next level too."""
        levels = len(self.needed)
        level_rows = len(self.counts) + np.arange(levels)
        self._add_pairs(levels, np.repeat(level_rows, 2)[1:])  # the last level has no next

    def _add_spare_slot_columns(self) -> None:
        """A slot that its kind does not need passes to the next shorter kind of the same size."""
        sizes = self.coarse.instance.sizes
        order = np.argsort(sizes, kind="stable")
        neighbours = np.c_[order[:-1], order[1:]]
        passes = neighbours[np.diff(sizes[order]) == 0]
        self._add_pairs(len(passes), passes.ravel())

    def _add_left_out_columns(self) -> None:
        """A job may be left out at a high cost, so no limit on V(t) makes the LP infeasible."""
        kinds = np.arange(len(self.counts))
        costs = DEAREST * self.coarse.instance.times / self._cost_unit
        add_columns(self._highs, costs, starts=kinds, rows=kinds, values=np.ones(len(kinds)))

    def _add_pairs(self, count: int, rows: Integers) -> None:
        """Free columns, each of which takes from one row and gives to the next in `rows`."""
        signs = np.tile([-1, 1], count)[: len(rows)]
        add_columns(self._highs, np.zeros(count), 2 * np.arange(count), rows, signs)
