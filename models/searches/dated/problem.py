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
        arrays = self.sizes, self.times, self.families, self.heads, self.tails, self.kinds
        machines = min(self.machines, len(jobs))
        return DatedProblem(self.capacity, machines, *(values[order] for values in arrays))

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
        return ends - times, ends, _ends(self.machines[::-1], tails[::-1], times[::-1])[::-1]

    def span(self, problem: DatedProblem) -> int:
        """When the last tail is over."""
        starts, _, rests = self.timing(problem)
        return int((starts + rests).max())


def _ends(machines: Integers, heads: Integers, times: Integers) -> Integers:
    ones = np.ones_like(times)
    return timeline(Columns(ones, times, ones, ones, ones, machines, releases=heads)).ends


class Incumbent:
    """The best lineup and bound of a `Progress`'s instance, as spans of its `problem`.

    Release dates alone are mirrored, so a problem with one kind of date has only tails.
    """

    lineup: Lineup  # once `progress` has a schedule

    def __init__(self, progress: Progress) -> None:
        self.progress, instance = progress, progress.instance
        kinds = np.repeat(np.arange(len(instance.counts)), instance.counts)
        families, releases, dues = (
            np.zeros_like(kinds) if values is None else values[kinds]
            for values in (instance.families, instance.releases, instance.dues)
        )
        self._offset = int(releases.min()) - int(dues.max())  # from a span to the objective
        sizes, times = instance.sizes[kinds], instance.times[kinds]
        heads, tails = releases - releases.min(), dues.max() - dues
        arrays = sizes, times, np.unique(families, return_inverse=True)[1], heads, tails, kinds
        problem = DatedProblem(instance.capacity, instance.machines, *arrays)
        self._is_mirrored = not tails.any()
        everything = np.arange(len(kinds))
        self.problem = problem.mirrored() if self._is_mirrored else problem.only(everything)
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
        """Have a lineup verified, keep it if it is the best so far, and say whether it was."""
        instance, step = self.progress.instance, -1 if self._is_mirrored else 1
        kinds = self.problem.kinds[np.argsort(step * lineup.batches, kind="stable")]
        machines = lineup.machines[::step] if instance.machines > 1 else None
        columns = Columns.of_jobs(instance, kinds, np.bincount(lineup.batches)[::step], machines)
        if is_best := self.progress.offer(Schedule.from_columns(columns), method):
            self.lineup = lineup
        return is_best

    def _lineup_of(self, schedule: Schedule) -> Lineup:
        kinds, step = list(self.progress.instance.kinds), -1 if self._is_mirrored else 1
        unplaced = defaultdict(list)
        for place, kind in enumerate(self.problem.kinds.tolist()):
            unplaced[kinds[kind]].append(place)
        batches, machines = np.zeros_like(self.problem.kinds), list[int]()
        placed = list(zip_longest(schedule.patterns, schedule.machines))
        for (jobs, repeat), machine in placed[::step]:
            for _ in range(repeat):
                batches[[unplaced[job].pop() for job, n in jobs for _ in range(n)]] = len(machines)
                machines.append(machine or 0)
        return Lineup(batches, np.unique(machines, return_inverse=True)[1])
