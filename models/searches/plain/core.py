"""Solve the core: the jobs that have a price. The others mostly fit into the rooms that it leaves.

Its bound holds for all jobs: see "The core" in docs/methods.md.
"""

import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from ...problem.instance import Instance, Integers, Job
from ...problem.progress import Progress
from ...problem.schedule import Pattern, Schedule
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
        instance = prices.coarse.instance
        self._instance = instance
        self._solve = solve
        self._random = random
        by_volume = instance.sizes / instance.capacity * instance.times
        priced = prices.of_kind / prices.coarse.scale > CHEAP * by_volume
        large = 3 * instance.sizes > instance.capacity
        self._inside = priced | large

    @property
    def is_small(self) -> bool:
        """Whether it is worth solving on its own."""
        counts = self._instance.counts
        left_out = counts[~self._inside].sum()
        return bool(FEWEST_LEFT_OUT * counts.sum() < left_out < counts.sum())

    def run(self, progress: Progress, deadline: float) -> None:
        """Report the bound of the core and its completed schedule, again whenever it has grown."""
        instance = self._instance
        while self.is_small and not progress.proved and time.monotonic() < deadline:
            core = Progress(self._jobs_inside(), deadline)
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
            repacked = repack(instance, schedule.patterns, used, self._random, TRIALS)
            if repacked:
                progress.offer(repacked, "core")
                return
            self._admit(homeless)

    def _jobs_inside(self) -> Instance:
        instance = self._instance
        inside = self._inside
        return Instance(
            instance.capacity,
            instance.sizes[inside],
            instance.times[inside],
            instance.counts[inside],
        )

    def _admit(self, homeless: Integers) -> None:
        """These kinds join the core, with all earlier ones that are at least as large."""
        sizes = self._instance.sizes
        for kind in homeless:
            self._inside[: kind + 1] |= sizes[: kind + 1] >= sizes[kind]

    def _completed(self, schedule: Schedule) -> tuple[Schedule, Integers]:
        """The schedule with each other job in the tightest room, and the kinds that found none."""
        instance = self._instance
        jobs = list(instance.kinds)
        outside = np.flatnonzero(~self._inside)
        outside = np.repeat(outside, instance.counts[outside])
        patterns = [pattern for pattern in schedule.patterns for _ in range(pattern.repeat)]
        batches = [_each_job(pattern) for pattern in patterns]
        unopened = np.zeros_like(outside)
        times = np.r_[[pattern.time for pattern in patterns], unopened]
        rooms = np.r_[[instance.capacity - pattern.load for pattern in patterns], unopened]
        homeless = []
        for kind in outside.tolist():
            job = jobs[kind]
            fitting = np.flatnonzero((rooms >= job.size) & (times >= job.time))
            if len(fitting):
                batch = int(fitting[rooms[fitting].argmin()])
            else:
                batch = len(batches)
                times[batch] = job.time
                rooms[batch] = instance.capacity
                batches.append([])
                homeless.append(kind)
            batches[batch].append(job)
            rooms[batch] -= job.size
        return Schedule.from_batches(batches), np.array(homeless, np.int64)


def _each_job(pattern: Pattern) -> list[Job]:
    counts = Counter(dict(pattern.jobs))
    return list(counts.elements())
