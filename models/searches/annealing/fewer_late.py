"""Among the plans with the best maximum lateness, look for one with fewer late jobs."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...problem.lone_jobs import earliest_ends
from ...problem.progress import Progress, share_of
from .cooling import Cooling, Effort
from .settings import Band, Heat, moves_for
from .walker import Walker
from .workshop import layout_of, schedule_of, workshop_of

_SHARE = 0.03  # of the time limit, which the search leaves for this
_LONGEST = 10.0  # seconds
_GROWTH = 3
_GAIN = 0.9  # a longer cooling follows while each leaves at most this share of the late jobs
_HEAT = Heat([Band(0.4, 0.05)])  # in late jobs
_TARDINESS = 0.05  # the price of being late by a mean time, which leads towards being on time
_EXCESS = 10.0  # and that of a mean time beyond the maximum lateness


@contextmanager
def fewer_late_afterwards(
    progress: Progress, random: np.random.Generator, moves_per_job: int
) -> Iterator[None]:
    """Around a search. It has a little less time, if the objective is the maximum lateness.

    The first cooling afterwards has so many moves, and each further one more.
    """
    if progress.instance.objective != "lateness":
        yield
        return
    deadline = progress.deadline
    progress.deadline -= min(_LONGEST, _SHARE * max(0, progress.remaining))
    try:
        yield
    finally:
        progress.deadline = deadline
    if progress.late and progress.remaining > 0:
        _reduce(progress, random, moves_per_job * progress.instance.jobs)


def _reduce(progress: Progress, random: np.random.Generator, moves: int) -> None:
    instance = progress.instance
    is_late_anyway = earliest_ends(instance) > instance.trait("dues")
    fewest = int(instance.counts @ (is_late_anyway & (instance.dues != instance.no_due)))
    if progress.late == fewest:
        return
    walker = _walker_for(progress, random)
    method = progress.facts["schedule_method"]
    deadline = share_of(progress.deadline, 0.8, _LONGEST)
    late = math.inf
    while progress.late and fewest < progress.late <= _GAIN * late and time.monotonic() < deadline:
        late = progress.late
        for _ in Cooling(walker, _HEAT, [walker.best]).stages(Effort(moves, deadline)):
            pass
        progress.offer(schedule_of(instance, walker.best), method)
        moves *= _GROWTH


def _walker_for(progress: Progress, random: np.random.Generator) -> Walker:
    """It counts the late jobs, and takes a larger lateness for a fault."""
    assert progress.schedule and progress.value is not None
    workshop = workshop_of(progress.instance)
    workshop.jobs.late_price = 1
    workshop = workshop._replace(prices=workshop.prices._replace(peak=1e-9))
    layout = layout_of(progress.instance, progress.schedule)
    walker = Walker(workshop, layout, int(random.integers(2**63)))
    walker.use_moves(moves_for(workshop))
    walker.price_overtime(_HEAT.hottest)
    walker.rules.highest_peak = progress.value
    walker.rules.target = progress.value
    walker.rules.excess_price = _EXCESS / workshop.mean_time + 1
    walker.rules.work_price = _TARDINESS / workshop.mean_time
    return walker
