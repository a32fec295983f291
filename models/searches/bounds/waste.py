"""The counting bound with waste: room that no shorter job fits is lost for all later levels.

The V(t) batches of level t hold the volume of the jobs down to that level, some shorter jobs, and
waste. The shorter jobs' volume is a sum of their sizes, and the waste never shrinks.
"""

import time

import numpy as np

from ...problem.instance import Integers
from .counting import level_ends
from .prices import CoarseInstance


def waste_bound(coarse: CoarseInstance, needed: Integers, deadline: float) -> int:
    """The least makespan that these rules allow, or 0 at the deadline."""
    capacity = coarse.capacity
    sizes = coarse.sizes
    counts = coarse.instance.counts
    ends = level_ends(coarse.instance)
    usable = coarse.worth(sizes, counts)
    volumes = np.cumsum(sizes * counts)[ends]
    steps = -np.diff(coarse.level_times, append=0)
    # A state is the waste so far, with the makespan so far as its cost.
    wastes = np.zeros(1, np.int64)
    costs = np.zeros(1, np.int64)
    for volume, step, least, end in zip(volumes, steps, needed, ends, strict=True):
        if time.monotonic() >= deadline:
            return 0
        batches = np.maximum(least, -(-(volume + wastes) // capacity))
        free = batches * capacity - volume - wastes
        lost = np.where(free > capacity, 0, free - usable[end + 1, free.clip(max=capacity)])
        # The second choice stands for any number of extra batches, and is taken to lose nothing.
        wastes, costs = _undominated(
            np.concatenate([wastes + lost, wastes]),
            np.concatenate([costs + step * batches, costs + step * (batches + 1)]),
        )
    return int(costs.min())


def _undominated(wastes: Integers, costs: Integers) -> tuple[Integers, Integers]:
    """The states that cost less than all those with less waste."""
    order = np.lexsort((costs, wastes))
    wastes = wastes[order]
    costs = costs[order]
    kept = np.ones(len(costs), bool)
    kept[1:] = costs[1:] < np.minimum.accumulate(costs)[:-1]
    return wastes[kept], costs[kept]
