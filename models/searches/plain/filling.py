"""A good schedule for any number of kinds in one pass: fill one batch at a time from queues.

Jobs of like size queue up, longest first. A job's value is the price of its size, less a discount
for being short. The longest job left leads a batch, which then takes the head of a queue for which
that value and the worth of the room left over are highest. A queue that runs ahead gets cheap.
"""

import numpy as np

from ...problem.instance import Instance, Integers, Reals
from ...problem.schedule import Columns, Schedule
from ..bounds.counting import level_of_kinds
from ..kernels import kernel
from .rescheduling import Random

QUEUES = 256
ROOMS = 1000  # for which the worth is tabulated
REFRESHES = 1000  # of that table, as the heads change
DOUBT = 0.002  # a discount on the worth of room, so that large jobs are not put off


def fill_from_queues(instance: Instance, densities: Reals, random: Random) -> Schedule:
    """`densities` has each kind's price per unit of size."""
    sizes, kinds = instance.sizes, len(instance.sizes)
    order = np.argsort(level_of_kinds(instance) + random.random(kinds))
    sample = np.sort(sizes[order[:: kinds // (100 * QUEUES) + 1]])
    edges = np.unique(sample[:: len(sample) // QUEUES + 1])
    queues = np.searchsorted(edges, sizes[order]).astype(np.int16)
    turns = np.argsort(queues, kind="stable")
    places = (np.cumsum(instance.counts[order]) / instance.jobs)[turns]
    order, ends = order[turns], np.unique(np.cumsum(np.bincount(queues)))
    members, copies, lengths, repeats = _fill(
        sizes=sizes[order], left=instance.counts[order], densities=densities[order],
        urgencies=np.exp(-2 * places), ends=ends[ends > 0], capacity=instance.capacity,
    )  # fmt: skip
    members = order[members]
    columns = Columns(sizes[members], instance.times[members], copies, lengths, repeats)
    return Schedule.from_columns(columns)


@kernel
def _fill(
    sizes: Integers,
    left: Integers,
    densities: Reals,
    urgencies: Reals,
    ends: Integers,
    capacity: int,
) -> tuple[Integers, Integers, Integers, Integers]:
    """Each entry's kind and copies, and each pattern's length and repeats. Queues end at `ends`."""
    queues, per_size = len(ends), min(1.0, ROOMS / capacity)
    heads, entries = np.zeros(queues, np.int64), np.full(len(sizes), -1)  # each kind's latest
    head_sizes, values, urgent = np.zeros(queues, np.int64), np.zeros(queues), np.zeros(queues)

    def move_head(queue: int, kind: int) -> None:
        while kind < ends[queue] and not left[kind]:
            kind += 1
        heads[queue], empty = kind, kind == ends[queue]
        head_sizes[queue] = capacity + 1 if empty else sizes[kind]
        urgent[queue] = 0.0 if empty else urgencies[kind]
        values[queue] = 0.0 if empty else sizes[kind] * densities[kind] * urgencies[kind]

    for queue in range(queues):
        move_head(queue, ends[queue - 1] if queue else 0)
    members, copies, lengths, repeats = [0][:0], [0][:0], [0][:0], [0][:0]
    worth, due, tabulated_at = np.zeros(int(capacity * per_size) + 1), 0, 1.0
    while True:
        chosen = 0
        for queue in range(queues):
            chosen = queue if urgent[queue] >= urgent[chosen] else chosen
        if not urgent[chosen]:
            return np.array(members), np.array(copies), np.array(lengths), np.array(repeats)
        if len(members) >= due:
            _tabulate(head_sizes, values, per_size, worth)
            due, tabulated_at = len(members) + len(sizes) // REFRESHES, urgent[chosen]
        trust, room, first = (1 - DOUBT) * urgent[chosen] / tabulated_at, capacity, len(members)
        while chosen >= 0:
            kind = heads[chosen]
            count = max(1, min(left[kind], room // (4 * sizes[kind])))
            if entries[kind] < first:
                entries[kind] = len(members)
                members.append(kind)
                copies.append(0)
            copies[entries[kind]] += count
            left[kind] -= count
            room -= count * sizes[kind]
            move_head(chosen, kind)
            chosen, best = -1, -1.0
            for queue in range(queues):
                rest = room - head_sizes[queue]
                if rest >= 0:
                    value = values[queue] + trust * rest * worth[np.uint32(rest * per_size)]
                    if value > best:
                        chosen, best = queue, value
        again = 2**62  # how many more such batches the jobs left allow
        for entry in range(first, len(members)):
            again = min(again, left[members[entry]] // copies[entry])
        for entry in range(first, len(members)):
            left[members[entry]] -= again * copies[entry]
        for queue in range(queues if again else 0):
            move_head(queue, heads[queue])
        lengths.append(len(members) - first)
        repeats.append(1 + again)


@kernel
def _tabulate(sizes: Integers, values: Reals, per_size: float, worth: Reals) -> None:
    """The most value per unit that each room can get from jobs like these."""
    for room in range(len(worth)):
        worth[room] = 0
    for queue in range(len(sizes)):
        size = max(1, round(sizes[queue] * per_size))
        value = size * values[queue] / sizes[queue]
        for room in range(size, len(worth)):
            worth[room] = max(worth[room], worth[room - size] + value)
    for room in range(1, len(worth)):
        worth[room] /= room
    worth[0] = worth[1]
