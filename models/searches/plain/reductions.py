"""Settle sure batches and divide out common factors: see "Reductions" in docs/methods.md."""

from collections.abc import Callable

import numpy as np

from ...problem.instance import Instance, Integers, Job
from ...problem.progress import Progress, Update
from ...problem.schedule import Pattern, Schedule


def solve_reduced(progress: Progress, method: Callable[[Progress], None]) -> None:
    """Run `method` on the jobs that remain, and pass on what it finds in the instance's terms."""
    instance = progress.instance
    counts = instance.counts.copy()
    settled = (*_settle_pairs(instance, counts), *_settle_loners(instance, counts))
    spent = sum(pattern.time * pattern.repeat for pattern in settled)
    if not counts.any():
        progress.offer(Schedule(settled), "reduction")
        progress.prove(spent, "reduction")
        return
    sizes, times = instance.sizes[counts > 0], instance.times[counts > 0]
    size_unit, time_unit = int(np.gcd.reduce(sizes)), int(np.gcd.reduce(times))
    capacity = instance.capacity // size_unit
    rest = Instance(capacity, sizes // size_unit, times // time_unit, counts[counts > 0])

    def restore(pattern: Pattern) -> Pattern:
        if size_unit == time_unit == 1:
            return pattern
        jobs = ((Job(size * size_unit, time * time_unit), n) for (size, time), n in pattern.jobs)
        return Pattern(tuple(jobs), pattern.repeat)

    def pass_on(update: Update) -> None:
        if "schedule" in update:
            patterns = (*settled, *map(restore, update["schedule"].patterns))
            longest_first = sorted(patterns, key=lambda pattern: -pattern.time)
            progress.offer(Schedule(tuple(longest_first)), update["schedule_method"])
        elif bound := update.get("whole_bound"):
            progress.prove(spent + bound * time_unit, str(update["bound_method"]))
        else:
            progress.note(**update)

    method(Progress(rest, progress.deadline, pass_on))


def _settle_pairs(instance: Instance, counts: Integers) -> list[Pattern]:
    """Two jobs of one time that fill a batch exactly. `counts` loses them."""
    sizes, times = instance.sizes, instance.times
    order = np.lexsort((np.minimum(sizes, instance.capacity - sizes), times))
    one, other = order[:-1], order[1:]
    fitting = (times[one] == times[other]) & (sizes[one] + sizes[other] == instance.capacity)
    patterns = []
    for a, b in zip(one[fitting], other[fitting], strict=True):
        repeat = int(min(counts[a], counts[b]))
        patterns.append(Pattern(((_job(instance, a), 1), (_job(instance, b), 1)), repeat))
        counts[[a, b]] -= repeat
    for half in np.flatnonzero((2 * sizes == instance.capacity) & (counts > 1)).tolist():
        patterns.append(Pattern(((_job(instance, half), 2),), int(counts[half]) // 2))
        counts[half] %= 2
    return patterns


def _settle_loners(instance: Instance, counts: Integers) -> list[Pattern]:
    """Jobs that not even the smallest job can join. `counts` loses them."""
    smallest = instance.sizes[counts > 0].min(initial=instance.capacity)
    loners = np.flatnonzero((counts > 0) & (instance.sizes + smallest > instance.capacity))
    patterns = [Pattern(((_job(instance, k), 1),), int(counts[k])) for k in loners.tolist()]
    counts[loners] = 0
    return patterns


def _job(instance: Instance, kind: int) -> Job:
    return Job(int(instance.sizes[kind]), int(instance.times[kind]))
