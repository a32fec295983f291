"""Improve a schedule of any size, one slice of consecutive batches at a time."""

import time

from ...problem.progress import Progress
from ...problem.schedule import Pattern, Schedule
from .rescheduling import Random, longest_first, reschedule, total_time
from .tuning import DEFAULTS, Tuning

SLICE_KINDS = 600


def sweep(progress: Progress, width: int, random: Random, tuning: Tuning = DEFAULTS) -> None:
    """The longest batches come first, as they have most to gain."""
    assert progress.schedule
    started = time.monotonic()
    old = progress.schedule.patterns
    slices = _cut(old, random)
    # Checking and publishing the result takes about ten times as long as slicing did.
    deadline = progress.deadline - 10 * (time.monotonic() - started)
    capacity = progress.instance.capacity
    new: list[Pattern] = []
    for part in slices:
        if time.monotonic() < deadline:
            new += reschedule(tuple(part), capacity, width, random, deadline, tuning)
        else:
            new += part
    if total_time(new) < total_time(old):
        progress.offer(Schedule(tuple(new)), "beam on slices")


def _cut(patterns: tuple[Pattern, ...], random: Random) -> list[list[Pattern]]:
    """Slices of about SLICE_KINDS kinds. The first is shorter, so that the cuts vary."""
    slices: list[list[Pattern]] = [[]]
    kinds_wanted = int(random.integers(SLICE_KINDS // 2, SLICE_KINDS))
    # Batches of equal time are shuffled, or a slice would hold jobs of one size only.
    for index in longest_first(patterns, random):
        pattern = patterns[index]
        if kinds_wanted <= 0:
            slices.append([])
            kinds_wanted = SLICE_KINDS
        slices[-1].append(pattern)
        kinds_wanted -= len(pattern.jobs)
    return slices
