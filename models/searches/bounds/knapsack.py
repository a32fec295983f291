"""The most that a room can hold of priced jobs, for every room and every tail of the kinds."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from ..kernels import kernel

Batch = tuple[tuple[int, ...], tuple[int, ...]]  # kinds, the leader first, and their copies


class BatchMatrix(NamedTuple):
    """Batch b has the kinds and copies from `starts[b]` to `starts[b + 1]`, its leader first."""

    starts: Integers
    kinds: Integers
    copies: Integers

    @property
    def leaders(self) -> Integers:
        """Each batch's first kind."""
        return self.kinds[self.starts[:-1]]

    def listed(self) -> list[Batch]:
        """The same batches, one by one."""
        starts, kinds, copies = (part.tolist() for part in self)
        return [(tuple(kinds[a:b]), tuple(copies[a:b])) for a, b in pairwise(starts)]


def best_worth(sizes: Integers, counts: Integers, prices: Integers, capacity: int) -> Integers:
    """The table `worth` of `tabulate`, on its own."""
    worth = np.empty((len(sizes) + 1, capacity + 1), np.int64)
    tabulate(sizes, counts, prices, budgets=prices, worth=worth, repair=False)
    return worth


@kernel
def tabulate(
    sizes: Integers,
    counts: Integers,
    prices: Integers,
    budgets: Integers,
    worth: Integers,
    repair: bool,
) -> tuple[Integers, Integers]:
    """Fill `worth`, and return `excess` and `leading`.

    `worth[k, r]` is the highest total price of jobs of kinds k, k + 1, ... in a room r. The dearest
    batch that kind k leads has `leading[k]` jobs of it, and exceeds `budgets[k]` by `excess[k]`.
    With `repair`, `prices` are lowered in place until no batch exceeds its budget.
    """
    kinds, capacity = len(sizes), worth.shape[1] - 1
    worth[kinds] = 0
    excess = np.zeros(kinds, np.int64)
    leading = np.zeros(kinds, np.int64)
    for kind in range(kinds - 1, -1, -1):
        size, row, after = sizes[kind], worth[kind], worth[kind + 1]
        most = min(counts[kind], capacity // size) if size else min(counts[kind], 1)
        for copies in range(1, most + 1):
            spare = budgets[kind] - after[capacity - copies * size]
            if repair:
                prices[kind] = min(prices[kind], spare // copies)
            over = copies * prices[kind] - spare
            if copies == 1 or over >= excess[kind]:
                excess[kind], leading[kind] = over, copies
        for room in range(capacity + 1):
            row[room] = after[room]
        if prices[kind] > 0:
            for copies in range(1, most + 1):
                gain, shifted = copies * prices[kind], row[copies * size :]
                for room in range(len(shifted)):
                    shifted[room] = max(shifted[room], after[room] + gain)
    return excess, leading


@kernel
def dearest_batches(
    sizes: Integers,
    counts: Integers,
    prices: Integers,
    worth: Integers,
    leaders: Integers,
    leading: Integers,
) -> tuple[Integers, Integers, Integers]:
    """The dearest batch of each leader, as the starts, kinds and copies of a sparse matrix."""
    capacity = worth.shape[1] - 1
    starts = np.zeros(len(leaders) + 1, np.int64)
    kinds = np.empty(len(leaders) * (min(len(sizes), capacity) + 1), np.int64)
    copies = np.empty_like(kinds)
    end = 0
    for number, leader in enumerate(leaders):
        kinds[end], copies[end] = leader, leading[leader]
        end += 1
        room, kind = capacity - leading[leader] * sizes[leader], leader + 1
        while worth[kind, room] > 0:
            kind = _last_with_same_worth(worth, kind, room)
            taken = min(counts[kind], room // sizes[kind])
            while (
                taken * prices[kind] + worth[kind + 1, room - taken * sizes[kind]]
                != worth[kind, room]
            ):
                taken -= 1
            kinds[end], copies[end] = kind, taken
            end += 1
            room -= taken * sizes[kind]
            kind += 1
        starts[number + 1] = end
    return starts, kinds[:end], copies[:end]


@kernel
def _last_with_same_worth(worth: Integers, kind: int, room: int) -> int:
    """Worth never rises along the kinds, so bisection finds the next kind that must be taken."""
    beyond = len(worth) - 1
    while beyond - kind > 1:
        middle = (kind + beyond) // 2
        if worth[middle, room] == worth[kind, room]:
            kind = middle
        else:
            beyond = middle
    return kind
