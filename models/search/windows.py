"""Improve a schedule by scheduling the jobs of a few related batches again."""

import time

import numpy as np

from models.bounds.prices import Prices
from models.instance import Integers
from models.progress import Progress
from models.schedule import Pattern, Schedule
from models.search.parts import Random, duration, reschedule

SLICE_KINDS = 600


class Windows:
    """A schedule that wanders among equally good ones until it finds a better one."""

    def __init__(self, schedule: Schedule, prices: Prices, random: Random) -> None:
        instance, scale = prices.grid.instance, prices.grid.scale
        self._instance, self._random = instance, random
        self._prices = dict(zip(instance.kinds, (prices.of_kind / scale).tolist(), strict=True))
        self._budgets = dict(zip(instance.kinds, (prices.budgets / scale).tolist(), strict=True))
        self.makespan = duration(schedule.patterns)
        self._batches: list[Pattern] = []
        self._facts = np.zeros((0, 5))
        self._append(schedule.patterns)

    @property
    def schedule(self) -> Schedule:
        return Schedule.from_batches(
            [job for job, count in batch.jobs for _ in range(count)] for batch in self._batches
        )

    def step(self, jobs: int, width: int, deadline: float) -> bool:
        """Schedule about so many jobs again, and say whether that shortened the schedule."""
        chosen = self._choose(jobs)
        old = tuple(self._batches[batch] for batch in chosen)
        new = reschedule(old, self._instance.capacity, width, self._random, deadline)
        if new is old:
            return False
        for batch in sorted(chosen.tolist(), reverse=True):
            del self._batches[batch]
        self._facts = np.delete(self._facts, chosen, axis=0)
        self._append(new)
        self.makespan -= duration(old) - duration(new)
        return duration(new) < duration(old)

    def _append(self, patterns: tuple[Pattern, ...]) -> None:
        facts = []
        for jobs, repeat in patterns:
            times = [job.time for job, _ in jobs]
            loss = self._budgets[max(jobs, key=lambda entry: entry[0].time)[0]]
            loss -= sum(self._prices[job] * count for job, count in jobs)
            largest = max(job.size for job, _ in jobs)
            row = max(times), min(times), largest, sum(count for _, count in jobs), max(0.0, loss)
            facts += [row] * repeat
            self._batches += [Pattern(jobs)] * repeat
        self._facts = np.vstack([self._facts, facts])

    def _choose(self, jobs: int) -> Integers:
        """Batches near a wasteful one, in time and sometimes in size, wasteful ones first."""
        random = self._random
        longest, shortest, largest, members, loss = self._facts.T
        weights = loss / (loss.sum() + 1e-9) + 0.3 / len(loss)
        centre = random.choice(len(weights), p=weights / weights.sum())
        moment = random.choice([longest[centre], shortest[centre]], p=[0.7, 0.3])
        distance = np.minimum(abs(longest - moment), abs(shortest - moment)) / longest.max()
        if random.random() < 0.3:
            distance += abs(largest - largest[centre]) / self._instance.capacity
        spread = min(1.0, jobs / members.sum()) * 0.2
        keys = (distance + spread) ** random.integers(1, 4) / weights
        keys *= random.exponential(size=len(keys))
        keys[centre] = 0
        order = np.argsort(keys)
        return order[: np.searchsorted(np.cumsum(members[order]), jobs) + 1]


def sweep(progress: Progress, width: int, random: Random) -> None:
    """Schedule slices of consecutive batches again, longest first: for any number of kinds."""
    assert progress.schedule
    started = time.monotonic()
    slices: list[list[Pattern]] = [[]]
    room = random.integers(SLICE_KINDS // 2, SLICE_KINDS)
    for pattern in sorted(progress.schedule.patterns, key=lambda pattern: -pattern.time):
        if room <= 0:
            slices.append([])
            room = SLICE_KINDS
        slices[-1].append(pattern)
        room -= len(pattern.jobs)
    # Checking and publishing the result takes about ten times as long as slicing did.
    deadline = progress.deadline - 10 * (time.monotonic() - started)
    patterns: list[Pattern] = []
    for part in map(tuple, slices):
        if time.monotonic() < deadline:
            part = reschedule(part, progress.instance.capacity, width, random, deadline)
        patterns += part
    if duration(patterns) < duration(progress.schedule.patterns):
        progress.offer(Schedule(tuple(patterns)), "beam on slices")
