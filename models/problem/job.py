"""A job: a pair of size and time, with a family, dates and more where the instance has them."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from batchlab.basics.errors import InputError

from .features import Feature
from .limits import MAX_NAMED_MACHINES, MAX_TOTAL_TIME


class Trait(NamedTuple):
    """Something that a job may have beside its size and time."""

    name: str  # of a job's attribute, of a schedule's column and of the option that names it
    array: str  # the attribute of an instance, a job list and a schedule's columns
    feature: Feature
    words: str  # for one value, in a message
    default: int = 0  # where the instance has no such array
    least: int = 0


# In the order of the arguments of `Job`.
TRAITS = (
    Trait("family", "families", "families", "family"),
    Trait("release", "releases", "release", "release date"),
    Trait("due", "dues", "due", "due date", least=-MAX_TOTAL_TIME),
    Trait("priority", "priorities", "priority", "priority", default=1),
    Trait("max_duration", "max_durations", "max_duration", "longest stay"),
    Trait("eligible", "eligibles", "eligible", "set of eligible machines"),
)
ARRAYS = {trait.name: trait.array for trait in TRAITS}


class _Pair(NamedTuple):
    size: int
    time: int


class Job(_Pair):
    """Unpacks as (size, time). Equal jobs are of one kind.

    `family`, `release` and `due` are 0 where the instance has none, and `priority` is 1.
    `max_duration` is the longest that the job may stay in, or 0 if there is no limit. `eligible`
    has the machines that may take it, counted from 0, and is empty if all may.

    >>> size, time = job = Job(2, 7, due=30)
    >>> size, time, job.due, job == Job(2, 7)
    (2, 7, 30, False)
    """

    __slots__ = ()
    family = release = due = max_duration = 0
    priority = 1
    eligible: tuple[int, ...] = ()

    def __new__(
        cls,
        size: int,
        time: int,
        family: int = 0,
        release: int = 0,
        due: int = 0,
        priority: int = 1,
        max_duration: int = 0,
        eligible: Iterable[int] = (),
    ) -> "Job":
        is_of_a_plant = priority != 1 or max_duration or eligible
        if not (family or release or due or is_of_a_plant):
            return tuple.__new__(Job, (size, time))
        job = tuple.__new__(_WithFeatures, (size, time))
        job.family = family
        job.release = release
        job.due = due
        if is_of_a_plant:
            job.priority = priority
            job.max_duration = max_duration
            job.eligible = tuple(sorted(set(eligible)))
        return job

    @property
    def fields(self) -> tuple[int, int, int, int, int]:
        """Its size, time, family, release date and due date."""
        return self.size, self.time, self.family, self.release, self.due


class _WithFeatures(Job):
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Job) and _arguments(self) == _arguments(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(_arguments(self))

    def __reduce__(self) -> tuple[type[Job], tuple[object, ...]]:
        return Job, _arguments(self)

    def __repr__(self) -> str:
        shown = "size={}, time={}, family={}, release={}, due={}".format(*self.fields)
        return "Job({})".format(shown + "".join(f", {k}={v}" for k, v in _rarer(self).items()))


def as_job(job: tuple[int, int]) -> Job:
    """From a (size, time) pair. A `Job` stays as it is."""
    if isinstance(job, Job):
        return job
    size, time = job
    return Job(size, time)


def numbers_of(job: Job) -> tuple[int, ...]:
    """Its size, its time and each of the `TRAITS`, as the arrays hold them."""
    return *job.fields, job.priority, job.max_duration, as_bits(job.eligible)


@lru_cache(4096)
def as_bits(machines: tuple[int, ...]) -> int:
    """A set of machines as one number, in which bit m stands for machine m."""
    for machine in machines:
        if machine not in range(MAX_NAMED_MACHINES):
            raise InputError(
                f"A job is eligible for the machine {machine!r}: use the machines' numbers, from "
                f"0 to at most {MAX_NAMED_MACHINES - 1}."
            )
    return sum(1 << int(machine) for machine in set(machines))


@lru_cache(4096)
def machines_in(bits: int) -> tuple[int, ...]:
    """The reverse of `as_bits`."""
    return tuple(machine for machine in range(bits.bit_length()) if bits >> machine & 1)


def _arguments(job: Job) -> tuple[object, ...]:
    return *job.fields, job.priority, job.max_duration, job.eligible


def _rarer(job: Job) -> dict[str, object]:
    """Those of its last three arguments that were given."""
    values = {name: getattr(job, name) for name in ("priority", "max_duration", "eligible")}
    return {name: value for name, value in values.items() if value != getattr(Job, name)}
