"""Prices that depend on a job's size alone, which any number of kinds can afford."""

from typing import NamedTuple

import numpy as np

from ...problem.instance import Instance, Integers, Reals
from ...problem.schedule import Pattern, Schedule
from .counting import level_ends
from .first_order import approximate_lp
from .prices import CoarseInstance

ROUNDS = 60
FULL = 1.002  # an LP this close to the volume says nothing that the sizes do not
LEAST_DENSITY = 0.01  # so that of two jobs at one price, the larger is worth more


class SizePrices(NamedTuple):
    """Lower bounds on the V(t), and each kind's price per unit of size, which is about 1."""

    needed: Integers
    densities: Reals


def size_prices(instance: Instance, most_sizes: int, deadline: float) -> SizePrices:
    """From the bin-packing LP of all jobs, with sizes rounded down to at most so many."""
    unit = -(-instance.capacity // most_sizes)
    sizes = instance.sizes // unit
    capacity = instance.capacity // unit
    ends = level_ends(instance)
    counts = np.bincount(sizes, instance.counts).astype(np.int64)
    present = np.flatnonzero(counts[1:]) + 1  # the sizes above 0 that some job has
    even = np.ones(len(sizes))
    if not len(present):
        return SizePrices(np.ones_like(ends), even)
    packing = Instance(capacity, present, np.ones_like(present), counts[present])
    alone = Schedule(tuple(Pattern(((job, 1),), count) for job, count in packing.kinds.items()))
    coarse = CoarseInstance(packing, 1)
    prices, _ = approximate_lp(coarse, np.zeros(1, np.int64), alone, ROUNDS, deadline)
    of_size = np.zeros_like(counts)
    of_size[packing.sizes] = prices.of_kind
    of_kind = of_size[sizes]
    down_to_level = np.cumsum(of_kind * instance.counts)[ends]
    needed = -(-down_to_level // coarse.scale)
    volume = instance.sizes @ instance.counts.astype(float)
    if prices.bound < FULL * volume / instance.capacity:
        return SizePrices(needed, even)
    densities = of_kind / coarse.scale * instance.capacity / instance.sizes
    return SizePrices(needed, densities + LEAST_DENSITY)
