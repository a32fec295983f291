"""Raise the counting bound's batch counts to the rounded-up bin-packing LP of each level."""

import time

import numpy as np

from ...problem.instance import Instance, Integers
from .counting import level_ends
from .pattern_lp import PatternLP
from .prices import CoarseInstance

MOST_SIZES = 1000


def batches_by_lp(
    instance: Instance,
    needed: Integers,
    deadline: float,
    used: Integers | None = None,
    most_sizes: int = MOST_SIZES,
) -> Integers:
    """Improve `needed` level by level until the deadline, but where a schedule `used` no more."""
    open_levels = np.arange(len(needed)) if used is None else np.flatnonzero(used > needed)
    unit = -(-instance.capacity // most_sizes) if len(np.unique(instance.sizes)) > most_sizes else 1
    sizes = instance.sizes // unit
    kept = sizes > 0
    if not len(open_levels) or not kept.any():
        return needed
    ones = np.ones_like(sizes[kept])
    packing = Instance(instance.capacity // unit, sizes[kept], ones, instance.counts[kept])
    rows = np.searchsorted(-packing.sizes, -np.maximum(sizes, 1)).clip(max=len(packing.sizes) - 1)
    lp = PatternLP(CoarseInstance.of(packing), np.zeros(1, np.int64))
    needed, ends = needed.copy(), level_ends(instance) + 1
    counts, done, known = np.zeros_like(packing.counts), 0, 0
    for level in open_levels:
        if time.monotonic() >= deadline:
            break
        new = slice(done, ends[level])
        np.add.at(counts, rows[new], instance.counts[new] * kept[new])
        done = ends[level]
        known = max(known, needed[level])
        lp.set_counts(counts)
        lp.solve(deadline, enough=known + 1e-6)
        if lp.value > known + 1e-6:
            needed[level] = known = max(known, _batches(lp))
    return np.maximum.accumulate(needed)


def _batches(lp: PatternLP) -> int:
    """The price of all jobs over that of the dearest batch, which holds for any prices (Farley)."""
    prices = lp.coarse.scaled(lp.prices, lp.bonuses)[0]
    return -(-int(prices @ lp.counts) // max(1, int(lp.coarse.worth(prices, lp.counts)[0, -1])))
