"""A schedule, as batch patterns with multiplicities."""

from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice
from numbers import Integral
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from batchlab.basics.errors import InvalidScheduleError

from .instance import Instance
from .job import TRAITS, Job, as_job, numbers_of
from .kinds import Integers, jobs_of, machine_sets, traits_of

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

    `lengths`, `repeats` and `machines` have a value for each pattern: its number of entries, its
    multiplicity and its machine. The others have one for each entry, which is a kind in a pattern.
    None stands for zeros, and for priorities of 1.
    """

    sizes: Integers
    times: Integers
    counts: Integers
    lengths: Integers
    repeats: Integers
    machines: Integers | None = None
    families: Integers | None = None
    releases: Integers | None = None
    dues: Integers | None = None
    priorities: Integers | None = None
    max_durations: Integers | None = None
    eligibles: Integers | None = None

    @classmethod
    def of_jobs(
        cls, instance: Instance, kinds: Integers, lengths: Integers, machines: Integers | None
    ) -> Self:
        """From each job's kind, batch after batch, and each batch's number of jobs and machine."""
        return cls(
            sizes=instance.sizes[kinds],
            times=instance.times[kinds],
            counts=np.ones_like(kinds),
            lengths=lengths,
            repeats=np.ones_like(lengths),
            machines=machines,
            **traits_of(instance, kinds),
        )

    @property
    def firsts(self) -> Integers:
        """Each pattern's first entry."""
        return self.lengths.cumsum() - self.lengths

    def select(self, patterns: Integers, repeats: Integers, machines: Integers | None) -> "Columns":
        """These `patterns` in that order, each with new `repeats` and a machine."""
        lengths = self.lengths[patterns]
        new_firsts = lengths.cumsum() - lengths
        shifts = self.firsts[patterns] - new_firsts
        entries = np.arange(lengths.sum()) + np.repeat(shifts, lengths)
        return Columns(
            sizes=self.sizes[entries],
            times=self.times[entries],
            counts=self.counts[entries],
            lengths=lengths,
            repeats=repeats,
            machines=machines,
            **traits_of(self, entries),
        )

    def one_by_one(self) -> "Columns":
        """The same batches, each as a pattern of its own."""
        if self.repeats.max() == 1:
            return self
        patterns = np.repeat(np.arange(len(self.repeats)), self.repeats)
        machines = None if self.machines is None else self.machines[patterns]
        return self.select(patterns, np.ones_like(patterns), machines)


@dataclass(frozen=True)
class Schedule:
    """`patterns` of batches, in the order in which they run. Only `check` says what it is worth.

    Where there are several machines, `machines` has each pattern's, counted from 0.

    >>> Schedule.from_batches([[(4, 8), (2, 7)], [(6, 1)], [(6, 1)]]).batches
    3
    """

    patterns: tuple[Pattern, ...]
    machines: tuple[int, ...] = ()

    @classmethod
    def from_batches(cls, batches: Batches, keep_order: bool = False) -> Self:
        """From one list of (size, processing time) pairs per batch. Empty batches are dropped.

        Equal batches of plain pairs are put together, unless it is told to `keep_order`.
        """
        counted = (Counter(map(_job, _each(batch))) for batch in _each(batches))
        contents = [tuple(sorted(jobs.items(), reverse=True)) for jobs in counted if jobs]
        if keep_order or _has_traits(contents):  # only equal batches in a row share a pattern
            return cls(tuple(Pattern(jobs, len(list(run))) for jobs, run in groupby(contents)))
        return cls(tuple(Pattern(jobs, repeat) for jobs, repeat in Counter(contents).items()))

    @classmethod
    def from_machines(
        cls, machines: Iterable["Schedule | Batches"], keep_order: bool = False
    ) -> Self:
        """From one list of batches, or one schedule, for each of the `machines`.

        `keep_order` is as in `from_batches`.
        """
        patterns: list[Pattern] = []
        machine_of_pattern: list[int] = []
        for machine, given in enumerate(_each(machines)):
            part = given if isinstance(given, Schedule) else cls.from_batches(given, keep_order)
            patterns += part.patterns
            machine_of_pattern += [machine] * len(part.patterns)
        return cls(tuple(patterns), tuple(machine_of_pattern))

    @classmethod
    def of(cls, given: "Given", machines: int, keep_order: bool = False) -> "Schedule":
        """From whatever a method has `given`, for an instance with so many `machines`.

        `keep_order` is as in `from_batches`.
        """
        if isinstance(given, Schedule):
            return given
        lists: Any = given
        if machines > 1:
            return cls.from_machines(lists, keep_order)
        return cls.from_batches(lists, keep_order)

    @staticmethod
    def from_columns(columns: Columns) -> "Schedule":
        """From what `columns` gives. Its patterns are made only if they are asked for."""
        return _InColumns(columns)

    @property
    def batches(self) -> int:
        """The number of batches."""
        return sum(pattern.repeat for pattern in self.patterns)

    def columns(self) -> Columns:
        """The same schedule as arrays."""
        entries: list[int] = []
        for jobs, _ in self.patterns:
            for (size, time), count in jobs:
                entries += (size, time, count)
        sizes, times, counts = _integers(entries).reshape(-1, 3).T
        lengths = _integers([len(jobs) for jobs, _ in self.patterns])
        repeats = _integers([repeat for _, repeat in self.patterns])
        machines = _integers(list(self.machines)) if len(self.machines) else None
        columns = Columns(sizes, times, counts, lengths, repeats, machines)
        if _has_traits(jobs for jobs, _ in self.patterns):
            return _with_traits(columns, self.patterns)
        return columns


