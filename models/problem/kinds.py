"""Jobs as parallel arrays, and their distinct kinds."""

from collections.abc import Iterable
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchlab.basics.errors import InputError

from .job import TRAITS, Job, as_job, machines_in, numbers_of
from .limits import MAX_JOBS

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

# The arrays that tell kinds apart, in the order that sorts them.
# Each has the name of its values in messages, and the least value allowed.
_KEYS = {"times": ("processing time", 1), "sizes": ("size", 1)} | {
    trait.array: (trait.words, trait.least) for trait in TRAITS
}


def traits_of(holder: object, rows: Integers | slice = slice(None)) -> dict[str, Any]:
    """Those arrays of the `TRAITS` that an instance, a job list or a schedule's columns have."""
    arrays = {trait.array: getattr(holder, trait.array) for trait in TRAITS}
    return {name: values[rows] for name, values in arrays.items() if values is not None}


def jobs_of(sizes: Integers, times: Integers, **traits: Integers) -> Iterable[Job]:
    """One for each row of the arrays."""
    last = max((place for place, trait in enumerate(TRAITS) if trait.array in traits), default=-1)
    arguments: list[Iterable[Any]] = [sizes.tolist(), times.tolist()]
    for trait in TRAITS[: last + 1]:
        values = traits[trait.array].tolist() if trait.array in traits else repeat(trait.default)
        arguments.append(map(machines_in, values) if trait.name == "eligible" else values)
    return map(Job, *arguments)


def arrays_of(jobs: Iterable[tuple[int, int]]) -> dict[str, Any]:
    """Lists by their arrays' names, from a pair or a `Job` each. Unused traits are left out."""
    try:
        listed = list(map(as_job, jobs))
    except (TypeError, ValueError):
        raise InputError("Give the jobs as (size, time) pairs, like [(2, 7), (6, 1)].") from None
    arrays = {"sizes": [job.size for job in listed], "times": [job.time for job in listed]}
    if any(type(job) is not Job for job in listed):  # one with a trait is of a subclass
        _sizes, _times, *columns = zip(*map(numbers_of, listed), strict=True)
        for trait, values in zip(TRAITS, columns, strict=True):
            if any(value != trait.default for value in values):
                arrays[trait.array] = list(values)
    return arrays


def group(keys: list[Integers]) -> tuple[Integers, Integers]:
    """Sort rows by falling keys. Return their order, and where each run of equal rows begins."""
    order = np.lexsort(keys[::-1])[::-1]
    differs = np.zeros(len(order), bool)
    differs[0] = True
    for key in keys:
        ordered = key[order]
        differs[1:] |= ordered[1:] != ordered[:-1]
    return order, np.flatnonzero(differs)


def whole(name: str, value: Any) -> int:
    """A number that must be whole. `name` is what a message calls it."""
    is_number = isinstance(value, int | float | np.integer | np.floating)
    if not is_number or not abs(value) < 2**62 or value % 1:
        raise InputError(f"A {name} is {value!r}: use whole numbers, in a finer unit.")
    return int(value)


def machine_sets(values: Iterable[int]) -> Integers:
    """Sets of machines as bits. The array holds Python's integers where 64 bits are too few."""
    sets = list(values)
    return np.array(sets, np.int64 if max(sets, default=0) < 2**62 else object)


def are_eligible(sets: Integers, machines: Integers | int) -> NDArray[np.bool_]:
    """Whether each machine is in its set. The set 0 stands for all machines."""
    return (sets == 0) | (sets >> machines & 1 == 1)


def _machine_sets(values: Any) -> Integers:
    """As `_array`, and as strict where 64 bits are enough."""
    if isinstance(values, Iterable) and all(type(bits) is int and bits >= 0 for bits in values):
        return machine_sets(values)
    return _array(values, *_KEYS["eligibles"])


def _array(values: ArrayLike, name: str, least: int) -> Integers:
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(
            f"Each job's {name} is in an array of shape {array.shape}: give a flat list."
        )
    if not len(array):
        raise InputError("The instance has no jobs: add at least one.")
    if not np.can_cast(array.dtype, np.int64):
        array = np.array([whole(name, value) for value in array.tolist()])
    if array.min() < least:
        raise InputError(f"A job's {name} is {array.min()}: use a value above {least - 1}.")
    return array.astype(np.int64, copy=False)


def kinds_of(given: dict[str, ArrayLike], counts: ArrayLike | None) -> dict[str, Integers]:
    """New arrays of the distinct jobs, longest first, and of their counts."""
    keys = {
        name: _machine_sets(values) if name == "eligibles" else _array(values, *_KEYS[name])
        for name, values in given.items()
    }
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
