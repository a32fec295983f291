"""Search over the rooms left in open batches, longest job first.

It is a beam search, and an exact one whenever no state has to be dropped.
"""

import time
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from ...problem.schedule import Schedule
from ..bounds.counting import batches_by_volume
from ..bounds.knapsack import best_worth
from ..bounds.prices import MOST_CELLS, Prices
from .open_batches import OpenBatches
from .room_moves import (
    BOUND,
    COPIES,
    COST,
    NO_BOUND,
    POOLED,
    list_moves,
    make_moves,
)
from .tuning import DEFAULTS, Tuning

MOST_REACH = 40  # batches: the tables for rooms taken as one go no further


class SearchResult(NamedTuple):
    schedule: Schedule | None  # one below the target, if any was found
    bound: int
    nodes: int


class Ranking(NamedTuple):
    """How a state's rank departs from its priced bound. No bound depends on this."""

    blend: float = 0.0  # the share of the bound from volume
    doubt: float = 0.0  # a discount on the rooms' worth, as they all count on the same jobs
    as_one: bool = False  # the rooms are worth what a single one of their total size is


class RoomSearch:
    """The tables that bound a state's future, built once for searches of any width."""

    def __init__(
        self,
        prices: Prices,
        ranking: Ranking,
        shuffle: np.random.Generator | None = None,
        tuning: Tuning = DEFAULTS,
    ) -> None:
        """With `shuffle`, jobs of equal time come in random order, else by falling size."""
        self.prices, self.ranking, self._tuning = prices, ranking, tuning
        coarse, instance = prices.coarse, prices.coarse.instance
        kinds = np.repeat(np.arange(len(instance.counts)), instance.counts)
        if shuffle is not None:
            kinds = kinds[np.lexsort((shuffle.random(len(kinds)), coarse.levels[kinds]))]
        jobs = list(instance.kinds)
        self.jobs = [jobs[kind] for kind in kinds]
        sizes, of_job, ones = coarse.sizes[kinds], prices.of_kind[kinds], np.ones_like(kinds)
        affordable = MOST_CELLS // len(kinds) // coarse.capacity
        reach = max(1, min(MOST_REACH * ranking.as_one, affordable))
        self._worth = best_worth(sizes, ones, of_job, reach * coarse.capacity)
        if coarse.unit == 1:
            self._usable = best_worth(sizes, ones, sizes, reach * coarse.capacity)
        else:
            smallest = np.minimum.accumulate(np.r_[instance.sizes[kinds], NO_BOUND][::-1])
            self._usable = smallest[::-1].copy().reshape(-1, 1)
        self._unpaid = (of_job.sum() - np.cumsum(of_job)).tolist()
        self._next_bonus = np.r_[prices.bonuses[coarse.levels[kinds[1:]]], 0].tolist()
        self._poured = np.cumsum(sizes).tolist()
        self._by_volume = _pour(sizes, instance.times[kinds] * coarse.scale, coarse.capacity)

    def run(self, width: int, target: int, deadline: float, pools: bool = False) -> SearchResult:
        """Look for a makespan below `target`, with at most `width` states per job.

        With `pools`, the other states are relaxed and not dropped, which is for a higher bound.
        """
        coarse, tuning = self.prices.coarse, self._tuning
        # A pooled room holds any jobs of its volume, so only the counts by volume remain true.
        needed = batches_by_volume(coarse.instance) if pools else self.prices.needed
        bonuses = np.r_[np.repeat(self.prices.bonuses, np.diff(needed, prepend=0)), 0]
        capacity, unit, scale = coarse.instance.capacity, coarse.unit, coarse.scale
        states, cells = np.zeros((1, 4), np.int64), np.zeros(0, np.int64)
        cutoff, lowest, seen = (target - 1) * scale, target * scale, 0
        trails, bonus, moves = [], None, np.zeros((1, BOUND + 1), np.int64)
        blend, doubt, as_one = self.ranking
        for index, (size, duration) in enumerate(self.jobs):
            if time.monotonic() >= deadline:
                reached = int(moves[:, BOUND].min())  # of the moves that led to these states
                return SearchResult(None, -(-min(lowest, reached) // scale), seen)
            if bonus != self._next_bonus[index]:
                bonus = self._next_bonus[index]
                bonuses_due = np.cumsum(np.minimum(bonuses, bonus)[::-1])[::-1]
            cost, usable = duration * scale, self._usable[index + 1]
            moves, unlisted = list_moves(
                states, cells, size=size, cost=cost, capacity=capacity, unit=unit, usable=usable,
                worth=self._worth[index + 1], owed=bonuses_due + self._unpaid[index],
                by_volume=self._by_volume[self._poured[index] :], cutoff=cutoff,
                blend=blend, doubt=doubt, as_one=as_one, most_moves=tuning.most_moves,
            )  # fmt: skip
            share = 2 * (tuning.most_states - seen) // (len(self.jobs) - index + 1)
            states, cells, trail, unmade = make_moves(
                states, cells, moves, size=size, capacity=capacity, unit=unit,
                usable=usable, width=max(1, min(width, tuning.most_width, share)),
                most_cells=tuning.most_cells, pools=pools,
            )  # fmt: skip
            lowest, seen = min(lowest, unlisted, unmade), seen + len(states)
            if not len(states):
                return SearchResult(None, -(-lowest // scale), seen)
            trails.append(trail)
        best = int(states[:, COST].argmin())
        bound = -(-min(lowest, int(states[best, COST])) // scale)
        return SearchResult(self._retrace(trails, best), bound, seen)

    def _retrace(self, trails: list[Integers], state: int) -> Schedule | None:
        rooms = []
        for trail in reversed(trails):
            if (move := int(trail[state])) == POOLED:
                return None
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
