"""Bounds on the makespan of several machines. docs/methods-machines.md gives their reasons."""

import time
from collections import Counter

import numpy as np

from ...problem.instance import Instance
from ...problem.limits import MAX_CAPACITY
from ...problem.progress import Progress, share_of
from ..plain import auto


def average_bound(instance: Instance, total: int) -> int:
    """Some machine has at least the average of the `total` time, in whole steps of the times."""
    step = int(np.gcd.reduce(instance.times))
    average_steps = -(-total // (instance.machines * step))  # rounded up
    longest_job = int(instance.times[0])
    return max(average_steps * step, longest_job)


def prove_by_packing(progress: Progress, least_times: Counter[int], deadline: float) -> None:
    """A makespan is too short if even these batches cannot be packed into the machines' time."""
    assert progress.bound and progress.value
    # This is bin packing: a machine is a bin, and a batch's time is an item's size.
    sizes = list(least_times)
    counts = list(least_times.values())
    low = progress.bound
    high = min(progress.value, MAX_CAPACITY + 1)
    while low < high and time.monotonic() < deadline:
        makespan = (low + high - 1) // 2
        bins = Instance.from_arrays(makespan, sizes, [1] * len(sizes), counts)
        packing = Progress(bins, share_of(deadline, 1 / 3))
        auto.run(packing)
        if (packing.bound or 0) > progress.instance.machines:
            low = makespan + 1
            progress.prove(low, "packing the shortest batches")
        else:
            high = makespan
