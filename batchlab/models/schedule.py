"""A schedule, as batch patterns with multiplicities."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

from batchlab.models.instance import Job


class Pattern(NamedTuple):
    """`repeat` equal batches, each of which holds so many jobs of each kind."""

    jobs: tuple[tuple[Job, int], ...]
    repeat: int = 1

    @property
    def time(self) -> int:
        return max(job.time for job, _ in self.jobs)

    @property
    def load(self) -> int:
        return sum(job.size * count for job, count in self.jobs)


@dataclass(frozen=True)
class Schedule:
    """Batches in the order in which they run. Only `checker.check` says what it is worth."""

    patterns: tuple[Pattern, ...]

    @classmethod
    def from_batches(cls, batches: Iterable[Iterable[tuple[int, int]]]) -> Self:
        """From one list of (size, processing time) pairs per batch. Empty batches are dropped."""
        contents = (Counter(Job(*job) for job in batch) for batch in batches)
        repeats = Counter(tuple(sorted(jobs.items(), reverse=True)) for jobs in contents if jobs)
        return cls(tuple(Pattern(jobs, repeat) for jobs, repeat in repeats.items()))

    @property
    def batches(self) -> int:
        return sum(pattern.repeat for pattern in self.patterns)
