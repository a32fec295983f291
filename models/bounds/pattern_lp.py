"""The linear programme over all batches, by column generation. Its duals suggest prices.

There is a row per kind and a row per level. A slot that its kind does not need passes to the next
shorter kind of the same size, and a batch beyond its level's count passes to the next level.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from models.bounds.highs import INFINITY, add_columns, new_highs, solve_lp
from models.bounds.knapsack import dearest_batches, tabulate
from models.bounds.prices import Grid, Prices, Reals, certify
from models.instance import Integers
from models.schedule import Schedule
from models.slots import Slots

Batch = tuple[tuple[int, ...], tuple[int, ...]]  # kinds, the leader first, and their copies

PRIMAL_SIMPLEX, DUAL_SIMPLEX = 4, 1
TOLERANCE = 1e-8  # of the longest time


class PatternLP:
    def __init__(self, grid: Grid, needed: Integers) -> None:
        self.grid, self.needed = grid, needed
        self.counts = grid.instance.counts
        self.batches: list[Batch] = []
        self.value = float("inf")
        self.prices = np.zeros(len(self.counts))
        self.bonuses = np.zeros(len(needed))
        self._known: set[Batch] = set()
        # HiGHS's tolerances are absolute, so costs are kept within a range that suits them.
        self._cost_unit = max(1.0, float(grid.level_times[0]) / 1000)
        self._highs = new_highs(np.r_[self.counts * (grid.sizes > 0), np.diff(needed, prepend=0)])
        self._highs.setOptionValue("presolve", "off")
        self._passes = self._add_passes()
        self.add(((kind,), (1,)) for kind in range(len(self.counts)))

    def add(self, batches: Iterable[Batch]) -> int:
        """Add the batches that are new, and return their number."""
        new = [batch for batch in dict.fromkeys(batches) if batch not in self._known]
        self._known.update(new)
        self.batches += new
        leaders = [kinds[0] for kinds, _ in new]
        level_rows = (self.grid.levels[leaders] + len(self.counts)).tolist()
        starts, rows, values = [], list[int](), list[int]()
        for (kinds, copies), level_row in zip(new, level_rows, strict=True):
            starts.append(len(rows))
            rows += (*kinds, level_row)
            values += (*copies, 1)
        costs = self.grid.instance.times[leaders] / self._cost_unit
        add_columns(self._highs, costs, starts, rows, values)
        return len(new)

    def add_schedule(self, schedule: Schedule) -> None:
        index = {job: kind for kind, job in enumerate(self.grid.instance.kinds)}
        contents = (sorted((index[job], n) for job, n in p.jobs) for p in schedule.patterns)
        self.add((tuple(k for k, _ in jobs), tuple(n for _, n in jobs)) for jobs in contents)

    def set_counts(self, counts: Integers) -> None:
        """Ask for these numbers of jobs, which must not exceed the instance's."""
        self.counts = counts
        rows = np.arange(len(counts), dtype=np.int32)
        lower = (counts * (self.grid.sizes > 0)).astype(float)
        self._highs.changeRowsBounds(len(rows), rows, lower, np.full(len(rows), INFINITY))

    def solve(self, deadline: float, enough: float = -1.0) -> bool:
        """Generate columns until none improves or the value is `enough`. False at the deadline."""
        self._highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        while solve_lp(self._highs, deadline):
            self._solution = self._highs.getSolution()
            duals = np.array(self._solution.row_dual) * self._cost_unit
            self.prices, self.bonuses = duals[: len(self.counts)], duals[len(self.counts) :]
            self.value = self._highs.getObjectiveValue() * self._cost_unit
            if self.value <= enough or not self._add_dearest():
                return True
            self._highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        return False

    def _add_dearest(self) -> int:
        """Add each leader's dearest batch, if it is worth more than it costs."""
        grid = self.grid
        whole, _, budgets = grid.scaled(self.prices, self.bonuses)
        worth, excess, leading = tabulate(
            grid.sizes, self.counts, whole, budgets, grid.capacity, False
        )
        leaders = np.flatnonzero(excess > TOLERANCE * self._cost_unit * grid.scale)
        if not len(leaders):
            return 0
        matrix = dearest_batches(grid.sizes, self.counts, whole, worth, leaders, leading)
        starts, kinds, copies = (part.tolist() for part in matrix)
        return self.add((tuple(kinds[a:b]), tuple(copies[a:b])) for a, b in pairwise(starts))

    def certificate(self) -> Prices:
        return certify(self.grid, self.needed, self.prices, self.bonuses)

    def repeats(self) -> Reals:
        """How often the last solution uses each batch that it knew."""
        return np.array(self._solution.col_value[self._passes :])

    def slots(self, column: int, repeat: int) -> Slots:
        instance, (kinds, copies) = self.grid.instance, self.batches[column]
        sizes: Counter[int] = Counter()
        for kind, count in zip(kinds, copies, strict=True):
            sizes[int(instance.sizes[kind])] += count
        return Slots(int(instance.times[kinds[0]]), sizes, repeat)

    def _add_passes(self) -> int:
        chains = np.r_[self.grid.instance.sizes, np.zeros_like(self.needed)]
        order = np.argsort(chains, kind="stable")
        rows = np.c_[order[:-1], order[1:]][np.diff(chains[order]) == 0]
        count = len(rows)
        signs = np.tile([-1, 1], count)
        add_columns(self._highs, np.zeros(count), 2 * np.arange(count), rows.ravel(), signs)
        return count
