"""The generator behind drawn instances. Stored results depend on it, so it must never change."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..problem.instance import Instance, Integers
from ..problem.kinds import traits_of
from .source import JobList

_CHUNK = 1 << 14  # words; the working arrays stay in the processor's cache
# The constants of SplitMix64 (Steele, Lea and Flood).
_GAMMA = 0x9E3779B97F4A7C15
_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))
_LAST_SHIFT = 31


class Draw(NamedTuple):
    """What to draw. A digest is the state that a stream of numbers starts from."""

    jobs: int
    capacity: int
    machines: int
    families: int
    times: range
    sizes: range
    digest: str  # for the sizes and times
    added: dict[str, tuple[str, range]]  # the digest and the values of each further feature
    objective: str | None

    def instance(self) -> Instance:
        """The jobs, counted as they come where that takes less memory."""
        is_ordered = self.objective or self.added.keys() - {"families"}
        if is_ordered or self._kinds * self.families > 2 * self.jobs:
            return self._listed_instance()
        return self._counted_instance()

    def job_list(self) -> JobList:
        """The jobs in the order in which they are drawn."""
        drawn = {feature: np.concatenate(list(self._drawn(feature))) for feature in self.added}
        sizes, times = self._decode(np.concatenate(list(self._chunks())))
        return JobList(
            sizes,
            times,
            families=drawn.get("families"),
            releases=drawn.get("release"),
            dues=drawn.get("due"),
            priorities=drawn.get("priority"),
        )

    def _listed_instance(self) -> Instance:
        jobs = self.job_list()
        return Instance.from_arrays(
            self.capacity,
            jobs.sizes,
            jobs.times,
            machines=self.machines,
            objective=self.objective,
            **traits_of(jobs),
        )

    def _counted_instance(self) -> Instance:
        table = self._count()
        cells = np.flatnonzero(table)[::-1]
        kinds, family_indices = np.divmod(cells, self.families)
        sizes, times = self._decode(kinds)
        families = family_indices + 1 if self.families > 1 else None
        return Instance(
            self.capacity, sizes, times, table[cells], machines=self.machines, families=families
        )

    def _drawn(self, feature: str) -> Iterator[Integers]:
        digest, values = self.added[feature]
        chunks = _uniform(digest, len(values), self.jobs)
        return (chunk + values.start for chunk in chunks)

    @property
    def _kinds(self) -> int:
        return len(self.times) * len(self.sizes)

    def _chunks(self) -> Iterator[Integers]:
        return _uniform(self.digest, self._kinds, self.jobs)

    def _count(self) -> Integers:
        """How often each pair of size and time occurs in each family, without keeping the jobs."""
        table = np.zeros(self._kinds * self.families, np.int64)
        for cells in self._cells() if self.families > 1 else self._chunks():
            np.add.at(table, cells, 1)
        return table

    def _cells(self) -> Iterator[Integers]:
        """Each job's place in a table of kinds by families, in chunks."""
        family_chunks = self._drawn("families")
        families = np.empty(0, np.int64)  # drawn, and not yet given to a job
        for kinds in self._chunks():
            # The two streams skip different words, so their chunks differ in length.
            while len(families) < len(kinds):
                families = np.concatenate([families, next(family_chunks)])
            yield kinds * self.families + families[: len(kinds)] - 1
            families = families[len(kinds) :]

    def _decode(self, kinds: Integers) -> tuple[Integers, Integers]:
        times, sizes = np.divmod(kinds, len(self.sizes))
        sizes += self.sizes.start
        times += self.times.start
        return sizes, times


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
