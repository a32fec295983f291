"""The pattern LP by a first-order method: a little less exact than the simplex, and far quicker.

Rounds of pricing alternate with primal-dual steps (Chambolle and Pock) on the batches known so far.
The counts are left out, as their bonuses would take many times longer to settle than the prices.
"""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.instance import Integers, Reals
from ...problem.schedule import Schedule
from ..kernels import kernel
from .knapsack import BatchMatrix
from .pattern_lp import Fractional, batches_of
from .prices import CoarseInstance, Prices, certify

STEPS_PER_ROUND = 60
# How fast prices move, as a share of the mean price.
FIRST_PACE = 0.3
LAST_PACE = 0.03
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
    instance = coarse.instance
    no_bonuses = np.zeros(len(needed))
    prices = coarse.sizes / coarse.capacity * instance.times
    mean_prices = prices.copy()  # over the steps of the last round
    typical_price = prices.mean() + 1e-9
    repeats = start.columns().repeats
    known = _Known(batches_of(instance, start), repeats.astype(float), np.zeros_like(repeats))
    wanted = np.where(coarse.sizes > 0, instance.counts, 0)
    started = time.monotonic()
    for number in range(rounds):
        now = time.monotonic()
        if now >= deadline:
            break
        known = _renewed(known, coarse.dearest(mean_prices, no_bonuses, instance.counts, by=0))
        share_done = max(number / rounds, (now - started) / (deadline - started))
        mean_prices = _steps(
            starts=known.batches.starts,
            kinds=known.batches.kinds,
            copies=known.batches.copies,
            costs=instance.times[known.batches.leaders],
            wanted=wanted,
            repeats=known.repeats,
            prices=prices,
            pace=typical_price * FIRST_PACE * (LAST_PACE / FIRST_PACE) ** share_done,
        )
    opened = np.bincount(coarse.levels[known.batches.leaders], known.repeats, len(needed))
    counts = np.maximum(opened.cumsum(dtype=float), needed)
    solution = Fractional(coarse, known.batches.listed(), known.repeats, counts)
    return certify(coarse, needed, mean_prices, no_bonuses), solution


def _renewed(known: _Known, new: BatchMatrix) -> _Known:
    """With the new batches, and without those that were idle for long."""
    idle = np.where(known.repeats > 0, 0, known.idle + 1)
    batches = _joined(known.batches, new)
    zeros = np.zeros(len(new.starts) - 1, np.int64)
    idle = np.r_[idle, zeros]
    repeats = np.r_[known.repeats, zeros]
    kept = _is_first_of_equals(batches) & (idle <= MOST_IDLE_ROUNDS)
    return _Known(_selected(batches, kept), repeats[kept], idle[kept])


def _joined(old: BatchMatrix, new: BatchMatrix) -> BatchMatrix:
    return BatchMatrix(
        starts=np.r_[old.starts, old.starts[-1] + new.starts[1:]],
        kinds=np.r_[old.kinds, new.kinds],
        copies=np.r_[old.copies, new.copies],
    )


def _is_first_of_equals(batches: BatchMatrix) -> NDArray[np.bool_]:
    # Batches with equal keys are nearly always equal, and losing another one does no harm.
    keys = np.add.reduceat(batches.copies * np.sin(batches.kinds + 1.0), batches.starts[:-1])
    _, firsts = np.unique(keys, return_index=True)
    is_first = np.zeros(len(keys), bool)
    is_first[firsts] = True
    return is_first


def _selected(batches: BatchMatrix, kept: NDArray[np.bool_]) -> BatchMatrix:
    lengths = np.diff(batches.starts)
    entries = np.repeat(kept, lengths)
    return BatchMatrix(
        starts=np.r_[0, np.cumsum(lengths[kept])],
        kinds=batches.kinds[entries],
        copies=batches.copies[entries],
    )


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
    """Use batches more while they pay, and raise prices while jobs are left. Return mean prices.

    Its parts share one function, as Numba takes longer to compile them apart.
    """
    # Step sizes. A batch moves in proportion to its rarest kind. A price moves the more slowly,
    # the more the batches that hold its kind move.
    batch_paces = np.empty(len(costs))
    movement = np.zeros(len(prices))
    for batch in range(len(costs)):
        rarest = np.inf
        jobs = 0
        for entry in range(starts[batch], starts[batch + 1]):
            rarest = min(rarest, max(1, wanted[kinds[entry]]) / copies[entry])
            jobs += copies[entry]
        batch_paces[batch] = rarest / (pace * jobs)
        for entry in range(starts[batch], starts[batch + 1]):
            movement[kinds[entry]] += rarest * copies[entry]
    price_paces = np.empty(len(prices))
    for kind in range(len(prices)):
        price_paces[kind] = pace / max(1.0, movement[kind])

    mean_prices = np.zeros(len(prices))
    covered = np.zeros(len(prices))
    for _ in range(STEPS_PER_ROUND):
        # Primal step: use a batch less if it makes a loss, and more if it pays.
        for batch in range(len(costs)):
            loss = float(costs[batch])
            for entry in range(starts[batch], starts[batch + 1]):
                loss -= copies[entry] * prices[kinds[entry]]
            before = repeats[batch]
            repeats[batch] = max(0.0, before - batch_paces[batch] * loss)
            extrapolated = 2 * repeats[batch] - before
            if extrapolated:
                for entry in range(starts[batch], starts[batch + 1]):
                    covered[kinds[entry]] += copies[entry] * extrapolated
        # Dual step: raise the price of a kind that is not fully covered, and lower the others.
        for kind in range(len(prices)):
            uncovered = wanted[kind] - covered[kind]
            prices[kind] = max(0.0, prices[kind] + price_paces[kind] * uncovered)
            mean_prices[kind] += prices[kind] / STEPS_PER_ROUND
            covered[kind] = 0
    return mean_prices
