"""An instance of 1|s_j,B|Cmax, as a count of jobs per (size, processing time)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchlab.models.errors import InputError

Integers = NDArray[np.int64]

MAX_CAPACITY = 10**9
MAX_JOBS = 10**10
# Solvers compute in doubles, which hold every integer up to here.
MAX_TOTAL_TIME = 2**53


class Job(NamedTuple):
    """A job's size and processing time. Equal jobs are of one kind."""

    size: int
    time: int


@dataclass(frozen=True, eq=False)
class Instance:
    """`counts[k]` jobs have size `sizes[k]` and processing time `times[k]`.

    However it is made, an instance owns its arrays, and its kinds are distinct and sorted by
    falling time and then by falling size. All numbers are integers: the user's sizes and times
    multiplied by `size_scale` and `time_scale`.

    >>> Instance.from_jobs(8, [(2, 7), (4, 8), (2, 7)]).kinds
    {Job(size=4, time=8): 1, Job(size=2, time=7): 2}
    """

    capacity: int
    sizes: Integers
    times: Integers
    counts: Integers
    size_scale: int = 1
    time_scale: int = 1

    def __post_init__(self) -> None:
        for name in "capacity", "size_scale", "time_scale":
            object.__setattr__(self, name, _whole(name, getattr(self, name)))
        kinds = _kinds(self.sizes, self.times, self.counts)
        for name, values in zip(("sizes", "times", "counts"), kinds, strict=True):
            object.__setattr__(self, name, values)
        if not 1 <= self.capacity <= MAX_CAPACITY:
            raise InputError(f"The capacity is {self.capacity}: use 1 to {MAX_CAPACITY:,}.")
        if (scale := min(self.size_scale, self.time_scale)) < 1:
            raise InputError(f"A scale is {scale}: use a whole number above 0.")
        if self.sizes.max() > self.capacity:
            raise InputError(
                f"A job's size is {self.user_size(int(self.sizes.max()))}, above the capacity "
                f"{self.user_size(self.capacity)}: raise the capacity or leave the job out."
            )
        if (total := float((self.times * self.counts.astype(float)).sum())) >= MAX_TOTAL_TIME:
            raise InputError(
                f"The processing times add up to {total:.3g} steps, and above {MAX_TOTAL_TIME:.3g} "
                "solvers cannot count exactly: use a coarser unit or fewer decimals."
            )

    @classmethod
    def from_jobs(cls, capacity: int, jobs: Iterable[tuple[int, int]]) -> Self:
        """From one (size, processing time) pair per job."""
        try:
            pairs = [(size, time) for size, time in jobs]
        except (TypeError, ValueError):
            raise InputError(
                "Give the jobs as (size, time) pairs, like [(2, 7), (6, 1)]."
            ) from None
        return cls.from_arrays(capacity, [s for s, _ in pairs], [p for _, p in pairs])

    @classmethod
    def from_arrays(
        cls,
        capacity: int,
        sizes: ArrayLike,
        times: ArrayLike,
        counts: ArrayLike | None = None,
        size_scale: int = 1,
        time_scale: int = 1,
    ) -> Self:
        """From parallel arrays, in any order. Equal jobs are merged."""
        return cls(capacity, *_kinds(sizes, times, counts), size_scale, time_scale)

    def copy(self) -> Self:
        """An equal instance that shares nothing with this one, and is checked afresh."""
        return replace(self)

    @cached_property
    def jobs(self) -> int:
        """The number of jobs."""
        return int(self.counts.sum())

    @cached_property
    def kinds(self) -> dict[Job, int]:
        """The number of jobs of each kind, longest first."""
        jobs = map(Job, self.sizes.tolist(), self.times.tolist())
        return dict(zip(jobs, self.counts.tolist(), strict=True))

    def expand(self) -> list[Job]:
        """Every job on its own, longest first."""
        return [job for job, count in self.kinds.items() for _ in range(count)]

    def user_size(self, size: int) -> float:
        """A size in the units of the instance's file."""
        return size if self.size_scale == 1 else size / self.size_scale

    def user_time(self, time: float) -> float:
        """A time in the units of the instance's file."""
        return time if self.time_scale == 1 else time / self.time_scale


def _whole(name: str, value: Any) -> int:
    is_number = isinstance(value, int | float | np.integer | np.floating)
    if not is_number or not abs(value) < 2**62 or value % 1:
        raise InputError(f"A {name} is {value!r}: use whole numbers, in a finer unit.")
    return int(value)


def _positive(name: str, values: ArrayLike) -> Integers:
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"The {name}s have the shape {array.shape}: give a flat list.")
    if not len(array):
        raise InputError("The instance has no jobs: add at least one.")
    if not np.can_cast(array.dtype, np.int64):
        array = np.array([_whole(name, value) for value in array.tolist()])
    if array.min() < 1:
        raise InputError(f"A job's {name} is {array.min()}: use a value above 0.")
    return array.astype(np.int64, copy=False)


def _kinds(
    sizes: ArrayLike, times: ArrayLike, counts: ArrayLike | None
) -> tuple[Integers, Integers, Integers]:
    """New arrays of the distinct jobs, longest first, and of their counts."""
    s, p = _positive("size", sizes), _positive("processing time", times)
    n = np.ones_like(s) if counts is None else _positive("count", counts)
    if not len(s) == len(p) == len(n):
        raise InputError("Sizes, times and counts differ in length: give one of each per job.")
    if n.sum(dtype=float) > MAX_JOBS:
        raise InputError(f"There are more than {MAX_JOBS:,} jobs: use fewer.")
    if ((p[:-1] > p[1:]) | ((p[:-1] == p[1:]) & (s[:-1] > s[1:]))).all():
        return s.copy(), p.copy(), n.copy()
    width = int(s.max()) + 1
    if counts is None and width * (int(p.max()) + 1) < 2**63:
        # One packed key sorts several times faster than two, which counts at 10 million jobs.
        keys, n = np.unique(p * width + s, return_counts=True)
        return keys[::-1] % width, keys[::-1] // width, n[::-1].astype(np.int64)
    order = np.lexsort((s, p))[::-1]
    s, p = s[order], p[order]
    first = np.flatnonzero(np.r_[True, (s[1:] != s[:-1]) | (p[1:] != p[:-1])])
    return s[first], p[first], np.add.reduceat(n[order], first)
