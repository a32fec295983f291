"""Prices for jobs and bonuses for batches that together prove a lower bound.

If no batch's jobs are priced above its time less its level's bonus, then every schedule takes at
least the price of all jobs plus the bonuses of the batches that the counting bound forces.
"""

from dataclasses import dataclass
from functools import cached_property
from operator import mul

import numpy as np

from ...problem.instance import Instance, Integers, Reals
from .counting import level_ends, level_of_kinds
from .knapsack import BatchMatrix, best_worth, dearest_batches, tabulate

MOST_CELLS = 6 * 10**6  # of a table with a row per job or kind and a column per room
MOST_ROOMS = 4000
DEAREST = 4  # no price exceeds so many times its job's time, so that sums stay within 64 bits


@dataclass(frozen=True)
class CoarseInstance:
    """An instance with sizes rounded down to multiples of `unit`, so that its tables stay small.

    Every real batch still fits, so a bound on this one holds for the instance.
    """

    instance: Instance
    unit: int

    @classmethod
    def of(cls, instance: Instance, most_rooms: int = MOST_ROOMS) -> "CoarseInstance":
        """With the finest unit that the tables have space for."""
        rows = min(instance.jobs, 4 * len(instance.sizes) + 5000)
        rooms = max(1, min(most_rooms, MOST_CELLS // rows))
        return cls(instance, -(-instance.capacity // rooms))

    @cached_property
    def capacity(self) -> int:
        return self.instance.capacity // self.unit

    @cached_property
    def sizes(self) -> Integers:
        return self.instance.sizes // self.unit

    @cached_property
    def levels(self) -> Integers:
        return level_of_kinds(self.instance)

    @cached_property
    def level_times(self) -> Integers:
        return self.instance.times[level_ends(self.instance)]

    @cached_property
    def scale(self) -> int:
        """Prices count in 1 / `scale` of a time step: as fine as 64 bits allow for their sums."""
        return 2 ** (59 - int(self.instance.times @ self.instance.counts).bit_length())

    def scaled(self, prices: Reals, bonuses: Reals) -> tuple[Integers, Integers, Integers]:
        """Integer prices, integer bonuses, and each kind's budget as a leader."""
        times = self.instance.times
        # Unlike `clip`, `fmin` and `fmax` also replace a NaN.
        prices = np.fmin(np.fmax(prices, 0), DEAREST * times)
        prices = np.where(self.sizes > 0, prices, 0)
        all_jobs = DEAREST * float(times @ self.instance.counts)  # no batch needs a higher budget
        bonuses = np.fmin(np.fmax(bonuses, -all_jobs), self.level_times)
        whole_prices = (prices * self.scale).astype(np.int64)
        whole_bonuses = (bonuses * self.scale).astype(np.int64)
        budgets = times * self.scale - whole_bonuses[self.levels]
        return whole_prices, whole_bonuses, budgets

    def repaired(self, prices: Reals, bonuses: Reals) -> tuple[Integers, Integers, Integers]:
        """The same, with prices lowered until no batch exceeds its leader's budget."""
        whole_prices, whole_bonuses, budgets = self.scaled(prices, bonuses)
        tabulate(self.sizes, self.instance.counts, whole_prices, budgets, self._table, repair=True)
        return whole_prices, whole_bonuses, budgets

    def worth(self, prices: Integers, counts: Integers) -> Integers:
        """The most that each room can hold of these prices, for each tail of the kinds."""
        return best_worth(self.sizes, counts, prices, self.capacity)

    def dearest(self, prices: Reals, bonuses: Reals, counts: Integers, by: float) -> BatchMatrix:
        """Each leader's dearest batch, if its price exceeds its budget `by` more than this."""
        sizes = self.sizes
        worth = self._table
        whole_prices, _, budgets = self.scaled(prices, bonuses)
        excess, leading = tabulate(sizes, counts, whole_prices, budgets, worth, repair=False)
        leaders = np.flatnonzero(excess > by * self.scale)
        return BatchMatrix(*dearest_batches(sizes, counts, whole_prices, worth, leaders, leading))

    @cached_property
    def _table(self) -> Integers:
        """Reused, as the system takes longer to hand out its memory than we do to fill it."""
        return np.empty((len(self.sizes) + 1, self.capacity + 1), np.int64)


@dataclass(frozen=True)
class Prices:
    """A checked certificate, in units of 1 / `coarse.scale`. Make one with `certify`."""

    coarse: CoarseInstance
    needed: Integers
    of_kind: Integers
    bonuses: Integers
    budgets: Integers
    total: int

    @property
    def bound(self) -> int:
        return -(-self.total // self.coarse.scale)


def certify(coarse: CoarseInstance, needed: Integers, prices: Reals, bonuses: Reals) -> Prices:
    """Turn any suggestion into a proof, by lowering the prices that break the rule."""
    # More batches than needed must never earn less, so bonuses neither rise nor fall below 0.
    bonuses = np.minimum.accumulate(np.fmax(bonuses, 0))
    whole_prices, whole_bonuses, budgets = coarse.repaired(prices, bonuses)
    all_prices = int(whole_prices @ coarse.instance.counts)
    forced_bonuses = int(whole_bonuses @ np.diff(needed, prepend=0))
    return Prices(coarse, needed, whole_prices, whole_bonuses, budgets, all_prices + forced_bonuses)


def bound_within(
    coarse: CoarseInstance, least: Integers, most: Integers, prices: Reals, bonuses: Reals
) -> int:
    """A bound on the schedules whose V(t) lie within these limits, from any suggestion."""
    whole_prices, whole_bonuses, _ = coarse.repaired(prices, bonuses)
    gains = whole_bonuses - np.append(whole_bonuses[1:], 0)  # what one more in V(t) earns
    worst_counts = np.where(gains > 0, least, most)
    total = _exact_dot(whole_prices, coarse.instance.counts) + _exact_dot(gains, worst_counts)
    return -(-total // coarse.scale)


def _exact_dot(values: Integers, counts: Integers) -> int:
    """In Python's integers, which cannot overflow."""
    return sum(map(mul, values.tolist(), counts.tolist()))


def mixed(base: Prices, added: Prices, share: float) -> Prices:
    """A certificate that takes this `share` from `added`, and the rest from `base`."""
    base_weight = (1 - share) / base.coarse.scale
    added_weight = share / base.coarse.scale
    prices = base_weight * base.of_kind + added_weight * added.of_kind
    bonuses = base_weight * base.bonuses + added_weight * added.bonuses
    return certify(base.coarse, base.needed, prices, bonuses)


def volume_prices(coarse: CoarseInstance, needed: Integers) -> Prices:
    """Each job pays for its share of a batch of its own time."""
    shares = coarse.sizes / coarse.capacity * coarse.instance.times
    return certify(coarse, needed, shares, np.zeros(len(needed)))
