"""Improve a schedule by scheduling the jobs of a few related batches again."""

from collections import Counter

import numpy as np

from ...problem.instance import Integers, Job
from ...problem.schedule import Pattern, Schedule
from ..bounds.prices import Prices
from .rescheduling import Random, reschedule, split_copies, total_time
from .tuning import DEFAULTS, Tuning

FIRST_JOBS = 60  # in a window
GROWTH = 2  # jobs per idle step
MOST_JOBS = 220


class Windows:
    """A schedule that wanders among equally good ones until it finds a better one."""

    def __init__(
        self, schedule: Schedule, prices: Prices, random: Random, tuning: Tuning = DEFAULTS
    ) -> None:
        instance = prices.coarse.instance
        scale = prices.coarse.scale
        self._instance = instance
        self._random = random
        self._tuning = tuning
        self._prices = dict(zip(instance.kinds, (prices.of_kind / scale).tolist(), strict=True))
        self._budgets = dict(zip(instance.kinds, (prices.budgets / scale).tolist(), strict=True))
        self.makespan = total_time(schedule.patterns)
        self.idle = 0  # grows with each step that gains nothing
        self._batches: list[Pattern] = []
        self._facts = np.zeros((0, 5))  # a row for each batch, from `_facts_of`
        self._fixed, free = split_copies(schedule.patterns)
        self._append(free)

    @property
    def schedule(self) -> Schedule:
        """The present batches."""
        repeats: Counter[tuple[tuple[Job, int], ...]] = Counter()
        for jobs, repeat in (*self._fixed, *self._batches):
            repeats[tuple(sorted(jobs))] += repeat
        return Schedule(tuple(Pattern(jobs, repeat) for jobs, repeat in repeats.items()))

    def step(self, deadline: float) -> None:
        """Windows start small, as those are quick, and grow while they bring nothing."""
        jobs = min(FIRST_JOBS + self.idle * GROWTH, MOST_JOBS, self._instance.jobs / 2)
        jobs = int(jobs * self._random.uniform(0.6, 1.4))
        chosen = self._choose(jobs)
        old = tuple(self._batches[batch] for batch in chosen)
        capacity = self._instance.capacity
        width = max(1, jobs)
        new = reschedule(old, capacity, width, self._random, deadline, self._tuning)
        gain = total_time(old) - total_time(new)
        self.makespan -= gain
        self.idle = self.idle // 3 if gain else self.idle + 1
        if new is old:
            return
        for batch in sorted(chosen.tolist(), reverse=True):
            del self._batches[batch]
        self._facts = np.delete(self._facts, chosen, axis=0)
        self._append(new)

    def _append(self, patterns: tuple[Pattern, ...]) -> None:
        facts = []
        for jobs, repeat in patterns:
            facts += [self._facts_of(jobs)] * repeat
            self._batches += [Pattern(jobs)] * repeat
        self._facts = np.vstack([self._facts, facts])

    def _facts_of(self, jobs: tuple[tuple[Job, int], ...]) -> tuple[int, int, int, int, float]:
        """A batch's longest and shortest time, largest size, number of jobs, and loss."""
        kinds = [job for job, _ in jobs]
        leader = max(kinds, key=lambda job: job.time)
        shortest = min(job.time for job in kinds)
        largest = max(job.size for job in kinds)
        members = sum(count for _, count in jobs)
        price = sum(self._prices[job] * count for job, count in jobs)
        loss = max(0.0, self._budgets[leader] - price)
        return leader.time, shortest, largest, members, loss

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
        enough = np.searchsorted(np.cumsum(members[order]), jobs) + 1
        return order[:enough]
