"""An instance of 1|s_j,B|Cmax, as a count of jobs per (size, processing time)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchlab.models.errors import InputError

Integers = NDArray[np.int64]

MAX_CAPACITY = 10**9
MAX_JOBS = 10**10
# Solvers compute in doubles, which hold every integer up to here.
MAX_TOTAL_TIME = 2**53


class Job(NamedTuple):
    size: int
    time: int


@dataclass(frozen=True, eq=False)
class Instance:
    """`counts[k]` jobs have size `sizes[k]` and processing time `times[k]`.

    These kinds are distinct, and sorted by falling time and then by falling size. All numbers are
    integers: the user's sizes and times multiplied by `size_scale` and `time_scale`.
    Make one with `from_jobs` or `from_arrays`.
    """

    capacity: int
    sizes: Integers
    times: Integers
    counts: Integers
    size_scale: int = 1
    time_scale: int = 1

    def __post_init__(self) -> None:
        if not 1 <= self.capacity <= MAX_CAPACITY:
            raise InputError(f"The capacity is {self.capacity}: use 1 to {MAX_CAPACITY:,}.")
        for name, values in ("size", self.sizes), ("time", self.times), ("count", self.counts):
            if values.min() < 1:
                raise InputError(f"A job's {name} is {values.min()}: use a value above 0.")
        if self.sizes.max() > self.capacity:
            raise InputError(
                f"A job's size is {self.user_size(int(self.sizes.max()))}, above the capacity "
                f"{self.user_size(self.capacity)}: raise the capacity or leave the job out."
            )
        if self.counts.sum(dtype=float) > MAX_JOBS:
            raise InputError(f"There are more than {MAX_JOBS:,} jobs: use fewer.")
        if (total := float((self.times * self.counts.astype(float)).sum())) >= MAX_TOTAL_TIME:
            raise InputError(
                f"The processing times add up to {total:.3g} steps, and above {MAX_TOTAL_TIME:.3g} "
                "solvers cannot count exactly: use a coarser unit or fewer decimals."
            )

    @classmethod
    def from_jobs(cls, capacity: int, jobs: Iterable[tuple[int, int]]) -> Self:
        """From one (size, processing time) pair per job."""
        pairs = list(jobs)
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
        s, p = _integers("size", sizes), _integers("processing time", times)
        n = None if counts is None else _integers("count", counts)
        if len(s) != len(p) or (n is not None and len(n) != len(s)):
            raise InputError("Sizes, times and counts differ in length: give one of each per job.")
        if not len(s):
            raise InputError("The instance has no jobs: add at least one.")
        whole = int(_integers("capacity", [capacity])[0])
        return cls(whole, *_merge(s, p, n), size_scale, time_scale)

    @cached_property
    def jobs(self) -> int:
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
        return size if self.size_scale == 1 else size / self.size_scale

    def user_time(self, time: float) -> float:
        return time if self.time_scale == 1 else time / self.time_scale


def _integers(name: str, values: ArrayLike) -> Integers:
    array = np.asarray(values)
    if array.dtype.kind not in "iu":
        for value in array.tolist():
            if not isinstance(value, int | float) or not abs(value) < 2**62 or value % 1:
                raise InputError(f"A {name} is {value!r}: use whole numbers, in a finer unit.")
    return array.astype(np.int64, copy=False)


def _merge(s: Integers, p: Integers, n: Integers | None) -> tuple[Integers, Integers, Integers]:
    width = int(s.max()) + 1
    if n is None and min(s.min(), p.min()) >= 0 and width * (int(p.max()) + 1) < 2**63:
        # One packed key sorts several times faster than two, which counts at 10 million jobs.
        keys, counts = np.unique(p * width + s, return_counts=True)
        return keys[::-1] % width, keys[::-1] // width, counts[::-1].astype(np.int64)
    order = np.lexsort((s, p))[::-1]
    s, p = s[order], p[order]
    n = np.ones_like(s) if n is None else n[order]
    if n.min() < 1:
        raise InputError(f"A job's count is {n.min()}: use a value above 0.")
    first = np.flatnonzero(np.r_[True, (s[1:] != s[:-1]) | (p[1:] != p[:-1])])
    return s[first], p[first], np.add.reduceat(n, first)
