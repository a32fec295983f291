"""An instance with dates in a form that looks the same when time runs backwards.

A job's head must pass before its batch starts, and its tail follows when the batch has ended. A
lineup's span is the time at which the last tail is over. Release dates are heads, and the earlier a
job is due, the longer is its tail.
"""

from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from ...problem.progress import Progress
from ...problem.schedule import Columns, Schedule
from ...problem.timeline import timeline

FORWARDS, BACKWARDS = 1, -1  # how a problem's time runs, as the step of a slice


class DatedProblem(NamedTuple):
    """Every job on its own, by falling tail, then by falling time and size."""

    capacity: int
    machines: int
    sizes: Integers
    times: Integers
    families: Integers  # from 0
    heads: Integers
    tails: Integers
    kinds: Integers  # of the instance

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.sizes)

    @property
    def is_in_order(self) -> bool:
        """Whether batches simply run one after another by falling tail, as the LP has them."""
        return self.machines == 1 and not self.heads.any()

    @property
    def table(self) -> Integers:
        """For the kernels, a row per job: its size, time, head, tail and family."""
        return np.column_stack([self.sizes, self.times, self.heads, self.tails, self.families])

    def only(self, jobs: Integers) -> "DatedProblem":
        """These jobs alone. Their least span is no longer than that of all."""
        keys = -self.heads, self.families, -self.sizes, -self.times, -self.tails
        order = jobs[np.lexsort([key[jobs] for key in keys])]
        return DatedProblem(
            capacity=self.capacity,
            machines=min(self.machines, len(jobs)),
            sizes=self.sizes[order],
            times=self.times[order],
            families=self.families[order],
            heads=self.heads[order],
            tails=self.tails[order],
            kinds=self.kinds[order],
        )

    def mirrored(self) -> "DatedProblem":
        """Heads for tails. A lineup of one, run backwards, has the same span in the other."""
        return self._replace(heads=self.tails, tails=self.heads).only(np.arange(self.jobs))


class Lineup(NamedTuple):
    """Batches are numbered from 0 without gaps, and each machine runs its own in that order."""

    batches: Integers  # of each job
    machines: Integers  # of each batch

    def longest(self, values: Integers) -> Integers:
        """Each batch's time, head or tail, from those of the jobs."""
        longest = np.zeros_like(self.machines)
        np.maximum.at(longest, self.batches, values)
        return longest

    def timing(self, problem: DatedProblem) -> tuple[Integers, Integers, Integers]:
        """Each batch's earliest start and end, and how long the span must go on from its start."""
        heads, times, tails = map(self.longest, (problem.heads, problem.times, problem.tails))
        ends = _ends(self.machines, heads, times)
        backward_ends = _ends(self.machines[::-1], tails[::-1], times[::-1])
        return ends - times, ends, backward_ends[::-1]

    def span(self, problem: DatedProblem) -> int:
        """When the last tail is over."""
        starts, _, rests = self.timing(problem)
        return int((starts + rests).max())


def _ends(machines: Integers, heads: Integers, times: Integers) -> Integers:
    ones = np.ones_like(times)
    return timeline(Columns(ones, times, ones, ones, ones, machines, releases=heads)).ends


def _of_jobs(of_kinds: Integers | None, kinds: Integers) -> Integers:
    """Each job's value, which is 0 if the instance has none."""
    return np.zeros_like(kinds) if of_kinds is None else of_kinds[kinds]


class Incumbent:
    """The best lineup and bound of a `Progress`'s instance, as spans of its `problem`.

    Release dates alone are mirrored, so a problem with one kind of date has only tails.
    """

    lineup: Lineup  # once `progress` has a schedule

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        instance = progress.instance
        kinds = np.repeat(np.arange(len(instance.counts)), instance.counts)
        families = _of_jobs(instance.families, kinds)
        releases = _of_jobs(instance.releases, kinds)
        dues = _of_jobs(instance.dues, kinds)
        self._offset = int(releases.min()) - int(dues.max())  # from a span to the objective
        unsorted = DatedProblem(
            capacity=instance.capacity,
            machines=instance.machines,
            sizes=instance.sizes[kinds],
            times=instance.times[kinds],
            families=np.unique(families, return_inverse=True)[1],
            heads=releases - releases.min(),
            tails=dues.max() - dues,
            kinds=kinds,
        )
        if unsorted.tails.any():
            self._direction = FORWARDS
            self.problem = unsorted.only(np.arange(unsorted.jobs))
        else:
            self._direction = BACKWARDS
            self.problem = unsorted.mirrored()
        if progress.schedule:
            self.lineup = self._lineup_of(progress.schedule)

    @property
    def span(self) -> int:
        """Of the best lineup."""
        assert self.progress.value is not None
        return self.progress.value - self._offset

    @property
    def bound(self) -> int:
        """No lineup has a shorter span."""
        return 0 if self.progress.bound is None else self.progress.bound - self._offset

    @property
    def is_over(self) -> bool:
        """Whether the lineup is proved or the time is up."""
        return self.progress.is_over

    def prove(self, span: int, method: str) -> None:
        """Take note that no lineup has a shorter span."""
        self.progress.prove(span + self._offset, method)

    def offer(self, lineup: Lineup, method: str) -> bool:
        """Have a lineup verified, keep it if its span is the least yet, and say whether it is."""
        known = self.progress.value
        self.progress.offer(self._schedule_of(lineup), method)
        is_best = self.progress.value != known  # fewer late jobs alone must not steer the search
        if is_best:
            self.lineup = lineup
        return is_best

    def _schedule_of(self, lineup: Lineup) -> Schedule:
        instance = self.progress.instance
        by_batch = np.argsort(self._direction * lineup.batches, kind="stable")
        jobs_per_batch = np.bincount(lineup.batches)[:: self._direction]
        machines = lineup.machines[:: self._direction] if instance.machines > 1 else None
        columns = Columns.of_jobs(instance, self.problem.kinds[by_batch], jobs_per_batch, machines)
        return Schedule.from_columns(columns)

    def _lineup_of(self, schedule: Schedule) -> Lineup:
        kinds = list(self.progress.instance.kinds)
        unplaced = defaultdict(list)  # the problem's jobs of each kind
        for job, kind_number in enumerate(self.problem.kinds.tolist()):
            unplaced[kinds[kind_number]].append(job)
        batches = np.zeros_like(self.problem.kinds)
        machines: list[int] = []
        placed = list(zip_longest(schedule.patterns, schedule.machines))
        for (contents, repeat), machine in placed[:: self._direction]:
            for _ in range(repeat):
                jobs = [unplaced[kind].pop() for kind, count in contents for _ in range(count)]
                batches[jobs] = len(machines)
                machines.append(machine or 0)
        return Lineup(batches, np.unique(machines, return_inverse=True)[1])
