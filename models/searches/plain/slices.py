"""Improve a schedule of any size, one slice of consecutive batches at a time."""

import time

import numpy as np

from ...problem.progress import Progress
from ...problem.schedule import Pattern, Schedule
from .rescheduling import Random, reschedule, total_time
from .tuning import DEFAULTS, Tuning

SLICE_KINDS = 600


def sweep(progress: Progress, width: int, random: Random, tuning: Tuning = DEFAULTS) -> None:
    """The longest batches come first, as they have most to gain."""
    assert progress.schedule
    started = time.monotonic()
    slices: list[list[Pattern]] = [[]]
    room = int(random.integers(SLICE_KINDS // 2, SLICE_KINDS))
    old = progress.schedule.patterns
    # Batches of equal time are shuffled, or a slice would hold jobs of one size only.
    for index in np.lexsort((random.random(len(old)), -np.array([p.time for p in old]))):
        pattern = old[index]
        if room <= 0:
            slices.append([])
            room = SLICE_KINDS
        slices[-1].append(pattern)
        room -= len(pattern.jobs)
    # Checking and publishing the result takes about ten times as long as slicing did.
    deadline = progress.deadline - 10 * (time.monotonic() - started)
    capacity, patterns = progress.instance.capacity, list[Pattern]()
    for part in map(tuple, slices):
        if time.monotonic() < deadline:
            part = reschedule(part, capacity, width, random, deadline, tuning)
        patterns += part
    if total_time(patterns) < total_time(old):
        progress.offer(Schedule(tuple(patterns)), "beam on slices")
