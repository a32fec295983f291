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
    remaining = counts > 0
    sizes = instance.sizes[remaining]
    times = instance.times[remaining]
    size_unit = int(np.gcd.reduce(sizes))
    time_unit = int(np.gcd.reduce(times))
    capacity = instance.capacity // size_unit
    rest = Instance(capacity, sizes // size_unit, times // time_unit, counts[remaining])

    def restore(pattern: Pattern) -> Pattern:
        if size_unit == time_unit == 1:
            return pattern
        jobs = (
            (Job(size * size_unit, time * time_unit), count) for (size, time), count in pattern.jobs
        )
        return Pattern(tuple(jobs), pattern.repeat)

    def pass_on(update: Update) -> None:
        bound = update.get("whole_bound")
        if "schedule" in update:
            patterns = (*settled, *map(restore, update["schedule"].patterns))
            longest_first = sorted(patterns, key=lambda pattern: -pattern.time)
            progress.offer(Schedule(tuple(longest_first)), update["schedule_method"])
        elif bound:
            progress.prove(spent + bound * time_unit, str(update["bound_method"]))
        else:
            progress.note(**update)

    method(Progress(rest, progress.deadline, pass_on))


def _settle_pairs(instance: Instance, counts: Integers) -> list[Pattern]:
    """Two jobs of one time that fill a batch exactly. `counts` loses them."""
    sizes = instance.sizes
    times = instance.times
    # In this order, the two kinds of a pair are neighbours.
    order = np.lexsort((np.minimum(sizes, instance.capacity - sizes), times))
    kinds = order[:-1]
    neighbours = order[1:]
    same_time = times[kinds] == times[neighbours]
    paired = same_time & (sizes[kinds] + sizes[neighbours] == instance.capacity)
    patterns = []
    for kind, partner in zip(kinds[paired], neighbours[paired], strict=True):
        repeat = int(min(counts[kind], counts[partner]))
        jobs = (_job(instance, kind), 1), (_job(instance, partner), 1)
        patterns.append(Pattern(jobs, repeat))
        counts[[kind, partner]] -= repeat
    halves = np.flatnonzero((2 * sizes == instance.capacity) & (counts > 1))
    for half in halves.tolist():
        patterns.append(_of_one_kind(instance, half, copies=2, repeat=int(counts[half]) // 2))
        counts[half] %= 2
    return patterns


def _settle_loners(instance: Instance, counts: Integers) -> list[Pattern]:
    """Jobs that not even the smallest job can join. `counts` loses them."""
    smallest = instance.sizes[counts > 0].min(initial=instance.capacity)
    loners = np.flatnonzero((counts > 0) & (instance.sizes + smallest > instance.capacity))
    patterns = [
        _of_one_kind(instance, kind, copies=1, repeat=int(counts[kind])) for kind in loners.tolist()
    ]
    counts[loners] = 0
    return patterns


def _of_one_kind(instance: Instance, kind: int, copies: int, repeat: int) -> Pattern:
    entry = _job(instance, kind), copies
    return Pattern((entry,), repeat)


def _job(instance: Instance, kind: int) -> Job:
    return Job(int(instance.sizes[kind]), int(instance.times[kind]))
