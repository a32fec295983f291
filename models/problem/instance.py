"""An instance, as a count of jobs per kind."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchlab.basics.errors import InputError

from .features import DATES, FEATURES, Features
from .job import FIELDS_PER_JOB, Job, as_job
from .limits import (
    MAX_CAPACITY,
    MAX_JOBS,
    MAX_MACHINES,
    MAX_TOTAL_TIME,
    refuse_too_many_dated,
)

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

# The arrays that tell kinds apart, in the order that sorts them.
# Each has the name of its values in messages, and the least value allowed.
_KEYS = {
    "times": ("processing time", 1),
    "sizes": ("size", 1),
    "families": ("family", 0),
    "releases": ("release date", 0),
    "dues": ("due date", -MAX_TOTAL_TIME),
}


@dataclass(frozen=True, eq=False)
class Instance:
    """`counts[k]` jobs have size `sizes[k]` and processing time `times[k]`.

    They also have the family `families[k]` and the dates `releases[k]` and `dues[k]`, unless those
    arrays are None. There are `machines` identical machines, each of which holds `capacity`.
    Jobs without a due date have the date `no_due`, which is too late ever to count.

    However it is made, an instance owns its arrays, and its kinds are distinct and sorted by
    falling time and then by falling size. All numbers are integers: the user's sizes multiplied by
    `size_scale`, and their times and dates by `time_scale`.

    >>> Instance.from_jobs(8, [(2, 7), (4, 8), (2, 7)]).kinds
    {Job(size=4, time=8): 1, Job(size=2, time=7): 2}
    """

    capacity: int
    sizes: Integers
    times: Integers
    counts: Integers
    size_scale: int = 1
    time_scale: int = 1
    _: KW_ONLY
    machines: int = 1
    families: Integers | None = None
    releases: Integers | None = None
    dues: Integers | None = None
    no_due: int | None = None

    def __post_init__(self) -> None:
        attributes = vars(self)  # the way to set them, as the class is frozen
        for name in "capacity", "size_scale", "time_scale", "machines":
            attributes[name] = _whole(name, attributes[name])
        given = {name: attributes[name] for name in _KEYS if attributes[name] is not None}
        attributes.update(_kinds(given, self.counts))
        self._require_numbers_in_range()
        self._require_jobs_to_fit()
        if self.releases is not None or self.dues is not None:
            refuse_too_many_dated(self.jobs)
        self._require_exact_total_time()

    def _require_numbers_in_range(self) -> None:
        if not 1 <= self.capacity <= MAX_CAPACITY:
            raise InputError(f"The capacity is {self.capacity}: use 1 to {MAX_CAPACITY:,}.")
        if not 1 <= self.machines <= MAX_MACHINES:
            raise InputError(f"There are {self.machines} machines: use 1 to {MAX_MACHINES:,}.")
        scale = min(self.size_scale, self.time_scale)
        if scale < 1:
            raise InputError(f"A scale is {scale}: use a whole number above 0.")

    def _require_jobs_to_fit(self) -> None:
        largest = int(self.sizes.max())
        if largest > self.capacity:
            raise InputError(
                f"A job's size is {self.user_size(largest)}, above the capacity "
                f"{self.user_size(self.capacity)}: raise the capacity or leave the job out."
            )

    def _require_exact_total_time(self) -> None:
        dates = [values for values in (self.releases, self.dues) if values is not None]
        total = (self.times * self.counts.astype(float)).sum()
        total += sum(float(abs(values).max()) for values in dates)
        if total >= MAX_TOTAL_TIME:
            raise InputError(
                f"The processing times {'and the dates ' if dates else ''}add up to {total:.3g} "
                f"steps, and above {MAX_TOTAL_TIME:.3g} solvers cannot count exactly: use a "
                "coarser unit or fewer decimals."
            )

    @classmethod
    def from_jobs(cls, capacity: int, jobs: Iterable[tuple[int, int]], machines: int = 1) -> Self:
        """From one job at a time.

        Args:
            capacity: The most that the sizes in a batch may add up to.
            jobs: A (size, processing time) pair or a `Job` each. A family or a kind of date counts
                if some job's is not 0.
            machines: Their number.
        """
        sizes, times, families, releases, dues = fields_of(jobs)
        arrays: dict[str, Any] = {"families": families, "releases": releases, "dues": dues}
        used = {name: values for name, values in arrays.items() if any(values)}
        return cls.from_arrays(capacity, sizes, times, machines=machines, **used)

    @classmethod
    def from_arrays(
        cls,
        capacity: int,
        sizes: ArrayLike,
        times: ArrayLike,
        counts: ArrayLike | None = None,
        size_scale: int = 1,
        time_scale: int = 1,
        *,
        machines: int = 1,
        families: ArrayLike | None = None,
        releases: ArrayLike | None = None,
        dues: ArrayLike | None = None,
        no_due: int | None = None,
    ) -> Self:
        """From parallel arrays, in any order. Equal jobs are merged.

        Each argument is the attribute of that name. Without `counts`, each entry is one job.

        >>> Instance.from_arrays(8, sizes=[2, 4], times=[7, 8], counts=[10, 5]).jobs
        15
        """
        # The constructor turns whatever is like an array into the type of its attribute.
        arrays: dict[str, Any] = {
            "sizes": sizes,
            "times": times,
            "counts": counts,
            "families": families,
            "releases": releases,
            "dues": dues,
        }
        return cls(
            capacity,
            size_scale=size_scale,
            time_scale=time_scale,
            machines=machines,
            no_due=no_due,
            **arrays,
        )

    def copy(self) -> Self:
        """An equal instance that shares nothing with this one, and is checked afresh."""
        return replace(self)

    @property
    def features(self) -> Features:
        """Those of "machines", "families", "release" and "due" that it has."""
        has = {
            "machines": self.machines > 1,
            "families": self.families is not None,
            "release": self.releases is not None,
            "due": self.dues is not None,
        }
        return frozenset(feature for feature in FEATURES if has[feature])

    @property
    def is_dated(self) -> bool:
        """Whether the order of the batches counts."""
        return bool(self.features & DATES)

    @property
    def objective(self) -> str:
        """What is minimised: "makespan", or with due dates the maximum "lateness"."""
        return "makespan" if self.dues is None else "lateness"

    @property
    def latest_due(self) -> int:
        """The latest due date, or 0. Gaps are divided by the value plus this, which is above 0."""
        if self.dues is None:
            return 0
        return int(self.dues.max(where=self.dues != self.no_due, initial=-MAX_TOTAL_TIME))

    def due_of(self, job: Job) -> int | None:
        """The job's due date, if it has one."""
        return None if self.dues is None or job.due == self.no_due else job.due

    @cached_property
    def jobs(self) -> int:
        """The number of jobs."""
        return int(self.counts.sum())

    @cached_property
    def kinds(self) -> dict[Job, int]:
        """The number of jobs of each kind, longest first."""
        jobs = jobs_of(self.sizes, self.times, self.families, self.releases, self.dues)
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


