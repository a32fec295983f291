"""Instances drawn from a seed, by a recipe that no platform or library version can change.

docs/specs.md states the recipe. Stored results depend on it, so it must never change.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from batchlab.models.errors import InputError
from batchlab.models.features import FEATURES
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
    recipe: str  # of the sizes and times, which no added feature changes
    release: Interval | None = None
    due: Interval | None = None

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
            fingerprint=_digest(recipe),
            recipe=recipe,
            distinct_sizes=min(jobs, _width(sizes)),
            distinct_times=min(jobs, _width(times)),
            times=times,
            sizes=sizes,
        )

    def variant(
        self,
        machines: int,
        families: int,
        release: Interval | None,
        due: Interval | None,
        type: str,
    ) -> Self:
        """The same sizes and times with features added, under the name of this `type`."""
        if machines == families == 1 and not release and not due:
            return self
        variant = replace(self, machines=machines, families=families, release=release, due=due)
        added = {"machines": f"machines={machines}"} if machines > 1 else {}
        added |= {feature: word for feature, (word, _) in variant._added.items()}
        counts = "".join(f"-{x}{n}" for x, n in [("m", machines), ("f", families)] if n > 1)
        return replace(
            variant,
            name=f"n{self.jobs}-B{self.capacity}-{type}{counts}-r{self.replicate}",
            type=type,
            fingerprint=_digest(" ".join([self.recipe, *added.values()])),
            features=frozenset(feature for feature in FEATURES if feature in added),
        )

    def load(self) -> Instance:
        capacity, machines, families = int(self.capacity), self.machines, self.families
        if self.release or self.due or self._kinds * families > 2 * self.jobs:
            jobs = self.job_list()
            return Instance.from_arrays(
                capacity, jobs.sizes, jobs.times, machines=machines,
                families=jobs.families, releases=jobs.releases, dues=jobs.dues,
            )  # fmt: skip
        table = self._count()
        cells = np.flatnonzero(table)[::-1]
        kinds, family = np.divmod(cells, families)
        own = family + 1 if families > 1 else None
        return Instance(
            capacity, *self._decode(kinds), table[cells], machines=machines, families=own
        )

    def job_list(self) -> JobList:
        drawn = {feature: np.concatenate(list(self._drawn(feature))) for feature in self._added}
        return JobList(
            *self._decode(np.concatenate(list(self._chunks()))),
            families=drawn.get("families"),
            releases=drawn.get("release"),
            dues=drawn.get("due"),
        )

    @property
    def _added(self) -> dict[str, tuple[str, Interval]]:
        """What is drawn for each job beside its size and time: the recipe's word, and the range."""
        families = (1, self.families) if self.families > 1 else None
        ranges = {"families": families, "release": self.release, "due": self.due}
        return {name: (f"{name}={x[0]}-{x[1]}", x) for name, x in ranges.items() if x}

    def _drawn(self, feature: str) -> Iterator[Integers]:
        word, interval = self._added[feature]
        chunks = _uniform(_digest(f"{self.recipe} {word}"), _width(interval), self.jobs)
        return (chunk + interval[0] for chunk in chunks)

    @property
    def _kinds(self) -> int:
        return _width(self.times) * _width(self.sizes)

    def _chunks(self) -> Iterator[Integers]:
        return _uniform(_digest(self.recipe), self._kinds, self.jobs)

    def _count(self) -> Integers:
        """How often each pair of size and time occurs in each family, without keeping the jobs."""
        table = np.zeros(self._kinds * self.families, np.int64)
        families, ahead = self._drawn("families") if self.families > 1 else None, table[:0]
        for chunk in self._chunks():
            if families:  # the two streams skip other words, so their chunks differ in length
                while len(ahead) < len(chunk):
                    ahead = np.concatenate([ahead, next(families)])
                chunk, ahead = chunk * self.families + ahead[: len(chunk)] - 1, ahead[len(chunk) :]
            np.add.at(table, chunk, 1)
        return table

    def _decode(self, kinds: Integers) -> tuple[Integers, Integers]:
        times, sizes = np.divmod(kinds, _width(self.sizes))
        sizes += self.sizes[0]
        times += self.times[0]
        return sizes, times


def _width(interval: Interval) -> int:
    return interval[1] - interval[0] + 1


def _digest(recipe: str) -> str:
    return hashlib.sha256(recipe.encode()).hexdigest()[:16]


def _uniform(digest: str, bound: int, count: int) -> Iterator[Integers]:
    """`count` integers from 0 to `bound` - 1, in chunks."""
    state = int(digest, 16)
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
