"""The most that a room can hold of priced jobs, for every room and every tail of the kinds."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from ..kernels import inlined, interpretable_kernel, stands_in_for, subroutine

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
        return [
            (tuple(kinds[start:end]), tuple(copies[start:end])) for start, end in pairwise(starts)
        ]


def best_worth(sizes: Integers, counts: Integers, prices: Integers, capacity: int) -> Integers:
    """The table `worth` of `tabulate`, on its own."""
    worth = np.empty((len(sizes) + 1, capacity + 1), np.int64)
    tabulate(sizes, counts, prices, budgets=prices, worth=worth, repair=False)
    return worth


@interpretable_kernel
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
    kinds = len(sizes)
    capacity = worth.shape[1] - 1
    worth[kinds] = 0
    excess = np.zeros(kinds, np.int64)
    leading = np.zeros(kinds, np.int64)
    for kind in range(kinds - 1, -1, -1):
        size = sizes[kind]
        after = worth[kind + 1]
        most = min(counts[kind], capacity // size) if size else min(counts[kind], 1)
        for copies in range(1, most + 1):
            spare = budgets[kind] - after[capacity - copies * size]
            if repair:
                prices[kind] = min(prices[kind], spare // copies)
            over = copies * prices[kind] - spare
            if copies == 1 or over >= excess[kind]:
                excess[kind] = over
                leading[kind] = copies
        _fill_row(worth[kind], after, size, prices[kind], most)
    return excess, leading


@inlined
def _fill_row(row: Integers, after: Integers, size: int, price: int, most: int) -> None:
    """Each room's worth with up to `most` jobs of one kind, from its worth `after` that kind."""
    for room in range(len(row)):
        row[room] = after[room]
    if price > 0:
        for copies in range(1, most + 1):
            gain = copies * price
            shifted = row[copies * size :]  # indexed by the room that these copies leave
            for room in range(len(shifted)):
                shifted[room] = max(shifted[room], after[room] + gain)


@stands_in_for(_fill_row)
def _fill_row_at_once(row: Integers, after: Integers, size: int, price: int, most: int) -> None:
    row[:] = after
    if price > 0:
        for copies in range(1, most + 1):
            shifted = row[copies * size :]
            np.maximum(shifted, after[: len(shifted)] + copies * price, out=shifted)


@interpretable_kernel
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
        kinds[end] = leader
        copies[end] = leading[leader]
        end += 1
        room = capacity - leading[leader] * sizes[leader]
        kind = leader + 1
        while worth[kind, room] > 0:
            kind = _last_with_same_worth(worth, kind, room)
            taken = _copies_taken(worth, kind, room, sizes[kind], prices[kind], counts[kind])
            kinds[end] = kind
            copies[end] = taken
            end += 1
            room -= taken * sizes[kind]
            kind += 1
        starts[number + 1] = end
    return starts, kinds[:end], copies[:end]


@inlined
def _copies_taken(worth: Integers, kind: int, room: int, size: int, price: int, count: int) -> int:
    """The most jobs of this kind with which the room still reaches its worth."""
    taken = min(count, room // size)
    while taken * price + worth[kind + 1, room - taken * size] != worth[kind, room]:
        taken -= 1
    return taken


@subroutine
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
