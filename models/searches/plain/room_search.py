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
    COST,
    NO_BOUND,
    PARENT_SHIFT,
    POOLED,
    ROOM_MASK,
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
        self.prices = prices
        self.ranking = ranking
        self._tuning = tuning
        coarse = prices.coarse
        instance = prices.coarse.instance
        kinds = np.repeat(np.arange(len(instance.counts)), instance.counts)
        if shuffle is not None:
            kinds = kinds[np.lexsort((shuffle.random(len(kinds)), coarse.levels[kinds]))]
        jobs = list(instance.kinds)
        self.jobs = [jobs[kind] for kind in kinds]
        sizes = coarse.sizes[kinds]
        job_prices = prices.of_kind[kinds]
        ones = np.ones_like(kinds)
        reach = 1
        if ranking.as_one:
            affordable = MOST_CELLS // len(kinds) // coarse.capacity
            reach = max(1, min(MOST_REACH, affordable))
        self._worth = best_worth(sizes, ones, job_prices, reach * coarse.capacity)
        if coarse.unit == 1:
            self._usable = best_worth(sizes, ones, sizes, reach * coarse.capacity)
        else:
            true_sizes = np.r_[instance.sizes[kinds], NO_BOUND]
            smallest_left = np.minimum.accumulate(true_sizes[::-1])[::-1]
            self._usable = smallest_left.copy().reshape(-1, 1)
        self._unpaid = (job_prices.sum() - np.cumsum(job_prices)).tolist()
        self._next_bonus = np.r_[prices.bonuses[coarse.levels[kinds[1:]]], 0].tolist()
        self._poured = np.cumsum(sizes).tolist()
        self._by_volume = _pour(sizes, instance.times[kinds] * coarse.scale, coarse.capacity)

    def run(self, width: int, target: int, deadline: float, pools: bool = False) -> SearchResult:
        """Look for a makespan below `target`, with at most `width` states per job.

        With `pools`, the other states are pooled and not dropped, which raises the bound.
        """
        coarse = self.prices.coarse
        tuning = self._tuning
        # A pooled room holds any jobs of its volume, so only the counts by volume remain true.
        needed = batches_by_volume(coarse.instance) if pools else self.prices.needed
        bonuses = np.r_[np.repeat(self.prices.bonuses, np.diff(needed, prepend=0)), 0]
        capacity = coarse.instance.capacity
        unit = coarse.unit
        scale = coarse.scale
        states = np.zeros((1, 4), np.int64)
        cells = np.zeros(0, np.int64)
        cutoff = (target - 1) * scale
        lowest = target * scale  # the least bound of what was dropped
        seen = 0
        trails = []
        bonus = None
        moves = np.zeros((1, BOUND + 1), np.int64)
        for index, (size, duration) in enumerate(self.jobs):
            if time.monotonic() >= deadline:
                reached = int(moves[:, BOUND].min())  # of the moves that led to these states
                return SearchResult(None, _divide_up(min(lowest, reached), scale), seen)
            if bonus != self._next_bonus[index]:
                bonus = self._next_bonus[index]
                bonuses_due = np.cumsum(np.minimum(bonuses, bonus)[::-1])[::-1]
            usable = self._usable[index + 1]
            moves, unlisted = list_moves(
                states,
                cells,
                size=size,
                cost=duration * scale,
                capacity=capacity,
                unit=unit,
                usable=usable,
                worth=self._worth[index + 1],
                owed=bonuses_due + self._unpaid[index],
                by_volume=self._by_volume[self._poured[index] :],
                cutoff=cutoff,
                blend=self.ranking.blend,
                doubt=self.ranking.doubt,
                as_one=self.ranking.as_one,
                most_moves=tuning.most_moves,
            )
            affordable = 2 * (tuning.most_states - seen) // (len(self.jobs) - index + 1)
            states, cells, trail, unmade = make_moves(
                states,
                cells,
                moves,
                size=size,
                capacity=capacity,
                unit=unit,
                usable=usable,
                width=max(1, min(width, tuning.most_width, affordable)),
                most_cells=tuning.most_cells,
                pools=pools,
            )
            lowest = min(lowest, unlisted, unmade)
            seen = seen + len(states)
            if not len(states):
                return SearchResult(None, _divide_up(lowest, scale), seen)
            trails.append(trail)
        best = int(states[:, COST].argmin())
        bound = _divide_up(min(lowest, int(states[best, COST])), scale)
        return SearchResult(self._retrace(trails, best), bound, seen)

    def _retrace(self, trails: list[Integers], state: int) -> Schedule | None:
        rooms = []
        for trail in reversed(trails):
            move = int(trail[state])
            if move == POOLED:
                return None
            rooms.append(move & ROOM_MASK)
            state = move >> PARENT_SHIFT
        packed = OpenBatches(self.prices.coarse.instance)
        for job, room in zip(self.jobs, reversed(rooms), strict=True):
            packed.add(job, copies=1, room=room, batches=1)
        return packed.schedule()


def _divide_up(scaled: int, scale: int) -> int:
    return -(-scaled // scale)


def _pour(sizes: Integers, times: Integers, capacity: int) -> Integers:
    """For each x, the makespan of the volume beyond the first x units, if jobs could be split."""
    unit_times = np.repeat(times, sizes)
    padding = np.zeros(capacity - len(unit_times) % capacity, np.int64)
    by_batch = np.r_[unit_times, padding].reshape(-1, capacity)
    # From unit x on, every `capacity`-th unit leads a batch: those are the rest of its column.
    return np.cumsum(by_batch[::-1], axis=0)[::-1].ravel()
