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
    """Improve `needed` level by level, until the deadline.

    A level is skipped if a known schedule has `used` no more batches there than are needed.
    """
    open_levels = np.arange(len(needed)) if used is None else np.flatnonzero(used > needed)
    has_many_sizes = len(np.unique(instance.sizes)) > most_sizes
    unit = -(-instance.capacity // most_sizes) if has_many_sizes else 1
    sizes = instance.sizes // unit
    kept = sizes > 0
    if not len(open_levels) or not kept.any():
        return needed
    ones = np.ones_like(sizes[kept])
    packing = Instance(instance.capacity // unit, sizes[kept], ones, instance.counts[kept])
    # Each kind's row in the LP, which has one for each size. Kinds that are not kept add no jobs.
    kept_counts = np.where(kept, instance.counts, 0)
    rows = np.searchsorted(-packing.sizes, -np.maximum(sizes, 1)).clip(max=len(packing.sizes) - 1)
    lp = PatternLP(CoarseInstance.of(packing), np.zeros(1, np.int64))
    needed = needed.copy()
    ends = level_ends(instance) + 1
    counts = np.zeros_like(packing.counts)
    kinds_added = 0
    known = 0  # batches that the jobs added so far need
    for level in open_levels:
        if time.monotonic() >= deadline:
            break
        new = slice(kinds_added, ends[level])
        np.add.at(counts, rows[new], kept_counts[new])
        kinds_added = ends[level]
        known = max(known, needed[level])
        lp.set_counts(counts)
        lp.solve(deadline, enough=known + 1e-6)
        if lp.value > known + 1e-6:
            known = max(known, _farley_bound(lp))
            needed[level] = known
    return np.maximum.accumulate(needed)


def _farley_bound(lp: PatternLP) -> int:
    """The price of all jobs over that of the dearest batch. It holds for any prices."""
    prices, _, _ = lp.coarse.scaled(lp.prices, lp.bonuses)
    all_jobs = int(prices @ lp.counts)
    dearest_batch = int(lp.coarse.worth(prices, lp.counts)[0, -1])
    return -(-all_jobs // max(1, dearest_batch))
