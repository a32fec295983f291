"""Choose prices for an instance, and the way to rank states by them, from its features."""

import math
import time

import numpy as np

from batchlab.models.bounds.pattern_lp import PatternLP
from batchlab.models.bounds.prices import CoarseInstance, Prices, mixed, volume_prices
from batchlab.models.bounds.subgradient import subgradient_prices
from batchlab.models.instance import Instance, Integers
from batchlab.models.schedule import Schedule
from batchlab.models.search.room_search import Ranking, RoomSearch

MOST_LP_KINDS = 1300
MOST_LP_KINDS_IN_PAIRS = 6000  # an LP whose batches hold two jobs is far sparser
MOST_LP_SECONDS = 15
FEWEST_STEPS, MOST_STEPS = 1500, 4000  # of the subgradient, which takes one per kind


def share_of(deadline: float, share: float, most: float = math.inf) -> float:
    """The moment when this share of the time to the deadline is gone, or `most` seconds are."""
    now = time.monotonic()
    return now + min(most, share * (deadline - now))


def suits_lp(instance: Instance) -> bool:
    in_pairs = 3 * instance.sizes.min() > instance.capacity
    return len(instance.sizes) <= (MOST_LP_KINDS_IN_PAIRS if in_pairs else MOST_LP_KINDS)


class Guide:
    """The best prices that are found by the deadline, and the LP if it was solved."""

    def __init__(
        self, instance: Instance, needed: Integers, start: Schedule, deadline: float
    ) -> None:
        coarse = CoarseInstance.of(instance)
        self.lp: PatternLP | None = None
        self._by_volume = volume_prices(coarse, needed)
        found = [(self._by_volume, "volume prices")]
        if suits_lp(instance):
            lp = PatternLP(coarse, needed)
            lp.add_schedule(start)
            if lp.solve(share_of(deadline, 0.65, MOST_LP_SECONDS)):
                self.lp = lp
            found.append((lp.certificate(), "pattern LP"))
        if self.lp is None:
            steps = min(max(len(instance.sizes), FEWEST_STEPS), MOST_STEPS)
            found.append((subgradient_prices(coarse, needed, steps, deadline), "subgradient"))
        self.prices, self.method = max(found, key=lambda pair: pair[0].total)

    @property
    def telling(self) -> Prices:
        """Nearly the best prices, under which empty room is always a loss."""
        return mixed(self.prices, self._by_volume, 0.5 if self.fills_up else 0.001)

    @property
    def fills_up(self) -> bool:
        """Whether the bound allows batches so full that all their waste is less than one batch."""
        coarse = self.prices.coarse
        return self.prices.total - self._by_volume.total < int(coarse.level_times[0]) * coarse.scale

    def strict(self) -> RoomSearch:
        """The search that prunes most, and so proves soonest."""
        return RoomSearch(self.prices, Ranking(doubt=1e-5))

    def varied(self, random: np.random.Generator) -> RoomSearch:
        """A search for good schedules, different at each call.

        The LP's prices tie many states, above all where batches fill up: there it may price every
        job at 0 and leave the whole bound to the bonuses.
        """
        if self.fills_up:
            prices = mixed(self.prices, self._by_volume, random.uniform(0.3, 1.0))
            ranking = Ranking(random.uniform(0.0, 0.4), 10 ** random.uniform(-3.7, -2.3))
            return RoomSearch(prices, ranking, random)
        prices = mixed(self.prices, self._by_volume, 10 ** random.uniform(-3.0, -1.0))
        shuffle = random if random.random() < 0.3 else None
        return RoomSearch(prices, Ranking(doubt=10 ** random.uniform(-6.0, -3.0)), shuffle)
