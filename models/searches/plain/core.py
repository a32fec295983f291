"""Solve the core: the jobs that have a price. The others mostly fit into the rooms that it leaves.

Its bound holds for all jobs: see "The core" in docs/methods.md.
"""

import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from ...problem.instance import Instance, Integers, Job
from ...problem.progress import Progress
from ...problem.schedule import Schedule
from ..bounds.counting import batches_used
from ..bounds.prices import Prices
from .repacking import repack
from .rescheduling import Random

CHEAP = 0.02  # a price below this share of a job's price by volume counts as none
FEWEST_LEFT_OUT = 0.03  # of the jobs; a larger core is no easier than the instance
TRIALS = 3 * 10**7  # of an exchange, to make room for the jobs that found none


class Core:
    """The kinds in the core. It grows by those that turn out to find no room."""

    def __init__(self, prices: Prices, solve: Callable[[Progress], None], random: Random) -> None:
        self._instance = instance = prices.coarse.instance
        self._solve, self._random = solve, random
        by_volume = instance.sizes / instance.capacity * instance.times
        priced = prices.of_kind / prices.coarse.scale > CHEAP * by_volume
        self._inside = priced | (3 * instance.sizes > instance.capacity)

    @property
    def is_small(self) -> bool:
        """Whether it is worth solving on its own."""
        counts = self._instance.counts
        return bool(FEWEST_LEFT_OUT * counts.sum() < counts[~self._inside].sum() < counts.sum())

    def run(self, progress: Progress, deadline: float) -> None:
        """Report the bound of the core and its completed schedule, again whenever it has grown."""
        instance, inside = self._instance, self._inside
        while self.is_small and not progress.proved and time.monotonic() < deadline:
            sizes, times, counts = instance.sizes, instance.times, instance.counts
            jobs = Instance(instance.capacity, sizes[inside], times[inside], counts[inside])
            core = Progress(jobs, deadline)
            self._solve(core)
            progress.prove(core.bound or 0, "core")
            assert core.schedule and core.makespan
            if core.makespan >= (progress.makespan or 0):
                return
            schedule, homeless = self._completed(core.schedule)
            progress.offer(schedule, "core")
            if not len(homeless):
                return
            used = batches_used(instance, core.schedule)
            if repacked := repack(instance, schedule.patterns, used, self._random, TRIALS):
                progress.offer(repacked, "core")
                return
            for kind in homeless:  # with all that are at least as hard to place
                inside[: kind + 1] |= sizes[: kind + 1] >= sizes[kind]

    def _completed(self, schedule: Schedule) -> tuple[Schedule, Integers]:
        """With the other jobs, each in the tightest room. Also the kinds that found none."""
        instance, jobs = self._instance, list(self._instance.kinds)
        outside = np.flatnonzero(~self._inside)
        outside = np.repeat(outside, instance.counts[outside])
        patterns = [pattern for pattern in schedule.patterns for _ in range(pattern.repeat)]
        batches: list[list[Job]] = [list(Counter(dict(p.jobs)).elements()) for p in patterns]
        unopened = np.zeros_like(outside)
        times = np.r_[[p.time for p in patterns], unopened]
        rooms = np.r_[[instance.capacity - p.load for p in patterns], unopened]
        homeless = []
        for kind in outside.tolist():
            job = jobs[kind]
            fitting = np.flatnonzero((rooms >= job.size) & (times >= job.time))
            if len(fitting):
                batch = int(fitting[rooms[fitting].argmin()])
            else:
                batch = len(batches)
                times[batch], rooms[batch] = job.time, instance.capacity
                batches.append([])
                homeless.append(kind)
            batches[batch].append(job)
            rooms[batch] -= job.size
        return Schedule.from_batches(batches), np.array(homeless, np.int64)
