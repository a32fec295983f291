"""Prices by subgradient steps: rougher than the pattern LP's, and far quicker on many kinds."""

import time

import numpy as np

from batchlab.models.bounds.knapsack import dearest_batches, tabulate
from batchlab.models.bounds.prices import CoarseInstance, Prices, certify
from batchlab.models.instance import Integers

FIRST_STEP, LAST_STEP = 6e-3, 3e-5  # of the longest time
MEMORY = 0.92  # the share of the last direction in the next, which damps the zigzag


def subgradient_prices(
    coarse: CoarseInstance, needed: Integers, steps: int, deadline: float
) -> Prices:
    """Raise the price of jobs that no profitable batch wants, and lower that of those many want."""
    counts, times = coarse.instance.counts, coarse.instance.times
    sizes, capacity, no_bonuses = coarse.sizes, coarse.capacity, np.zeros(len(needed))
    best = prices = sizes / capacity * times
    highest, direction, start = 0.0, np.zeros(len(counts)), time.monotonic()
    for step in range(steps):
        now = time.monotonic()
        if now >= deadline:
            break
        whole, _, budgets = coarse.scaled(prices, no_bonuses)
        worth, excess, leading = tabulate(sizes, counts, whole, budgets, capacity, repair=False)
        leaders = np.flatnonzero(excess > 0)
        starts, kinds, copies = dearest_batches(sizes, counts, whole, worth, leaders, leading)
        repeats = counts[leaders] / leading[leaders]
        value = float((prices * counts).sum() - (excess[leaders] * repeats).sum() / coarse.scale)
        if value > highest:
            highest, best = value, prices
        wanted = np.bincount(kinds, copies * np.repeat(repeats, np.diff(starts)), len(counts))
        direction = MEMORY * direction + (1 - MEMORY) * (1 - wanted / counts)
        done = max(step / steps, (now - start) / (deadline - start))
        length = times[0] * FIRST_STEP * (LAST_STEP / FIRST_STEP) ** done
        prices = np.clip(prices + length * direction.clip(-1, 1), 0, times * (sizes > 0))
    return certify(coarse, needed, best, no_bonuses)
