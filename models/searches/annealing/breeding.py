"""A population of cooled layouts, whose children take one stretch of time from each parent.

Where there are few jobs, a slower cooling keeps ending in the same poor plans. Many quick ones find
good parts of the best plan, and the children bring those together.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from .settings import Heat
from .walker import TUNE, Walker
from .workshop import Layout

_STEPS = 6  # of temperature, in one cooling


class Parent(NamedTuple):
    """A layout that no move improves."""

    layout: Layout
    starts: Integers  # of each batch
    guide: float


class Brood:
    """It lasts from one round to the next."""

    def __init__(self, walker: Walker, heat: Heat, random: np.random.Generator) -> None:
        self._walker = walker
        self._heat = heat
        self._random = random
        self._parents: list[Parent] = []
        self._barren = 0  # children since the best parent was born

    def births(self, deadline: float) -> Iterator[None]:
        """Stop after each child."""
        size = TUNE.get("N", 30)
        while time.monotonic() < deadline:
            if self._barren > TUNE.get("barren", 20) * size:
                self._parents.clear()
                self._barren = 0
            if len(self._parents) < size:
                self._parents.append(self._cooled(self._walker.best, 0.0, TUNE.get("fm", 600)))
            else:
                self._admit(self._cooled(self._crossed(), TUNE.get("cd", 0.3), TUNE.get("cm", 150)))
            yield

    def _cooled(self, layout: Layout, done: float, moves_per_job: int) -> Parent:
        walker = self._walker
        moves = moves_per_job * len(layout.batches) // _STEPS
        walker.go_to(layout)
        for share in np.linspace(done, TUNE.get("ce", 0.9), _STEPS - 1):
            walker.walk(self._heat.at(share), moves)
        walker.walk(0.0, moves)
        return Parent(walker.present, walker.starts, walker.guide)

    def _crossed(self) -> Layout:
        """The first parent's batches within a stretch, and what is left of the second's."""
        random = self._random
        first, second = (self._parents[n] for n in random.choice(len(self._parents), 2, False))
        low, high = np.sort(random.choice(first.starts, 2))
        if random.random() < TUNE.get("one", 0.5):
            low = 0
        is_taken = ((low <= first.starts) & (first.starts <= high))[first.layout.batches]
        is_displaced = (low <= second.starts) & (second.starts <= high)
        starts = np.r_[first.starts, np.where(is_displaced, high, second.starts)]
        machines = np.r_[first.layout.machines, second.layout.machines]
        batches = np.where(is_taken, first.layout.batches, len(first.starts) + second.layout.batches)
        used, batches = np.unique(batches, return_inverse=True)
        order = starts[used].argsort(kind="stable")
        return Layout(order.argsort()[batches], machines[used][order])

    def _admit(self, child: Parent) -> None:
        """It takes the place of the parent that is most like it, if it is better. So kinds last."""
        parents = self._parents
        is_best = child.guide < min(parent.guide for parent in parents) - 1e-6
        self._barren = 0 if is_best else self._barren + 1
        mine = child.starts[child.layout.batches]
        theirs = np.array([parent.starts[parent.layout.batches] for parent in parents])
        distances = (abs(theirs - mine) ** TUNE.get("pw", 0.5)).mean(axis=1)
        closest = int(distances.argmin())
        worst = max(range(len(parents)), key=lambda place: parents[place].guide)
        is_new_kind = distances[closest] > TUNE.get("far", 9e9) * self._walker.workshop.mean_time**0.5
        rival = worst if is_new_kind else closest
        if child.guide < parents[rival].guide:
            parents[rival] = child