Given = Schedule | Batches | Iterable[Batches]


class _InColumns(Schedule):
    def __init__(self, columns: Columns) -> None:
        self._columns = columns

    @cached_property
    def patterns(self) -> tuple[Pattern, ...]:
        columns = self._columns
        jobs = jobs_of(columns.sizes, columns.times, **traits_of(columns))
        entries = zip(jobs, columns.counts.tolist(), strict=True)
        contents = (tuple(islice(entries, length)) for length in columns.lengths.tolist())
        return tuple(map(Pattern, contents, columns.repeats.tolist()))

    @cached_property
    def machines(self) -> tuple[int, ...]:
        return () if self._columns.machines is None else tuple(self._columns.machines.tolist())

    @property
    def batches(self) -> int:
        return int(self._columns.repeats.sum())

    def columns(self) -> Columns:
        return self._columns


def _has_traits(contents: Iterable[tuple[tuple[Job, int], ...]]) -> bool:
    """A job with a trait is of a subclass."""
    return not {type(job) for jobs in contents for job, _ in jobs} <= {Job, tuple}


def _with_traits(columns: Columns, patterns: Iterable[Pattern]) -> Columns:
    """The patterns' columns, with those added in which some job does not have the default."""
    numbers: list[int] = []
    sets = []
    for jobs, _ in patterns:
        for job, _count in jobs:
            *others, eligible = numbers_of(_job(job))
            numbers += others
            sets.append(eligible)
    _sizes, _times, *arrays = _integers(numbers).reshape(len(columns.sizes), -1).T
    traits = zip(TRAITS, [*arrays, machine_sets(sets)], strict=True)
    return columns._replace(
        **{trait.array: values for trait, values in traits if (values != trait.default).any()}
    )


def _each(values: Iterable[T]) -> Iterable[T]:
    if not isinstance(values, Iterable):
        raise _misshapen(values)
    return values


def _job(pair: tuple[int, int]) -> Job:
    try:
        return as_job(pair)
    except (TypeError, ValueError):
        raise _misshapen(pair) from None


def _misshapen(value: object) -> InvalidScheduleError:
    return InvalidScheduleError(
        f"Invalid schedule: found {value!r:.60}. Give one list of (size, time) pairs per batch, "
        "and with several machines one list of those per machine."
    )


def _integers(values: list[int]) -> Integers:
    try:
        return np.frombuffer(array("q", values), np.int64)
    except (TypeError, OverflowError):
        odd = next(value for value in values if not _fits_64_bits(value))
        raise InvalidScheduleError(
            f"Invalid schedule: it has {odd!r:.60} in place of a whole number below 2**63."
        ) from None


def _fits_64_bits(value: object) -> bool:
    return isinstance(value, Integral) and abs(int(value)) < 2**63
