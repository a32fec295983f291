"""Branch on the batch counts V(t) of the pattern LP. They alone decide the makespan."""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from .counting import counting_bound, level_ends
from .pattern_lp import PatternLP
from .prices import bound_within

WHOLE = 1e-4  # a count this close to a whole number is one


class CountLimit(NamedTuple):
    """A limit on one V(t), and the limits before it."""

    level: int
    is_lower: bool
    limit: int
    before: "CountLimit | None"
    # The LP's value without this limit, and how far its V(t) lay from it. 0 where not known.
    value: float = 0.0
    distance: float = 0.0


class CountTree:
    """Every schedule lies in an open node or in a leaf, which is a node with whole counts."""

    def __init__(self, lp: PatternLP, bound: int, every_leaf: bool = False) -> None:
        """With `every_leaf`, a leaf stands for its own counts alone, and the rest is searched."""
        self._lp, self._every_leaf = lp, every_leaf
        self._order = count(0, -1)  # among equal bounds, the newest node comes first
        self._open: list[tuple[int, int, CountLimit | None]] = [(bound, next(self._order), None)]
        self._lowest_leaf = math.inf
        # What upper and lower limits on each level have gained per unit of distance, and how often.
        self._gains, self._trials = np.full((2, 2, len(lp.needed)), 0.1)
        self.nodes = 0

    def bound(self, target: int) -> int:
        """A lower bound, given that no call of `plunge` had a lower target."""
        return int(min(target, self._lowest_leaf, self._open[0][0] if self._open else target))

    def is_open(self, target: int) -> bool:
        """Whether a node is left that may hold a makespan below `target`."""
        return bool(self._open) and self._open[0][0] < target

    def plunge(self, target: int, deadline: float) -> bool:
        """Descend from the best node. True if the LP is left at a leaf below `target`."""
        lp = self._lp
        bound, _, branch = heapq.heappop(self._open)
        while True:
            least, most = self._limits(branch)
            lp.limit_batches(least, most)
            self.nodes += 1
            if not lp.solve(deadline, enough=bound):
                self._push(bound, branch)
                return False
            if lp.value > bound:
                bound = max(bound, bound_within(lp.coarse, least, most, lp.prices, lp.bonuses))
            if branch and branch.distance:
                gain = max(0.0, min(lp.value, target) - branch.value) / branch.distance
                self._gains[int(branch.is_lower), branch.level] += gain
                self._trials[int(branch.is_lower), branch.level] += 1
            if bound >= target:  # see "Branching" in docs/methods.md
                return False
            counts = lp.batch_counts()
            doubts = abs(counts - np.rint(counts))
            if doubts.max() < WHOLE:
                whole = np.rint(counts).astype(np.int64)
                if self._every_leaf:
                    self._push_above(whole, most, bound, branch)
                    if counting_bound(lp.coarse.instance, whole) < bound:
                        return False  # "Empty leaf", under "Branching" in docs/methods.md
                self._lowest_leaf = min(self._lowest_leaf, bound)
                return True
            distances = np.array([counts % 1, -counts % 1])
            scores = (distances * self._gains / self._trials).prod(axis=0)
            level = int(np.where(doubts < WHOLE, -1, scores).argmax())
            below, (fall, rise) = math.floor(counts[level]), distances[:, level]
            down = CountLimit(level, False, below, branch, lp.value, fall)
            up = CountLimit(level, True, below + 1, branch, lp.value, rise)
            branch, other = (down, up) if fall < rise else (up, down)
            self._push(bound, other)

    def _push_above(
        self, counts: Integers, most: Integers, bound: int, branch: CountLimit | None
    ) -> None:
        """Open a node for each level at which a schedule can first exceed these counts."""
        for level in np.flatnonzero(counts < most).tolist():
            self._push(bound, CountLimit(level, True, int(counts[level]) + 1, branch))
            branch = CountLimit(level, False, int(counts[level]), branch)

    def _push(self, bound: int, branch: CountLimit | None) -> None:
        heapq.heappush(self._open, (bound, next(self._order), branch))

    def _limits(self, branch: CountLimit | None) -> tuple[Integers, Integers]:
        instance = self._lp.coarse.instance
        least, most = self._lp.needed.copy(), np.cumsum(instance.counts)[level_ends(instance)]
        while branch:
            level, is_lower, limit, branch = branch[:4]
            if is_lower:
                least[level] = max(least[level], limit)
            else:
                most[level] = min(most[level], limit)
        return least, np.minimum.accumulate(most[::-1])[::-1]  # V(t) never falls
