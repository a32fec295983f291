"""The counting bound. A level is a distinct processing time, and levels run from the longest down.

If V(t) batches take at least the time of level t, the makespan is the sum of V(t) times the step to
the next level. So lower bounds on the V(t), called `needed` throughout, bound the makespan.
"""

from collections.abc import Callable

import numpy as np

from ...problem.instance import Instance, Integers
from ...problem.schedule import Schedule

# Each trial weighs every kind once. These keep the trials to a fraction of a second.
MOST_TRIALS = 40
MOST_WEIGHINGS = 10**7


def level_ends(instance: Instance) -> Integers:
    """The index of each level's last kind."""
    return np.append(instance.times[:-1] != instance.times[1:], True).nonzero()[0]


def level_of_kinds(instance: Instance) -> Integers:
    return np.cumsum(np.diff(instance.times, prepend=instance.times[0]) != 0)


def counting_bound(instance: Instance, needed: Integers) -> int:
    return int(instance.times[level_ends(instance)] @ np.diff(needed, prepend=0))


def batches_used(instance: Instance, schedule: Schedule) -> Integers:
    """The V(t) of a schedule."""
    falling = -instance.times[level_ends(instance)]
    levels = np.searchsorted(falling, [-pattern.time for pattern in schedule.patterns])
    opened = np.zeros_like(falling)
    np.add.at(opened, levels, [pattern.repeat for pattern in schedule.patterns])
    return np.cumsum(opened)


def batches_by_volume(instance: Instance) -> Integers:
    """Lower bounds on the V(t) that would hold even if jobs could be split."""
    return _counter(instance)(instance.sizes, instance.capacity)


def batches_by_weight(instance: Instance) -> Integers:
    """Lower bounds on the V(t), from weights of which no batch holds more than a known total."""
    sizes = instance.sizes
    capacity = instance.capacity
    batches = _counter(instance)
    needed = batches(sizes, capacity)
    trials = max(2, min(MOST_TRIALS, MOST_WEIGHINGS // len(sizes)))
    for parts in range(1, min(trials // 2, capacity) + 1):
        weights = _fekete_schepers_weights(sizes, capacity, parts)
        needed = np.maximum(needed, batches(weights, parts * (parts + 1)))
    large_sizes = sizes[2 * sizes > capacity + 1]
    thresholds = np.unique(capacity - large_sizes + 1)  # the least size that cannot join each
    for threshold in thresholds[:: len(thresholds) // trials + 1]:
        weights = _martello_toth_weights(sizes, capacity, threshold)
        needed = np.maximum(needed, batches(weights, capacity))
    return needed


def _fekete_schepers_weights(sizes: Integers, capacity: int, parts: int) -> Integers:
    """Round down to multiples of 1 / (parts + 1) of a batch, and count each as 1 / parts.

    An exact multiple keeps its share. A batch holds a weight of at most parts × (parts + 1).
    """
    whole, rest = np.divmod(sizes * (parts + 1), capacity)
    return np.where(rest == 0, whole * parts, whole * (parts + 1))


def _martello_toth_weights(sizes: Integers, capacity: int, threshold: int) -> Integers:
    """Jobs below the threshold weigh nothing, and a job that only they can join fills a batch."""
    without_small = np.where(sizes >= threshold, sizes, 0)
    return np.where(sizes > capacity - threshold, capacity, without_small)


def _counter(instance: Instance) -> Callable[[Integers, int], Integers]:
    """From each kind's weight and the most that a batch holds, to the batches of each level."""
    ends = level_ends(instance)
    # Unsigned, as the largest capacity times the most jobs is just above 2**63.
    counts = instance.counts.astype(np.uint64)

    def batches(weights: Integers, most: int) -> Integers:
        totals = np.cumsum(weights.astype(np.uint64) * counts)[ends]
        return ((totals + np.uint64(most - 1)) // np.uint64(most)).astype(np.int64)

    return batches
