"""The value of each term of an objective, for a valid schedule. Sums are exact at any size."""

from collections.abc import Callable
from functools import cached_property
from operator import mul

import numpy as np

from .instance import Instance, Integers
from .schedule import Columns
from .timeline import Timeline


class TimedJobs:
    """A schedule's entries with their ends. For the sums, each pattern must be one batch."""

    def __init__(self, instance: Instance, columns: Columns, timeline: Timeline) -> None:
        self.instance = instance
        self.columns = columns
        self.timeline = timeline

    @cached_property
    def ends(self) -> Integers:
        """Of each entry's last batch."""
        return np.repeat(self.timeline.ends, self.columns.lengths)

    @cached_property
    def has_due(self) -> np.ndarray:
        """For each entry."""
        return self._dues != self.instance.no_due

    @cached_property
    def latenesses(self) -> Integers:
        """Of each entry. Without a due date it is 0."""
        return np.where(self.has_due, self.ends - self._dues, 0)

    @property
    def late(self) -> int:
        """The number of jobs that end after their due date."""
        lengths = self.columns.lengths
        times = np.repeat(self.timeline.times, lengths)
        late_batches = (-(-self.latenesses // times)).clip(
            0, np.repeat(self.columns.repeats, lengths)
        )
        return int(late_batches @ self.columns.counts)

    def weighted(self, amounts: np.ndarray) -> int:
        """The sum over all jobs of priority × their entry's amount."""
        weights = self.columns.counts.tolist()
        if self.columns.priorities is not None:
            weights = map(mul, weights, self.columns.priorities.tolist())
        return sum(map(mul, weights, amounts.tolist()))

    @property
    def _dues(self) -> Integers:
        dues = self.columns.dues
        return np.zeros_like(self.columns.sizes) if dues is None else dues


def _makespan(timed: TimedJobs) -> int:
    return int(timed.timeline.ends.max())


def _lateness(timed: TimedJobs) -> int:
    return int(timed.latenesses[timed.has_due].max())


def _tardiness(timed: TimedJobs) -> int:
    return timed.weighted(timed.latenesses.clip(min=0))


def _late_jobs(timed: TimedJobs) -> int:
    return timed.weighted(timed.latenesses > 0)


def _completion(timed: TimedJobs) -> int:
    return timed.weighted(timed.ends)


def _machine_time(timed: TimedJobs) -> int:
    return int(timed.timeline.times @ timed.columns.repeats)


def _setup_cost(timed: TimedJobs) -> int:
    return sum(timed.timeline.setup_costs.tolist())


MEASURES: dict[str, Callable[[TimedJobs], int]] = {
    "makespan": _makespan,
    "lateness": _lateness,
    "tardiness": _tardiness,
    "late_jobs": _late_jobs,
    "completion": _completion,
    "machine_time": _machine_time,
    "setup_cost": _setup_cost,
}
