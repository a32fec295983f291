"""The counting bound of windows. A window holds the jobs with at least some head and some tail."""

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
    sizes, capacity = problem.sizes, problem.capacity
    columns = [(sizes, capacity)]
    for parts in range(1, kinds + 1):  # Fekete and Schepers
        whole, rest = np.divmod(sizes * (parts + 1), capacity)
        columns.append((whole * (parts + (rest > 0)), parts * (parts + 1)))
    smalls = np.unique(capacity + 1 - sizes[2 * sizes > capacity + 1])
    for small in smalls[smalls > 1][:: len(smalls) // (kinds + 2) + 1]:  # Martello and Toth
        kept = np.where(sizes < small, 0, sizes)
        columns.append((np.where(sizes + small > capacity, capacity, kept), capacity))
    weights, limits = zip(*columns, strict=True)
    return np.column_stack(weights), np.array(limits)


def window_bound(problem: DatedProblem) -> tuple[int, Window]:
    """The best bound that a limited search among the windows finds, and its window."""
    alone = problem.heads + problem.times + problem.tails
    job = alone.argmax()
    best = int(alone[job]), Window(int(problem.heads[job]), int(problem.tails[job]))
    counter = _Counter(problem)
    heads, tails = np.unique(problem.heads).tolist(), np.unique(problem.tails).tolist()
    # Ranges of heads and of tails, the most promising first: a range's widest window has the most
    # work, and its narrowest the longest head and tail.
    ranges = [(0, 0, len(heads) - 1, 0, len(tails) - 1)]
    for _ in range(min(MOST_WINDOWS, MOST_WEIGHED_JOBS // problem.jobs)):
        if not ranges:
            break
        _, a, last_a, b, last_b = heappop(ranges)
        window = Window(heads[a], tails[b])
        bound = counter.bound(window)
        best = max(best, (bound, window))
        while bound and (a < last_a or b < last_b):
            # Halve the range until only that window is left of it.
            more_head, more_tail = heads[last_a] - heads[a], tails[last_b] - tails[b]
            promise = bound + more_head + more_tail
            if promise <= best[0]:
                break
            if more_head > more_tail:
                middle = (a + last_a) // 2
                heappush(ranges, (-promise, middle + 1, last_a, b, last_b))
                last_a = middle
            else:
                middle = (b + last_b) // 2
                heappush(ranges, (-promise, a, last_a, middle + 1, last_b))
                last_b = middle
    return best


class _Counter:
    def __init__(self, problem: DatedProblem) -> None:
        order = np.lexsort([-problem.times, problem.families])
        weights, self.limits = weigh(problem)
        self.weights, self.machines = weights[order], problem.machines
        self.times, self.families = problem.times[order], problem.families[order]
        self.heads, self.tails = problem.heads[order], problem.tails[order]

    def bound(self, window: Window) -> int:
        """Machines share the window's work, and each has a job's head and a job's tail."""
        jobs = np.flatnonzero((self.heads >= window.head) & (self.tails >= window.tail))
        if not len(jobs):
            return 0
        machines = min(self.machines, len(jobs))
        total = self._work(jobs)
        for dates in self.heads, self.tails:
            total += sum(np.partition(dates[jobs], machines - 1)[:machines].tolist())
        return -(-total // machines)

    def _work(self, jobs: Integers) -> int:
        """Each job that raises its family's count of batches adds its time."""
        families, weights = self.families[jobs], self.weights[jobs]
        firsts = np.searchsorted(families, families)
        totals = weights.cumsum(axis=0)
        totals -= (totals - weights)[firsts]
        needed = (-(-totals // self.limits)).max(axis=1)
        before = np.where(firsts == np.arange(len(jobs)), 0, np.roll(needed, 1))
        return int(self.times[jobs] @ (needed - before))