def fields_of(jobs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """From a pair or a `Job` for each job, a list for each argument of `Job`."""
    try:
        fields = [as_job(job).fields for job in jobs]
    except (TypeError, ValueError):
        raise InputError("Give the jobs as (size, time) pairs, like [(2, 7), (6, 1)].") from None
    return [[job[field] for job in fields] for field in range(FIELDS_PER_JOB)]


def jobs_of(*arrays: Integers | None) -> Iterable[Job]:
    """From one array, or None, for each argument of `Job`."""
    arguments = [repeat(0) if values is None else values.tolist() for values in arrays]
    return map(Job, *arguments)


def families_of(instance: Instance) -> Integers:
    """Each kind's family, which is 0 where the instance has none."""
    return np.zeros_like(instance.sizes) if instance.families is None else instance.families


def group(keys: list[Integers]) -> tuple[Integers, Integers]:
    """Sort rows by falling keys. Return their order, and where each run of equal rows begins."""
    order = np.lexsort(keys[::-1])[::-1]
    differs = np.zeros(len(order), bool)
    differs[0] = True
    for key in keys:
        ordered = key[order]
        differs[1:] |= ordered[1:] != ordered[:-1]
    return order, np.flatnonzero(differs)


def _whole(name: str, value: Any) -> int:
    is_number = isinstance(value, int | float | np.integer | np.floating)
    if not is_number or not abs(value) < 2**62 or value % 1:
        raise InputError(f"A {name} is {value!r}: use whole numbers, in a finer unit.")
    return int(value)


def _array(values: ArrayLike, name: str, least: int) -> Integers:
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(
            f"Each job's {name} is in an array of shape {array.shape}: give a flat list."
        )
    if not len(array):
        raise InputError("The instance has no jobs: add at least one.")
    if not np.can_cast(array.dtype, np.int64):
        array = np.array([_whole(name, value) for value in array.tolist()])
    if array.min() < least:
        raise InputError(f"A job's {name} is {array.min()}: use a value above {least - 1}.")
    return array.astype(np.int64, copy=False)


def _kinds(given: dict[str, ArrayLike], counts: ArrayLike | None) -> dict[str, Integers]:
    """New arrays of the distinct jobs, longest first, and of their counts."""
    keys = {name: _array(values, *_KEYS[name]) for name, values in given.items()}
    sizes = keys["sizes"]
    times = keys["times"]
    if counts is None:
        copies = np.broadcast_to(np.int64(1), len(sizes))
    else:
        copies = _array(counts, "count", 1)
    if any(len(values) != len(copies) for values in keys.values()):
        raise InputError("The jobs' arrays differ in length: give one value of each per job.")
    if copies.sum(dtype=float) > MAX_JOBS:
        raise InputError(f"There are more than {MAX_JOBS:,} jobs: use fewer.")
    if _are_distinct_and_sorted(sizes, times):
        return {name: values.copy() for name, values in (keys | {"counts": copies}).items()}
    width = int(sizes.max()) + 1
    only_pairs = counts is None and keys.keys() == {"sizes", "times"}
    if only_pairs and width * (int(times.max()) + 1) < 2**63:
        return _count_pairs(sizes, times, width)
    order, firsts = group(list(keys.values()))
    kinds = {name: values[order[firsts]] for name, values in keys.items()}
    return kinds | {"counts": np.add.reduceat(copies[order], firsts)}


def _are_distinct_and_sorted(sizes: Integers, times: Integers) -> bool:
    """Whether each job is longer than the next, or as long and larger."""
    longer = times[:-1] > times[1:]
    as_long_and_larger = (times[:-1] == times[1:]) & (sizes[:-1] > sizes[1:])
    return bool((longer | as_long_and_larger).all())


def _count_pairs(sizes: Integers, times: Integers, width: int) -> dict[str, Integers]:
    """The kinds of jobs that have only a time, and a size below `width`."""
    # One packed key sorts several times faster than two, which counts at 10 million jobs.
    keys = times * width
    keys += sizes
    keys.sort()  # in place, unlike `np.unique`
    firsts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    rising = keys[firsts]
    counts = np.diff(firsts, append=len(keys))
    del keys, firsts
    falling = rising[::-1]
    kind_times = falling // width  # which NumPy does several times faster than `%`
    kind_sizes = falling - kind_times * width
    return {"sizes": kind_sizes, "times": kind_times, "counts": counts[::-1].astype(np.int64)}
