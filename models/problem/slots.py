"""Turn batches that only reserve room, as arc-flow solutions do, into a schedule of real jobs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from .instance import Instance, Job
from .schedule import Pattern, Schedule


class Slots(NamedTuple):
    """`repeat` batches with room for `sizes[s]` jobs of each size s that take at most `time`."""

    time: int
    sizes: Mapping[int, int]
    repeat: int


@dataclass(slots=True)
class _Waiting:
    """The jobs of one kind that have no slot yet."""

    job: Job
    left: int


def fill(instance: Instance, batches: Iterable[Slots]) -> Schedule:
    """Fill the slots from the shortest batches upwards, each with the longest job that it can take.

    Spare slots stay empty. Jobs without a slot are left out, for the checker to find. The work
    grows with the number of kinds and patterns, not with the number of jobs.
    """
    too_long = list(instance.kinds.items())  # for the batches so far; the shortest is last
    waiting: dict[int, list[_Waiting]] = defaultdict(list)  # for each size; the longest is last
    patterns = []
    for time, sizes, repeat in sorted(batches, key=lambda slots: slots.time):
        while too_long and too_long[-1][0].time <= time:
            job, count = too_long.pop()
            waiting[job.size].append(_Waiting(Job(job.size, job.time), count))
        while repeat > 0:
            jobs, copies = _take(waiting, sizes, repeat)
            if not jobs:
                break
            patterns.append(Pattern(tuple(jobs.items()), copies))
            repeat -= copies
    return Schedule(tuple(reversed(patterns)))


def _take(
    waiting: dict[int, list[_Waiting]], sizes: Mapping[int, int], most_copies: int
) -> tuple[Counter[Job], int]:
    """Remove as many copies of one batch from `waiting` as it has. Return the batch and copies."""
    jobs: Counter[Job] = Counter()
    copies = most_copies
    used = []
    for size, free_slots in sizes.items():
        for kind in reversed(waiting[size]):
            if free_slots <= 0:
                break
            count = min(free_slots, kind.left)
            jobs[kind.job] = count
            used.append((kind, count))
            copies = min(copies, kind.left // count)
            free_slots -= count
    for kind, count in used:
        kind.left -= count * copies
    for size in sizes:
        while waiting[size] and not waiting[size][-1].left:
            waiting[size].pop()
    return jobs, copies
