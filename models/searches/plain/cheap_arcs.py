"""The ways to put jobs into a room that a schedule close to the priced bound can still use.

A schedule exceeds the prices' total by at least the loss of any one of its batches, which is the
batch's budget less the price of its jobs.
"""

import numpy as np

from ...problem.instance import Integers
from ..kernels import interpretable_kernel

KIND, COPIES, TAIL, HEAD = range(4)  # an arc's columns
NEW_BATCH = 0  # as an arc's tail
UNREACHED = 2**62


@interpretable_kernel
def cheap_arcs(
    sizes: Integers,
    counts: Integers,
    prices: Integers,
    budgets: Integers,
    worth: Integers,
    usable: Integers,
    allowed: int,
    most: int,
) -> Integers:
    """The arcs of all batches that lose at most `allowed`, by kind. It stops at `most` arcs.

    An arc puts copies of one kind into the room at its tail, and leaves the room at its head.
    """
    capacity = worth.shape[1] - 1
    arcs = np.empty((most, 4), np.int64)
    count = 0
    unpaid = np.full(capacity + 1, UNREACHED)  # the least budget left, by room
    for kind in range(len(sizes)):
        before = unpaid
        unpaid = np.full(capacity + 1, UNREACHED)
        before[NEW_BATCH] = budgets[kind]
        for tail in range(capacity + 1):
            if before[tail] == UNREACHED:
                continue
            room = capacity if tail == NEW_BATCH else tail
            fewest_copies = 1 if tail == NEW_BATCH else 0
            most_copies = min(counts[kind], room // sizes[kind])
            for copies in range(fewest_copies, most_copies + 1):
                head = usable[kind + 1, room - copies * sizes[kind]] if copies else room
                left = before[tail] - copies * prices[kind]
                least_loss = left - worth[kind + 1, head]
                if least_loss > allowed:  # see "MILP" in docs/methods.md
                    continue
                unpaid[head] = min(unpaid[head], left)
                if copies:
                    if count == most:
                        return arcs
                    arcs[count, KIND] = kind
                    arcs[count, COPIES] = copies
                    arcs[count, TAIL] = tail
                    arcs[count, HEAD] = head
                    count += 1
    return arcs[:count]
