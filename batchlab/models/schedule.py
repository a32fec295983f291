"""A schedule, as batch patterns with multiplicities."""

from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from numbers import Integral
from typing import NamedTuple, Self, TypeVar

import numpy as np

from batchlab.models.errors import InvalidScheduleError
from batchlab.models.instance import Integers, Job

T = TypeVar("T")
Batches = Iterable[Iterable[tuple[int, int]]]


class Pattern(NamedTuple):
    """`repeat` equal batches, each of which holds so many jobs of each kind."""

    jobs: tuple[tuple[Job, int], ...]
    repeat: int = 1

    @property
    def time(self) -> int:
        """How long each of the batches takes."""
        return max(job.time for job, _ in self.jobs)

    @property
    def load(self) -> int:
        """The sum of the sizes in each of the batches."""
        return sum(job.size * count for job, count in self.jobs)


class Columns(NamedTuple):
    """A schedule as arrays, in which a million kinds are quick to check and to send.

    The first three have an entry for each kind in each pattern. The others have one for each
    pattern: its number of entries, and its multiplicity.
    """

    sizes: Integers
    times: Integers
    counts: Integers
    lengths: Integers
    repeats: Integers


@dataclass(frozen=True)
class Schedule:
    """Batches in the order in which they run. Only `check` says what it is worth.

    >>> Schedule.from_batches([[(4, 8), (2, 7)], [(6, 1)], [(6, 1)]]).batches
    3
    """

    patterns: tuple[Pattern, ...]

    @classmethod
    def from_batches(cls, batches: Batches) -> Self:
        """From one list of (size, processing time) pairs per batch. Empty batches are dropped."""
        contents = (Counter(map(_job, _each(batch))) for batch in _each(batches))
        repeats = Counter(tuple(sorted(jobs.items(), reverse=True)) for jobs in contents if jobs)
        return cls(tuple(Pattern(jobs, repeat) for jobs, repeat in repeats.items()))

    @staticmethod
    def from_columns(columns: Columns) -> "Schedule":
        """From arrays. Its patterns are made only if they are asked for."""
        return _InColumns(columns)

    @property
    def batches(self) -> int:
        """The number of batches."""
        return sum(pattern.repeat for pattern in self.patterns)

    def columns(self) -> Columns:
        """The same schedule as arrays."""
        entries = [x for jobs, _ in self.patterns for (s, t), n in jobs for x in (s, t, n)]
        sizes, times, counts = _integers(entries).reshape(-1, 3).T
        lengths = _integers([len(jobs) for jobs, _ in self.patterns])
        return Columns(sizes, times, counts, lengths, _integers([n for _, n in self.patterns]))


class _InColumns(Schedule):
    def __init__(self, columns: Columns) -> None:
        self._columns = columns

    @cached_property
    def patterns(self) -> tuple[Pattern, ...]:
        sizes, times, counts, lengths, repeats = (column.tolist() for column in self._columns)
        entries = zip(map(Job, sizes, times), counts, strict=True)
        return tuple(map(Pattern, (tuple(islice(entries, n)) for n in lengths), repeats))

    @property
    def batches(self) -> int:
        return int(self._columns.repeats.sum())

    def columns(self) -> Columns:
        return self._columns


def _each(values: Iterable[T]) -> Iterable[T]:
    if not isinstance(values, Iterable):
        raise _misshapen(values)
    return values


def _job(pair: tuple[int, int]) -> Job:
    try:
        return pair if isinstance(pair, Job) else Job(*pair)
    except TypeError:
        raise _misshapen(pair) from None


def _misshapen(value: object) -> InvalidScheduleError:
    return InvalidScheduleError(
        f"Invalid schedule: found {value!r:.60}. Give one list of (size, time) pairs per batch."
    )


def _integers(values: list[int]) -> Integers:
    try:
        return np.frombuffer(array("q", values), np.int64)
    except (TypeError, OverflowError):
        odd = next(x for x in values if not isinstance(x, Integral) or not abs(x) < 2**63)
        raise InvalidScheduleError(
            f"Invalid schedule: it has {odd!r:.60} in place of a whole number below 2**63."
        ) from None
