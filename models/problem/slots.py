"""Turn batches that only reserve room, as arc-flow solutions do, into a schedule of real jobs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .instance import Instance, Job
from .schedule import Pattern, Schedule


class Slots(NamedTuple):
    """`repeat` batches with room for `sizes[s]` jobs of each size s that take at most `time`."""

    time: int
    sizes: Mapping[int, int]
    repeat: int


def fill(instance: Instance, batches: Iterable[Slots]) -> Schedule:
    """Fill the slots from the shortest batches upwards, each with the longest job that it can take.

    Spare slots stay empty. Jobs without a slot are left out, for the checker to find. The work
    grows with the number of kinds and patterns, not with the number of jobs.
    """
    unreleased = list(instance.kinds.items())
    waiting: dict[int, list[list[int]]] = defaultdict(list)  # size -> stack of [time, jobs left]
    patterns = []
    for time, sizes, repeat in sorted(batches, key=lambda slots: slots.time):
        while unreleased and unreleased[-1][0].time <= time:
            job, count = unreleased.pop()
            waiting[job.size].append([job.time, count])
        while repeat > 0:
            jobs, copies = _take(waiting, sizes, repeat)
            if not jobs:
                break
            patterns.append(Pattern(tuple(jobs.items()), copies))
            repeat -= copies
    return Schedule(tuple(reversed(patterns)))


def _take(
    waiting: dict[int, list[list[int]]], sizes: Mapping[int, int], most: int
) -> tuple[Counter[Job], int]:
    """Remove one batch's jobs from `waiting`, as many times over as they are there."""
    jobs: Counter[Job] = Counter()
    used = []
    for size, room in sizes.items():
        for entry in reversed(waiting[size]):
            if room <= 0:
                break
            count = min(room, entry[1])
            jobs[Job(size, entry[0])] = count
            used.append((entry, count))
            most = min(most, entry[1] // count)
            room -= count
    for entry, count in used:
        entry[1] -= count * most
    for size in sizes:
        while waiting[size] and not waiting[size][-1][1]:
            waiting[size].pop()
    return jobs, most
