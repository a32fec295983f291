"""Branch on the batch counts V(t) of the pattern LP. They alone decide the makespan."""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers, Reals
from .counting import counting_bound, level_ends
from .pattern_lp import PatternLP
from .prices import bound_within

WHOLE = 1e-4  # a count this close to a whole number is one
# The rows of an array with one for each child of a node, which rounds a V(t) down or up.
DOWN = 0
UP = 1


class CountLimit(NamedTuple):
    """A limit on one V(t), and the limits before it."""

    level: int
    is_lower: bool
    limit: int
    before: "CountLimit | None"
    # The LP's value without this limit, and how far its V(t) lay from it. 0 where not known.
    value: float = 0.0
    distance: float = 0.0


class _Node(NamedTuple):
    """Nodes are ordered by their bounds. Among equal bounds, the newest comes first."""

    bound: int
    order: int
    branch: CountLimit | None


class CountTree:
    """Every schedule lies in an open node or in a leaf, which is a node with whole counts."""

    def __init__(self, lp: PatternLP, bound: int, every_leaf: bool = False) -> None:
        """With `every_leaf`, a leaf stands for its own counts alone, and the rest is searched."""
        self._lp = lp
        self._every_leaf = every_leaf
        self._order = count(0, -1)
        self._open = [_Node(bound, next(self._order), None)]
        self._lowest_leaf = math.inf
        # Pseudocosts: what branching DOWN and UP on each level has gained per unit of distance,
        # in how many trials.
        self._gains = np.full((2, len(lp.needed)), 0.1)
        self._trials = np.full((2, len(lp.needed)), 0.1)
        self.nodes = 0

    def bound(self, target: int) -> int:
        """A lower bound, given that no call of `plunge` had a lower target."""
        lowest_open = self._open[0].bound if self._open else target
        return int(min(target, self._lowest_leaf, lowest_open))

    def is_open(self, target: int) -> bool:
        """Whether a node is left that may hold a makespan below `target`."""
        return bool(self._open) and self._open[0].bound < target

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
                self._update_pseudocost(branch, min(lp.value, target))
            if bound >= target:  # see "Branching" in docs/methods.md
                return False
            counts = lp.batch_counts()
            doubts = abs(counts - np.rint(counts))
            if doubts.max() < WHOLE:
                return self._close_leaf(np.rint(counts).astype(np.int64), most, bound, branch)
            branch, farther = self._children(counts, doubts, branch)
            self._push(bound, farther)

    def _update_pseudocost(self, branch: CountLimit, value: float) -> None:
        """Take note that the newest limit has raised the LP to this value."""
        direction = UP if branch.is_lower else DOWN
        self._gains[direction, branch.level] += max(0.0, value - branch.value) / branch.distance
        self._trials[direction, branch.level] += 1

    def _close_leaf(
        self, counts: Integers, most: Integers, bound: int, branch: CountLimit | None
    ) -> bool:
        """Keep the leaf's bound and return True, unless it holds no schedule."""
        if self._every_leaf:
            self._push_above(counts, most, bound, branch)
            if counting_bound(self._lp.coarse.instance, counts) < bound:
                return False  # "Empty leaf", under "Branching" in docs/methods.md
        self._lowest_leaf = min(self._lowest_leaf, bound)
        return True

    def _children(
        self, counts: Reals, doubts: Reals, branch: CountLimit | None
    ) -> tuple[CountLimit, CountLimit]:
        """Split at the level with the best pseudocosts. The child nearer to `counts` is first."""
        distances = np.array([counts % 1, -counts % 1])  # DOWN and UP
        scores = (distances * self._gains / self._trials).prod(axis=0)
        level = int(np.where(doubts < WHOLE, -1, scores).argmax())
        below = math.floor(counts[level])
        down = CountLimit(level, False, below, branch, self._lp.value, distances[DOWN, level])
        up = CountLimit(level, True, below + 1, branch, self._lp.value, distances[UP, level])
        return (down, up) if down.distance < up.distance else (up, down)

    def _push_above(
        self, counts: Integers, most: Integers, bound: int, branch: CountLimit | None
    ) -> None:
        """Open a node for each level at which a schedule can first exceed these counts."""
        for level in np.flatnonzero(counts < most).tolist():
            self._push(bound, CountLimit(level, True, int(counts[level]) + 1, branch))
            branch = CountLimit(level, False, int(counts[level]), branch)

    def _push(self, bound: int, branch: CountLimit | None) -> None:
        heapq.heappush(self._open, _Node(bound, next(self._order), branch))

    def _limits(self, branch: CountLimit | None) -> tuple[Integers, Integers]:
        instance = self._lp.coarse.instance
        least = self._lp.needed.copy()
        most = np.cumsum(instance.counts)[level_ends(instance)]
        while branch:
            level = branch.level
            if branch.is_lower:
                least[level] = max(least[level], branch.limit)
            else:
                most[level] = min(most[level], branch.limit)
            branch = branch.before
        return least, np.minimum.accumulate(most[::-1])[::-1]  # V(t) never falls
