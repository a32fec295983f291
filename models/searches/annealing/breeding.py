"""A population of cooled layouts, whose children take a stretch of time from one parent.

Where there are few jobs, a slower cooling keeps ending in the same poor plans. Many quick ones find
good parts of the best plan, and the children bring those together.
"""

from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from .compiled.state import FAR
from .settings import Heat
from .walker import Walker
from .workshop import Layout, Workshop

_MOST_JOBS = 120
_PARENTS = 30
_FOUNDER_MOVES = 1000  # per job
_CHILD_MOVES = 120
_CHILD_START = 0.42  # so much of a founder's cooling is left out, as it would undo the parents
_STEPS = 6  # of temperature, in one cooling
_PATIENCE = 1200  # children without a better best, after which new founders are cooled
_NEW_KIND = 0.5  # the distance from every parent, from which a child is like none of them


class Parent(NamedTuple):
    """A layout that no move improves."""

    layout: Layout
    starts: Integers  # of each batch
    guide: float


def is_fit_for_breeding(workshop: Workshop) -> bool:
    """With peaks, the guide changes on the way, and so cannot rank the parents."""
    return len(workshop.jobs) <= _MOST_JOBS and not workshop.prices.peak


class Brood:
    """The walker keeps the best layout of all."""

    def __init__(self, walker: Walker, heat: Heat, random: np.random.Generator) -> None:
        self._walker = walker
        self._heat = heat
        self._random = random
        self._parents: list[Parent] = []
        self._barren = 0  # children since the best parent was born

    def grow(self) -> None:
        """By one founder or one child."""
        if self._barren > _PATIENCE:
            self._parents.clear()
            self._barren = 0
        if len(self._parents) < _PARENTS:
            self._parents.append(self._cooled(self._walker.best, 0.0, _FOUNDER_MOVES))
        else:
            self._admit(self._cooled(self._crossed(), _CHILD_START, _CHILD_MOVES))

    def _cooled(self, layout: Layout, start: float, moves_per_job: int) -> Parent:
        walker = self._walker
        moves = moves_per_job * len(layout.batches) // _STEPS
        walker.go_to(layout)
        for done in np.linspace(start, 1, _STEPS - 1):
            walker.walk(self._heat.at(done), moves)
        walker.walk(0.0, moves)
        return Parent(walker.present, walker.starts, walker.guide)

    def _crossed(self) -> Layout:
        """The first parent's batches within a stretch, and what is left of the second's.

        What is left within the stretch goes to the very end, where it delays nothing.
        """
        random = self._random
        first, second = (self._parents[n] for n in random.choice(_PARENTS, 2, replace=False))
        low, high = np.sort(random.choice(first.starts, 2))
        if random.random() < 0.5:
            low = 0
        is_taken = (low <= first.starts) & (first.starts <= high)
        is_displaced = (low <= second.starts) & (second.starts <= high)
        starts = np.r_[first.starts, np.where(is_displaced, FAR, second.starts)]
        machines = np.r_[first.layout.machines, second.layout.machines]
        of_first = first.layout.batches
        of_second = second.layout.batches + len(first.starts)
        chosen = np.where(is_taken[of_first], of_first, of_second)
        used, batches = np.unique(chosen, return_inverse=True)
        order = starts[used].argsort(kind="stable")
        return Layout(order.argsort()[batches], machines[used][order])

    def _admit(self, child: Parent) -> None:
        """It must beat the parent that is most like it, so that different kinds of plan last."""
        guides = np.array([parent.guide for parent in self._parents])
        is_best = child.guide < guides.min() and not np.isclose(child.guide, guides.min(), 1e-10)
        self._barren = 0 if is_best else self._barren + 1
        distances = self._distances(child)
        rival = guides.argmax() if distances.min() > _NEW_KIND else distances.argmin()
        if child.guide < guides[rival]:
            self._parents[rival] = child

    def _distances(self, child: Parent) -> np.ndarray:
        """To each parent: the mean root of how far the jobs' starts differ, in mean times."""
        theirs = np.array([parent.starts[parent.layout.batches] for parent in self._parents])
        shifts = abs(theirs - child.starts[child.layout.batches])
        return np.sqrt(shifts / self._walker.workshop.mean_time).mean(axis=1)
