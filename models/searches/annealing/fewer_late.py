"""Among the plans with the best maximum lateness, look for one with fewer late jobs."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

import numpy as np

from ...problem.lone_jobs import earliest_ends
from ...problem.progress import Progress, share_of
from .cooling import Cooling, Effort
from .settings import Band, Heat, moves_for
from .walker import Walker
from .workshop import layout_of, schedule_of, workshop_of

_SHARE = 0.03  # of the time limit, which the search leaves for this
_LONGEST = 10.0  # seconds
_MOST_MOVES = 1000  # per job in one cooling. Several do more than a slow one.
_GROWTH = 3
_GAIN = 0.9  # a longer round follows while each leaves at most this share of the late jobs
_HEAT = Heat([Band(0.8, 0.05)])  # in late jobs
_WORK = 0.05  # the price of a mean time of a machine, which makes room for late jobs
_EXCESS = 0.2  # and at first that of a mean time beyond the maximum lateness
_HARDENING = 100  # by this factor, the latter rises as it cools
_STRICT_FROM = 0.7  # of a cooling. From here on, the least excess costs as much as a late job.


@contextmanager
def fewer_late_afterwards(
    progress: Progress, random: np.random.Generator, moves_per_job: int
) -> Iterator[None]:
    """Around a search. It has a little less time, if the objective is the maximum lateness.

    The first round afterwards has so many moves, and each further one more.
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
        pairs = max(1, moves // (2 * _MOST_MOVES * instance.jobs))
        for strict_from in [0.0, _STRICT_FROM] * pairs:
            if time.monotonic() < deadline:
                _cool(walker, Effort(moves / pairs / 2, deadline), strict_from)
        progress.offer(schedule_of(instance, walker.best), method)
        moves *= _GROWTH


def _cool(walker: Walker, effort: Effort, strict_from: float) -> None:
    """Until it is strict, it may pass through plans with a larger lateness, and may get lost."""
    stages = Cooling(walker, _HEAT, [walker.best]).stages(effort)
    for done in chain([0.0], stages):
        price = _EXCESS * _HARDENING**done / walker.workshop.mean_time
        walker.rules.excess_price = price + (done >= strict_from)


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
    walker.rules.work_price = _WORK / workshop.mean_time
    return walker
