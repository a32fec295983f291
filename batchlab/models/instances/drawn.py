"""Instances drawn from a seed, by a recipe that no platform or library version can change.

docs/specs.md states the recipe. Stored results depend on it, so it must never change.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from batchlab.models.errors import InputError
from batchlab.models.instance import Instance, Integers
from batchlab.models.instances.source import JobList, Source

Interval = tuple[int, int]  # both ends included

MAX_DRAWN_VALUE = 10**9  # so that a size and a time together fit one 64-bit word
_CHUNK = 1 << 14  # words; the working arrays stay in the processor's cache
# The constants of SplitMix64 (Steele, Lea and Flood).
_GAMMA = 0x9E3779B97F4A7C15
_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))
_LAST_SHIFT = 31


@dataclass(frozen=True, kw_only=True)
class DrawnSource(Source):
    """Jobs with independent, uniform sizes and times. Make one with `of`."""

    times: Interval
    sizes: Interval

    @classmethod
    def of(
        cls,
        *,
        jobs: int,
        capacity: int,
        times: Interval,
        sizes: Interval,
        seed: int = 1,
        replicate: int = 1,
        type: str | None = None,
    ) -> Self:
        """Name the instance and fix its content. Nothing is drawn until it is loaded."""
        if jobs < 1:
            raise InputError(f"Cannot draw {jobs} jobs: ask for at least one.")
        for low, high in times, sizes:
            if not 1 <= low <= high <= MAX_DRAWN_VALUE:
                raise InputError(
                    f"Cannot draw from [{low}, {high}]: use a rising range "
                    f"within 1 to {MAX_DRAWN_VALUE:,}."
                )
        p, s = f"{times[0]}-{times[1]}", f"{sizes[0]}-{sizes[1]}"
        recipe = f"draw1 seed={seed} n={jobs} B={capacity} p={p} s={s} r={replicate}"
        type = type or f"p{p}s{s}"
        return cls(
            name=f"n{jobs}-B{capacity}-{type}-r{replicate}",
            jobs=jobs,
            capacity=capacity,
            type=type,
            replicate=replicate,
            origin="drawn",
            fingerprint=hashlib.sha256(recipe.encode()).hexdigest()[:16],
            distinct_sizes=min(jobs, _width(sizes)),
            distinct_times=min(jobs, _width(times)),
            times=times,
            sizes=sizes,
        )

    def load(self) -> Instance:
        kinds, counts = self._count()
        sizes, times = self._decode(kinds[::-1])
        return Instance(int(self.capacity), sizes, times, counts[::-1].astype(np.int64))

    def job_list(self) -> JobList:
        return JobList(*self._decode(self._all()))

    @property
    def _kinds(self) -> int:
        return _width(self.times) * _width(self.sizes)

    def _chunks(self) -> Iterator[Integers]:
        return _uniform(int(self.fingerprint, 16), self._kinds, self.jobs)

    def _all(self) -> Integers:
        return np.concatenate(list(self._chunks()))

    def _count(self) -> tuple[Integers, Integers]:
        """The kinds that occur, rising, and how often. Memory follows min(jobs, kinds)."""
        if self._kinds > 2 * self.jobs:
            return np.unique(self._all(), return_counts=True)
        table = np.zeros(self._kinds, np.int64)
        for chunk in self._chunks():
            np.add.at(table, chunk, 1)
        kinds = np.flatnonzero(table)
        return kinds, table[kinds]

    def _decode(self, kinds: Integers) -> tuple[Integers, Integers]:
        times, sizes = np.divmod(kinds, _width(self.sizes))
        sizes += self.sizes[0]
        times += self.times[0]
        return sizes, times


def _width(interval: Interval) -> int:
    return interval[1] - interval[0] + 1


def _uniform(state: int, bound: int, count: int) -> Iterator[Integers]:
    """`count` integers from 0 to `bound` - 1, in chunks."""
    share = np.uint64((2**64 - 1) // bound)
    steps = np.arange(1, min(count, _CHUNK) + 1, dtype=np.uint64) * np.uint64(_GAMMA)
    spare = np.empty_like(steps)
    while count:
        words = steps + np.uint64(state)
        state = int(words[-1])
        for shift, factor in _ROUNDS:
            words ^= np.right_shift(words, np.uint64(shift), out=spare)
            words *= np.uint64(factor)
        words ^= np.right_shift(words, np.uint64(_LAST_SHIFT), out=spare)
        words //= share
        if words.max() >= bound:
            # Words past the last whole share are skipped, so that no value is favoured.
            words = words[words < bound]
        chunk = words[:count].view(np.int64)
        count -= len(chunk)
        yield chunk
