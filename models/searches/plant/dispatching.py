"""A dispatching rule for batches, after the apparent tardiness cost of Vepsalainen and Morton.

Whenever a machine is free, each family offers it a batch of its most urgent waiting jobs. It takes
the batch that is worth most for each unit of time, with its set-up and its wait for an opening.
"""

import math
from collections import defaultdict
from heapq import heapify, heappop, heappush, nsmallest
from typing import NamedTuple

import numpy as np

from ...problem.instance import Instance
from ...problem.job import Job
from ...problem.objective import counts_priorities
from ...problem.plant import Machine
from ..annealing.workshop import Layout

_MOST_FAMILIES = 16  # that offer a batch at a time
_MOST_PASSED_OVER = 20  # jobs, while one batch is filled
_FILLING = 0.05  # what a job is worth that is not urgent at all, where an overdue one is worth 1

Waiting = dict[int, list[int]]  # by family, a heap of the jobs' places in the order of urgency


class _Offer(NamedTuple):
    worth: float
    end: int
    jobs: list[int]


class Dispatcher:
    """One run of the rule. With a larger `foresight`, due dates further ahead count."""

    def __init__(self, instance: Instance, foresight: float) -> None:
        self._plant = instance.full_plant
        self._machines = self._plant.machines
        if not instance.features & {"plant", "eligible"}:
            self._machines = self._machines[: instance.jobs]
        jobs = instance.expand()
        self._is_weighted = counts_priorities(instance.objective)
        self._has_dues = bool(instance.weights.keys() & {"lateness", "tardiness", "late_jobs"})
        self._by_time = "completion" in instance.weights
        self._numbers = sorted(range(len(jobs)), key=lambda number: self._urgency(jobs[number]))
        self._jobs = [jobs[number] for number in self._numbers]
        self._horizon = foresight * float(np.mean([job.time for job in jobs]))
        self._coming = sorted(range(len(jobs)), key=lambda job: -self._jobs[job].release)
        self._batches = [-1] * len(jobs)
        self._machine_of_batch: list[int] = []
        # Machines that may take the same jobs share their lists.
        self._kinds = [
            (each.capacity, number if each.has_hours or instance.eligibles is not None else None)
            for number, each in enumerate(self._machines)
        ]
        self._waiting: dict[tuple[int, int | None], Waiting] = {
            kind: defaultdict(list) for kind in self._kinds
        }

    def layout(self) -> Layout:
        """Jobs that fit into no opening come last, so the layout may be no valid schedule."""
        free = [(0, number) for number in range(len(self._machines))]
        heapify(free)
        set_up_for = [machine.family for machine in self._machines]
        idle_since = [0] * len(self._machines)
        while free:
            now, number = heappop(free)
            self._release(now)
            offer = self._best_offer(number, now, idle_since[number], set_up_for[number])
            if offer:
                self._run(offer.jobs, number)
                set_up_for[number] = self._jobs[offer.jobs[0]].family
                idle_since[number] = offer.end
                heappush(free, (offer.end, number))
            elif self._coming:
                heappush(free, (self._jobs[self._coming[-1]].release, number))
        self._add_leftovers()
        batches = np.empty(len(self._jobs), np.int64)
        batches[self._numbers] = self._batches
        return Layout(batches, np.array(self._machine_of_batch))

    def _urgency(self, job: Job) -> tuple[float, ...]:
        """The lowest goes first."""
        if self._has_dues:
            return job.due - job.time, -self._weight(job)
        if self._by_time:
            return (job.time * job.size / max(self._weight(job), 1e-9),)
        return -job.time, -job.size

    def _weight(self, job: Job) -> int:
        return job.priority if self._is_weighted else 1

    def _release(self, now: int) -> None:
        while self._coming and self._jobs[self._coming[-1]].release <= now:
            place = self._coming.pop()
            job = self._jobs[place]
            for (capacity, number), waiting in self._waiting.items():
                if job.size <= capacity and (not job.eligible or number in job.eligible):
                    heappush(waiting[job.family], place)

    def _best_offer(self, number: int, now: int, free: int, family: int | None) -> _Offer | None:
        waiting = self._waiting[self._kinds[number]]
        best = None
        while waiting and not best:
            self._drop_placed(waiting)
            offering = set(nsmallest(_MOST_FAMILIES, waiting, key=lambda each: waiting[each][0]))
            offering |= {family} & waiting.keys()  # type: ignore[arg-type]
            for each in sorted(offering):
                setup = self._plant.setup_times.between(family, each)
                offer = self._offer(waiting[each], self._machines[number], now, free, setup)
                if offer and (not best or offer.worth > best.worth):
                    best = offer
        return best

    def _drop_placed(self, waiting: Waiting) -> None:
        for family, heap in list(waiting.items()):
            while heap and self._batches[heap[0]] >= 0:
                heappop(heap)
            if not heap:
                del waiting[family]

    def _offer(
        self, heap: list[int], machine: Machine, now: int, free: int, setup: int
    ) -> _Offer | None:
        """If its most urgent job fits into no opening any more, that one leaves the heap."""
        leader = self._jobs[heap[0]]
        start = machine.earliest_start(free, now, setup, leader.time)
        if start is None:
            heappop(heap)
            return None

        def fits_the_opening(time: int) -> bool:
            return not machine.has_hours or machine.earliest_start(free, now, setup, time) == start

        chosen: list[int] = []
        passed_over: list[int] = []
        room = machine.capacity
        time = leader.time
        stay = math.inf
        while heap and room and len(passed_over) < _MOST_PASSED_OVER:
            place = heappop(heap)
            job = self._jobs[place]
            if self._batches[place] >= 0:
                continue
            new_stay = min(stay, job.max_duration or math.inf)
            suits = job.size <= room and max(time, job.time) <= new_stay
            if suits and (job.time <= time or fits_the_opening(job.time)):
                chosen.append(place)
                room -= job.size
                time = max(time, job.time)
                stay = new_stay
            else:
                passed_over.append(place)
        for place in *chosen, *passed_over:
            heappush(heap, place)
        end = start + time
        worth = sum(self._worth(self._jobs[place], end) for place in chosen)
        return _Offer(worth / (end - now), end, chosen)

    def _worth(self, job: Job, end: int) -> float:
        if self._has_dues:
            slack = max(0, job.due - end)
            return self._weight(job) * (math.exp(-slack / self._horizon) + _FILLING)
        return self._weight(job) if self._by_time else job.size * job.time

    def _run(self, places: list[int], machine: int) -> None:
        for place in places:
            self._batches[place] = len(self._machine_of_batch)
        self._machine_of_batch.append(machine)

    def _add_leftovers(self) -> None:
        for place, job in enumerate(self._jobs):
            if self._batches[place] < 0:
                numbers = job.eligible or range(len(self._machines))
                self._run([place], max(numbers, key=lambda each: self._machines[each].capacity))
