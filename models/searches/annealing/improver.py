"""Coolings of a whole instance, whose better layouts go to a `Progress`."""

import math
import time

import numpy as np

from ...problem.job import Job
from ...problem.progress import Progress, share_of
from .breeding import Brood, is_fit_for_breeding
from .cooling import Cooling, Effort
from .settings import (
    Heat,
    heat_after_outlines,
    heat_for,
    heat_for_outlines,
    members_for,
    moves_for,
    steer,
)
from .sketcher import Sketcher, has_outlines
from .walker import Walker
from .workshop import Layout, Workshop, schedule_of

METHOD = "annealing"
_OFFERING = 0.02  # the most of the time that goes to having plans checked
_LAST_MOMENT = 0.03  # seconds before the deadline, beside those for the last check
_SKETCHING = 0.85  # of a cooling's time, where there are outlines
_OUTLINES = 12  # in the population
_BATCH_PRICE = 2.0  # temperatures, after an outline
_SETTLING_MOVES = 100_000  # downhill from an outline, before it is warmed


class Improver:
    """It can be called again and again, and goes on from the best layouts so far."""

    def __init__(
        self, progress: Progress, workshop: Workshop, layout: Layout, random: np.random.Generator
    ) -> None:
        self._progress = progress
        self._random = random
        self._walker = Walker(workshop, layout, int(random.integers(2**63)))
        self._walker.use_moves(moves_for(workshop))
        self._heat = heat_for(workshop)
        self._walker.price_overtime(self._heat.hottest)
        self._brood = Brood(self._walker, self._heat, random)
        self._offered = self._walker.merit
        self._offer_seconds = 0.0
        self._speed = 0.0  # moves a second, in the last cooling

    def warm_start(self, deadline: float, moves: int) -> None:
        """One quick cooling of so many moves, or less if the deadline comes first."""
        self._cool_layouts(self._walker.best, self._heat, Effort(moves, self._in_time(deadline)))

    def improve(self, deadline: float) -> None:
        """In the way that suits the workshop."""
        walker = self._walker
        deadline = self._in_time(deadline)
        if has_outlines(walker.workshop):
            self._sketch(deadline)
        elif is_fit_for_breeding(walker.workshop):
            self._breed(deadline)
        else:
            self._cool_layouts(walker.best, self._heat, Effort(math.inf, deadline))

    def job_left_over(self) -> Job:
        """One that fits into no opening in the best layout."""
        self._walker.start_from(self._walker.best)
        return self._progress.instance.expand()[int(self._walker.in_overtime.argmax())]

    def _in_time(self, deadline: float) -> float:
        return min(deadline, self._progress.deadline - _LAST_MOMENT - 2 * self._offer_seconds)

    def _breed(self, deadline: float) -> None:
        while time.monotonic() < deadline and not self._progress.proved:
            self._brood.grow()
            self._offer()

    def _sketch(self, deadline: float) -> None:
        walker = self._walker
        walker.go_to(self._cool_outlines(share_of(deadline, _SKETCHING)))
        walker.walk(temperature=0.0, moves=_SETTLING_MOVES)
        walker.batch_price = _BATCH_PRICE
        heat = heat_after_outlines(walker.workshop)
        self._cool_layouts(walker.present, heat, Effort(math.inf, deadline))

    def _cool_outlines(self, deadline: float) -> Layout:
        walker = self._walker
        walker.start_from(walker.best)
        seed = int(self._random.integers(2**63))
        sketcher = Sketcher(walker.workshop, walker.present, walker.starts, seed)
        members = [sketcher.present] * _OUTLINES
        cooling = Cooling(sketcher, heat_for_outlines(walker.workshop), members)
        for _ in cooling.stages(Effort(math.inf, deadline)):
            if self._meets_the_bound(sketcher.best_value):
                break
        return sketcher.best_layout()

    def _cool_layouts(self, start: Layout, heat: Heat, effort: Effort) -> None:
        progress = self._progress
        walker = self._walker
        began = time.monotonic()
        moves = effort.moves
        if self._speed:
            moves = min(moves, self._speed * (effort.deadline - began))
        moves_per_job = moves / len(walker.workshop.jobs)
        cooling = Cooling(walker, heat.within(moves_per_job), [start] * members_for(moves_per_job))
        next_offer = began
        steer(walker, progress.bound or 0)
        for _ in cooling.stages(effort):
            steer(walker, progress.bound or 0)
            if time.monotonic() >= next_offer or self._meets_the_bound(walker.merit.value):
                self._offer()
                next_offer = time.monotonic() + self._offer_seconds / _OFFERING
            if progress.proved:
                break
        self._offer()
        self._speed = cooling.moves / max(time.monotonic() - began, 1e-9)

    def _meets_the_bound(self, value: float) -> bool:
        return self._progress.bound is not None and value <= self._progress.bound

    def _offer(self) -> None:
        merit = self._walker.merit
        if merit.faults or merit[:2] >= self._offered[:2]:
            return
        began = time.monotonic()
        self._progress.offer(schedule_of(self._progress.instance, self._walker.best), METHOD)
        self._offered = merit
        self._offer_seconds = time.monotonic() - began
