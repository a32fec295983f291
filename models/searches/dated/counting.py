"""The counting bound of windows. A window holds the jobs with at least some head and some tail."""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from .problem import DatedProblem

MOST_WINDOWS = 1500
MOST_WEIGHED_JOBS = 10**6  # over all windows, which keeps them to a fraction of a second


class Window(NamedTuple):
    """The least head and the least tail of its jobs."""

    head: int
    tail: int


def weigh(problem: DatedProblem, kinds: int = 4) -> tuple[Integers, Integers]:
    """A row of weights for each job, and for each column the most that a batch can weigh."""
    sizes = problem.sizes
    capacity = problem.capacity
    columns = [
        (sizes, capacity),
        *_fekete_schepers(sizes, capacity, kinds),
        *_martello_toth(sizes, capacity, kinds + 2),
    ]
    weights, limits = zip(*columns, strict=True)
    return np.column_stack(weights), np.array(limits)


def _fekete_schepers(sizes: Integers, capacity: int, count: int) -> Iterator[tuple[Integers, int]]:
    """Weights and their limit, from how many whole halves, thirds and so on each job takes."""
    for parts in range(1, count + 1):
        whole, rest = np.divmod(sizes * (parts + 1), capacity)
        weight_per_whole = np.where(rest > 0, parts + 1, parts)
        yield whole * weight_per_whole, parts * (parts + 1)


def _martello_toth(sizes: Integers, capacity: int, most: int) -> Iterator[tuple[Integers, int]]:
    """Jobs below a threshold weigh nothing, and those that leave less room weigh a whole batch."""
    large_sizes = sizes[2 * sizes > capacity + 1]
    thresholds = np.unique(capacity + 1 - large_sizes)
    stride = len(thresholds) // most + 1
    for threshold in thresholds[thresholds > 1][::stride]:
        kept = np.where(sizes < threshold, 0, sizes)
        yield np.where(sizes + threshold > capacity, capacity, kept), capacity


def window_bound(problem: DatedProblem) -> tuple[int, Window]:
    """The best bound that a limited search among the windows finds, and its window."""
    best_bound, best_window = _single_job_bound(problem)
    counter = _Counter(problem)
    heads = np.unique(problem.heads).tolist()
    tails = np.unique(problem.tails).tolist()
    # Ranges of heads and of tails, the most promising first: a range's widest window has the most
    # work, and its narrowest the longest head and tail.
    ranges = [(0, 0, len(heads) - 1, 0, len(tails) - 1)]
    for _ in range(min(MOST_WINDOWS, MOST_WEIGHED_JOBS // problem.jobs)):
        if not ranges:
            break
        _, first_head, last_head, first_tail, last_tail = heappop(ranges)
        window = Window(heads[first_head], tails[first_tail])
        bound = counter.bound(window)
        best_bound, best_window = max((best_bound, best_window), (bound, window))
        while bound and (first_head < last_head or first_tail < last_tail):
            # Halve the range until only that window is left of it.
            more_head = heads[last_head] - window.head
            more_tail = tails[last_tail] - window.tail
            promise = bound + more_head + more_tail
            if promise <= best_bound:
                break
            if more_head > more_tail:
                middle = (first_head + last_head) // 2
                heappush(ranges, (-promise, middle + 1, last_head, first_tail, last_tail))
                last_head = middle
            else:
                middle = (first_tail + last_tail) // 2
                heappush(ranges, (-promise, first_head, last_head, middle + 1, last_tail))
                last_tail = middle
    return best_bound, best_window


def _single_job_bound(problem: DatedProblem) -> tuple[int, Window]:
    """The longest head, time and tail of any one job, and that job's window."""
    spans = problem.heads + problem.times + problem.tails
    job = spans.argmax()
    return int(spans[job]), Window(int(problem.heads[job]), int(problem.tails[job]))


class _Counter:
    """The jobs by family and falling time, in which order batches are counted."""

    def __init__(self, problem: DatedProblem) -> None:
        order = np.lexsort([-problem.times, problem.families])
        weights, self.limits = weigh(problem)
        self.machines = problem.machines
        self.weights = weights[order]
        self.times = problem.times[order]
        self.families = problem.families[order]
        self.heads = problem.heads[order]
        self.tails = problem.tails[order]

    def bound(self, window: Window) -> int:
        """Machines share the window's work, and each has a job's head and a job's tail."""
        jobs = np.flatnonzero((self.heads >= window.head) & (self.tails >= window.tail))
        if not len(jobs):
            return 0
        machines = min(self.machines, len(jobs))
        total = self._work(jobs)
        for dates in self.heads, self.tails:
            least_dates = np.partition(dates[jobs], machines - 1)[:machines]
            total += sum(least_dates.tolist())
        return -(-total // machines)

    def _work(self, jobs: Integers) -> int:
        """Each job that raises its family's count of batches adds its time."""
        families = self.families[jobs]
        weights = self.weights[jobs]
        family_starts = np.searchsorted(families, families)
        totals = weights.cumsum(axis=0)
        totals -= (totals - weights)[family_starts]  # each family counts from 0
        needed = (-(-totals // self.limits)).max(axis=1)
        starts_family = family_starts == np.arange(len(jobs))
        needed_before = np.where(starts_family, 0, np.roll(needed, 1))
        return int(self.times[jobs] @ (needed - needed_before))
