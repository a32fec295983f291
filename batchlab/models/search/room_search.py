"""Search over the rooms left in open batches, longest job first.

It is a beam search, and an exact one whenever no state has to be dropped.
"""

import time
from typing import NamedTuple

import numpy as np

from batchlab.models.bounds.knapsack import best_worth
from batchlab.models.bounds.prices import Prices
from batchlab.models.instance import Integers
from batchlab.models.schedule import Schedule
from batchlab.models.search.open_batches import OpenBatches
from batchlab.models.search.room_moves import BOUND, COPIES, COST, NO_BOUND, list_moves, make_moves
from batchlab.models.search.settings import DEFAULTS, Settings


class Outcome(NamedTuple):
    schedule: Schedule | None  # one below the target, if any was found
    bound: int
    nodes: int


class Ranking(NamedTuple):
    """How a state's rank departs from its priced bound. No bound depends on this."""

    blend: float = 0.0  # the share of the bound from volume
    doubt: float = 0.0  # a discount on the rooms' worth, as they all count on the same jobs


class RoomSearch:
    """The tables that bound a state's future, built once for searches of any width."""

    def __init__(
        self,
        prices: Prices,
        ranking: Ranking,
        shuffle: np.random.Generator | None = None,
        settings: Settings = DEFAULTS,
    ) -> None:
        """With `shuffle`, jobs of equal time come in random order, else by falling size."""
        self.prices, self.ranking, self._settings = prices, ranking, settings
        coarse, instance = prices.coarse, prices.coarse.instance
        kinds = np.repeat(np.arange(len(instance.counts)), instance.counts)
        if shuffle is not None:
            kinds = kinds[np.lexsort((shuffle.random(len(kinds)), coarse.levels[kinds]))]
        jobs = list(instance.kinds)
        self.jobs = [jobs[kind] for kind in kinds]
        sizes, of_job, ones = coarse.sizes[kinds], prices.of_kind[kinds], np.ones_like(kinds)
        self._worth = best_worth(sizes, ones, of_job, coarse.capacity)
        if coarse.unit == 1:
            self._usable = best_worth(sizes, ones, sizes, coarse.capacity)
        else:
            smallest = np.minimum.accumulate(np.r_[instance.sizes[kinds], NO_BOUND][::-1])
            self._usable = smallest[::-1].copy().reshape(-1, 1)
        self._unpaid = (of_job.sum() - np.cumsum(of_job)).tolist()
        self._next_bonus = np.r_[prices.bonuses[coarse.levels[kinds[1:]]], 0].tolist()
        self._bonuses = np.r_[np.repeat(prices.bonuses, np.diff(prices.needed, prepend=0)), 0]
        self._poured = np.cumsum(sizes).tolist()
        self._by_volume = _pour(sizes, instance.times[kinds] * coarse.scale, coarse.capacity)

    def run(self, width: int, target: int, deadline: float, hosts: int = 0) -> Outcome:
        """Look for a makespan below `target`, with at most `width` states per job.

        The rule "Merging" compares each state with the best `hosts` others.
        """
        coarse, settings = self.prices.coarse, self._settings
        capacity, unit, scale = coarse.instance.capacity, coarse.unit, coarse.scale
        states, cells = np.zeros((1, 4), np.int64), np.zeros(0, np.int64)
        cutoff, lowest, seen = (target - 1) * scale, target * scale, 0
        trails, bonus, reached = [], None, 0
        for index, (size, duration) in enumerate(self.jobs):
            if time.monotonic() >= deadline:
                return Outcome(None, -(-min(lowest, reached) // scale), seen)
            if bonus != self._next_bonus[index]:
                bonus = self._next_bonus[index]
                bonuses_due = np.cumsum(np.minimum(self._bonuses, bonus)[::-1])[::-1]
            cost, usable = duration * scale, self._usable[index + 1]
            moves, unlisted = list_moves(
                states, cells, size=size, cost=cost, capacity=capacity, unit=unit, usable=usable,
                worth=self._worth[index + 1], owed=bonuses_due + self._unpaid[index],
                by_volume=self._by_volume[self._poured[index] :], cutoff=cutoff,
                blend=self.ranking.blend, doubt=self.ranking.doubt, most_moves=settings.most_moves,
            )  # fmt: skip
            share = 2 * (settings.most_states - seen) // (len(self.jobs) - index + 1)
            states, cells, trail, unmade = make_moves(
                states, cells, moves, size=size, cost=cost, capacity=capacity, unit=unit,
                usable=usable, width=max(1, min(width, settings.most_width, share)),
                most_cells=settings.most_cells, hosts=hosts,
                next_cost=self.jobs[min(index + 1, len(self.jobs) - 1)].time * scale,
            )  # fmt: skip
            lowest, seen = min(lowest, unlisted, unmade), seen + len(states)
            if not len(states):
                return Outcome(None, -(-lowest // scale), seen)
            trails.append(trail)
            reached = int(moves[:, BOUND].min())
        # With no job left every room is useless, so all states have merged into one.
        return Outcome(self._retrace(trails), -(-min(lowest, int(states[0, COST])) // scale), seen)

    def _retrace(self, trails: list[Integers]) -> Schedule:
        rooms, state = [], 0
        for trail in reversed(trails):
            move = int(trail[state])
            rooms.append(move & COPIES)
            state = move >> 32
        packed = OpenBatches(self.prices.coarse.instance)
        for job, room in zip(self.jobs, reversed(rooms), strict=True):
            packed.add(job, 1, room, 1)
        return packed.schedule()


def _pour(sizes: Integers, times: Integers, capacity: int) -> Integers:
    """For each x, the makespan of the volume beyond the first x units, if jobs could be split."""
    starts = np.repeat(times, sizes)
    padded = np.r_[starts, np.zeros(capacity - len(starts) % capacity, np.int64)]
    return np.cumsum(padded.reshape(-1, capacity)[::-1], axis=0)[::-1].ravel()
