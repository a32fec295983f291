"""The pattern LP by a first-order method: a little less exact than the simplex, and far quicker.

Rounds of pricing alternate with primal-dual steps (Chambolle and Pock) on the batches known so far.
The counts are left out, as their bonuses would take many times longer to settle than the prices.
"""

import time
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers, Reals
from ...problem.schedule import Schedule
from ..kernels import kernel
from .knapsack import BatchMatrix
from .pattern_lp import Fractional, batches_of
from .prices import CoarseInstance, Prices, certify

STEPS_PER_ROUND = 60
FIRST_PACE, LAST_PACE = 0.3, 0.03  # how fast prices move, as a share of the mean price
MOST_IDLE_ROUNDS = 3  # before an unused batch is forgotten


class _Known(NamedTuple):
    """Batches, how often each is used, and for how many rounds it has not been."""

    batches: BatchMatrix
    repeats: Reals
    idle: Integers


def approximate_lp(
    coarse: CoarseInstance, needed: Integers, start: Schedule, rounds: int, deadline: float
) -> tuple[Prices, Fractional]:
    """Certified prices and a fractional schedule, both close to the LP's optimum."""
    instance, no_bonuses = coarse.instance, np.zeros(len(needed))
    prices = coarse.sizes / coarse.capacity * instance.times
    mean, typical = prices.copy(), prices.mean() + 1e-9
    repeats = start.columns().repeats
    known = _Known(batches_of(instance, start), repeats.astype(float), np.zeros_like(repeats))
    wanted, started = instance.counts * (coarse.sizes > 0), time.monotonic()
    for number in range(rounds):
        if (now := time.monotonic()) >= deadline:
            break
        known = _renewed(known, coarse.dearest(mean, no_bonuses, instance.counts, by=0))
        done = max(number / rounds, (now - started) / (deadline - started))
        mean = _steps(
            starts=known.batches.starts, kinds=known.batches.kinds, copies=known.batches.copies,
            costs=instance.times[known.batches.leaders], wanted=wanted, repeats=known.repeats,
            prices=prices, pace=typical * FIRST_PACE * (LAST_PACE / FIRST_PACE) ** done,
        )  # fmt: skip
    opened = np.bincount(coarse.levels[known.batches.leaders], known.repeats, len(needed))
    counts = np.maximum(opened.cumsum(dtype=float), needed)
    solution = Fractional(coarse, known.batches.listed(), known.repeats, counts)
    return certify(coarse, needed, mean, no_bonuses), solution


def _renewed(known: _Known, new: BatchMatrix) -> _Known:
    """With the new batches, and without those that were idle for long."""
    idle = np.where(known.repeats > 0, 0, known.idle + 1)
    old, nothing = known.batches, np.zeros(len(new.starts) - 1, np.int64)
    starts = np.r_[old.starts, old.starts[-1] + new.starts[1:]]
    kinds, copies = np.r_[old.kinds, new.kinds], np.r_[old.copies, new.copies]
    idle, repeats = np.r_[idle, nothing], np.r_[known.repeats, nothing]
    # Batches with equal keys are nearly always equal, and losing another one does no harm.
    keys = np.add.reduceat(copies * np.sin(kinds + 1.0), starts[:-1])
    kept = np.zeros(len(keys), bool)
    kept[np.unique(keys, return_index=True)[1]] = True
    kept &= idle <= MOST_IDLE_ROUNDS
    lengths = np.diff(starts)
    entries = np.repeat(kept, lengths)
    batches = BatchMatrix(np.r_[0, np.cumsum(lengths[kept])], kinds[entries], copies[entries])
    return _Known(batches, repeats[kept], idle[kept])


@kernel
def _steps(
    starts: Integers,
    kinds: Integers,
    copies: Integers,
    costs: Integers,
    wanted: Integers,
    repeats: Reals,
    prices: Reals,
    pace: float,
) -> Reals:
    """Use batches more while they pay, and raise prices while jobs are left. Return mean prices."""
    # A batch moves in proportion to its rarest kind, and a price against all that moves its kind.
    batch_paces, moving = np.empty(len(costs)), np.zeros(len(prices))
    for batch in range(len(costs)):
        rarest, jobs = np.inf, 0
        for at in range(starts[batch], starts[batch + 1]):
            rarest, jobs = min(rarest, max(1, wanted[kinds[at]]) / copies[at]), jobs + copies[at]
        batch_paces[batch] = rarest / (pace * jobs)
        for at in range(starts[batch], starts[batch + 1]):
            moving[kinds[at]] += rarest * copies[at]
    mean, covered = np.zeros(len(prices)), np.zeros(len(prices))
    for kind in range(len(prices)):
        moving[kind] = pace / max(1.0, moving[kind])
    for _ in range(STEPS_PER_ROUND):
        for batch in range(len(costs)):
            before, loss = repeats[batch], float(costs[batch])
            for at in range(starts[batch], starts[batch + 1]):
                loss -= copies[at] * prices[kinds[at]]
            repeats[batch] = max(0.0, before - batch_paces[batch] * loss)
            ahead = 2 * repeats[batch] - before
            if ahead:
                for at in range(starts[batch], starts[batch + 1]):
                    covered[kinds[at]] += copies[at] * ahead
        for kind in range(len(prices)):
            prices[kind] = max(0.0, prices[kind] + moving[kind] * (wanted[kind] - covered[kind]))
            mean[kind] += prices[kind] / STEPS_PER_ROUND
            covered[kind] = 0
    return mean
