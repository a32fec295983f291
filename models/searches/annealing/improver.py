"""Coolings of a whole instance, whose better layouts go to a `Progress`."""

import math
import time

import numpy as np

from ...problem.job import Job
from ...problem.progress import Progress
from .cooling import Cooling, Effort
from .settings import heat_for, members_for, moves_for, steer
from .walker import Walker
from .workshop import Layout, Workshop, schedule_of

METHOD = "annealing"
_OFFERING = 0.02  # the most of the time that goes to having plans checked
_LAST_MOMENT = 0.03  # seconds before the deadline, beside those for the last check


class Improver:
    """Each cooling starts from the best layout so far."""

    def __init__(
        self, progress: Progress, workshop: Workshop, layout: Layout, random: np.random.Generator
    ) -> None:
        self._progress = progress
        self._walker = Walker(workshop, layout, int(random.integers(2**63)))
        self._walker.use_moves(moves_for(workshop))
        self._heat = heat_for(workshop)
        self._walker.price_overtime(self._heat.hottest)
        self._offered = self._walker.merit
        self._offer_seconds = 0.0
        self._speed = 0.0  # moves a second, in the last cooling

    def cool(self, deadline: float, moves: float = math.inf) -> None:
        """Until the deadline, or for so many moves if they take less time."""
        progress = self._progress
        walker = self._walker
        began = time.monotonic()
        deadline = min(deadline, progress.deadline - _LAST_MOMENT - 2 * self._offer_seconds)
        likely_moves = min(moves, self._speed * (deadline - began)) if self._speed else moves
        moves_per_job = likely_moves / len(walker.workshop.jobs)
        members = [walker.best] * members_for(moves_per_job)
        cooling = Cooling(walker, self._heat.within(moves_per_job), members)
        next_offer = began
        steer(walker)
        for _ in cooling.stages(Effort(moves, deadline)):
            steer(walker)
            if time.monotonic() >= next_offer or self._meets_the_bound():
                self._offer()
                next_offer = time.monotonic() + self._offer_seconds / _OFFERING
            if progress.proved:
                break
        self._offer()
        self._speed = cooling.moves / max(time.monotonic() - began, 1e-9)

    def job_left_over(self) -> Job:
        """One that fits into no opening in the best layout."""
        self._walker.start_from(self._walker.best)
        return self._progress.instance.expand()[int(self._walker.in_overtime.argmax())]

    def _meets_the_bound(self) -> bool:
        return self._progress.bound is not None and self._walker.merit.value <= self._progress.bound

    def _offer(self) -> None:
        merit = self._walker.merit
        if merit.faults or merit[:2] >= self._offered[:2]:
            return
        began = time.monotonic()
        self._progress.offer(schedule_of(self._progress.instance, self._walker.best), METHOD)
        self._offered = merit
        self._offer_seconds = time.monotonic() - began
