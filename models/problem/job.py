"""A job: a pair of size and time, with a family and dates where the instance has them."""

from typing import NamedTuple

FIELDS_PER_JOB = 5  # the length of `Job.fields`


class _Pair(NamedTuple):
    size: int
    time: int


class Job(_Pair):
    """Unpacks as (size, time). Equal jobs are of one kind.

    `family`, `release` and `due` are 0 where the instance has none.

    >>> size, time = job = Job(2, 7, due=30)
    >>> size, time, job.due, job == Job(2, 7)
    (2, 7, 30, False)
    """

    __slots__ = ()
    family = release = due = 0

    def __new__(
        cls, size: int, time: int, family: int = 0, release: int = 0, due: int = 0
    ) -> "Job":
        if not (family or release or due):
            return tuple.__new__(Job, (size, time))
        job = tuple.__new__(_WithFeatures, (size, time))
        job.family = family
        job.release = release
        job.due = due
        return job

    @property
    def fields(self) -> tuple[int, int, int, int, int]:
        """All that tells one kind from another, in the order of the arguments."""
        return self.size, self.time, self.family, self.release, self.due


class _WithFeatures(Job):
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Job) and self.fields == other.fields

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.fields)

    def __reduce__(self) -> tuple[type[Job], tuple[int, ...]]:
        return Job, self.fields

    def __repr__(self) -> str:
        return "Job(size={}, time={}, family={}, release={}, due={})".format(*self.fields)


def as_job(job: tuple[int, int]) -> Job:
    """From a (size, time) pair. A `Job` stays as it is."""
    if isinstance(job, Job):
        return job
    size, time = job
    return Job(size, time)
