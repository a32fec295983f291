"""Choose prices for an instance, and the way to rank states by them, from its features."""

import numpy as np

from ...problem.instance import Instance, Integers
from ...problem.progress import share_of
from ...problem.schedule import Schedule
from ..bounds.first_order import approximate_lp
from ..bounds.pattern_lp import Fractional, PatternLP, batches_of
from ..bounds.prices import CoarseInstance, Prices, mixed, volume_prices
from .room_search import Ranking, RoomSearch
from .tuning import DEFAULTS, Tuning

MOST_LP_SECONDS = 15
# Rounds of the first-order method
ROUGH_ROUNDS = 12
STARTING_ROUNDS = 40  # where the exact LP follows
FULL_ROUNDS = 200


def suits_simplex(instance: Instance, tuning: Tuning) -> bool:
    """Whether the exact LP is quick enough. One whose batches hold two jobs is far sparser."""
    in_pairs = 3 * instance.sizes.min() > instance.capacity
    most_kinds = 5 * tuning.most_simplex_kinds if in_pairs else tuning.most_simplex_kinds
    return len(instance.sizes) <= most_kinds


class Guide:
    """The best prices that are found by the deadline, and the LP's solution that goes with them.

    `lp` is the exact LP, if it was solved. A `rough` guide spends little on prices.
    """

    def __init__(
        self,
        instance: Instance,
        needed: Integers,
        start: Schedule,
        deadline: float,
        tuning: Tuning = DEFAULTS,
        rough: bool = False,
    ) -> None:
        coarse = CoarseInstance.of(instance, tuning.most_rooms)
        self.tuning = tuning
        self.lp: PatternLP | None = None
        self._by_volume = volume_prices(coarse, needed)
        found = [(self._by_volume, "volume prices")]
        few_kinds = tuning.few_kinds // 2 if rough else tuning.few_kinds
        few = len(instance.sizes) <= few_kinds
        exact = few or (suits_simplex(instance, tuning) and not rough)
        if few:
            batches = batches_of(instance, start)
            repeats = start.columns().repeats.astype(float)
            self.solution = Fractional(coarse, batches.listed(), repeats, needed.astype(float))
        else:
            if rough:
                rounds = ROUGH_ROUNDS
            elif exact:
                rounds = STARTING_ROUNDS
            else:
                rounds = FULL_ROUNDS
            prices, self.solution = approximate_lp(coarse, needed, start, rounds, deadline)
            found.append((prices, "first-order LP"))
        if exact:
            lp = PatternLP(coarse, needed)
            lp.add(self.solution.batches)
            if lp.solve(share_of(deadline, 1, MOST_LP_SECONDS)):
                self.lp = lp
                self.solution = lp.solution()
            found.insert(1, (lp.certificate(), "pattern LP"))  # wins a tie with the first-order LP
        self.prices, self.method = max(found, key=lambda pair: pair[0].total)

    @property
    def telling(self) -> Prices:
        """Nearly the best prices, under which empty room is always a loss."""
        return mixed(self.prices, self._by_volume, 0.5 if self.fills_up else 0.001)

    @property
    def fills_up(self) -> bool:
        """Whether the bound allows batches so full that all their waste is less than one batch."""
        coarse = self.prices.coarse
        longest_batch = int(coarse.level_times[0]) * coarse.scale
        return self.prices.total - self._by_volume.total < longest_batch

    def strict(self) -> RoomSearch:
        """The search that prunes most, and so proves soonest."""
        return RoomSearch(self.prices, Ranking(doubt=1e-5), tuning=self.tuning)

    @property
    def suits_pooling(self) -> bool:
        """Whether most batches hold three jobs or more, so that joining rooms gains them little."""
        coarse = self.prices.coarse
        instance = coarse.instance
        mean_size = float(instance.sizes @ (instance.counts / instance.jobs))
        return coarse.unit == 1 and mean_size < self.tuning.pooling_size * instance.capacity

    def pooling(self) -> RoomSearch:
        """The search that keeps the states which would gain most from being pooled."""
        return RoomSearch(self.prices, Ranking(blend=0.3, as_one=True), tuning=self.tuning)

    def varied(self, random: np.random.Generator) -> RoomSearch:
        """A search for good schedules, different at each call.

        The LP's prices tie many states, above all where batches fill up: there it may price every
        job at 0 and leave the whole bound to the bonuses.
        """
        if self.fills_up:
            prices = mixed(self.prices, self._by_volume, random.uniform(0.3, 1.0))
            ranking = Ranking(
                blend=random.uniform(0.0, 0.4), doubt=10 ** random.uniform(-3.7, -2.3)
            )
            return RoomSearch(prices, ranking, random, self.tuning)
        prices = mixed(self.prices, self._by_volume, 10 ** random.uniform(-3.0, -1.0))
        shuffle = random if random.random() < 0.3 else None
        ranking = Ranking(doubt=10 ** random.uniform(-6.0, -3.0))
        return RoomSearch(prices, ranking, shuffle, self.tuning)
