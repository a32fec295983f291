"""A good schedule for any number of kinds in one pass: fill one batch at a time from queues.

Jobs of like size queue up, longest first. A job's value is the price of its size, less a discount
for being short. The longest job left leads a batch, which then takes the head of a queue for which
that value and the worth of the room left over are highest. A queue that runs ahead gets cheap.
"""

import numpy as np
from numpy.typing import NDArray

from ...problem.instance import Instance, Integers, Reals
from ...problem.schedule import Columns, Schedule
from ..bounds.counting import level_of_kinds
from ..kernels import kernel, subroutine
from .rescheduling import Random

QUEUES = 256
ROOMS = 1000  # for which the worth is tabulated
REFRESHES = 1000  # of that table, as the heads change
DOUBT = 0.002  # a discount on the worth of room, so that large jobs are not put off
NO_QUEUE = -1


def fill_from_queues(instance: Instance, densities: Reals, random: Random) -> Schedule:
    """`densities` has each kind's price per unit of size."""
    sizes = instance.sizes
    longest_first = np.argsort(level_of_kinds(instance) + random.random(len(sizes)))
    queues = _queues_by_size(sizes[longest_first])
    share_placed = np.cumsum(instance.counts[longest_first]) / instance.jobs
    by_queue = np.argsort(queues, kind="stable")
    order = longest_first[by_queue]
    ends = np.unique(np.cumsum(np.bincount(queues)))
    members, copies, lengths, repeats = _fill(
        sizes=sizes[order],
        left=instance.counts[order],
        densities=densities[order],
        urgencies=np.exp(-2 * share_placed[by_queue]),
        ends=ends[ends > 0],
        capacity=instance.capacity,
    )
    members = order[members]
    columns = Columns(sizes[members], instance.times[members], copies, lengths, repeats)
    return Schedule.from_columns(columns)


def _queues_by_size(sizes: Integers) -> NDArray[np.int16]:
    """The queue of each size, such that the queues are about equally long."""
    sample = np.sort(sizes[:: len(sizes) // (100 * QUEUES) + 1])
    edges = np.unique(sample[:: len(sample) // QUEUES + 1])
    return np.searchsorted(edges, sizes).astype(np.int16)


@kernel
def _fill(
    sizes: Integers,
    left: Integers,
    densities: Reals,
    urgencies: Reals,
    ends: Integers,
    capacity: int,
) -> tuple[Integers, Integers, Integers, Integers]:
    """Each entry's kind and copies, and each pattern's length and repeats.

    The kinds come queue by queue, and the queues end at `ends`.
    """
    queues = len(ends)
    heads = np.zeros(queues, np.int64)  # the first kind of each queue that has jobs left
    head_sizes = np.zeros(queues, np.int64)
    head_values = np.zeros(queues)
    head_urgencies = np.zeros(queues)

    def move_head(queue: int, kind: int) -> None:
        while kind < ends[queue] and not left[kind]:
            kind += 1
        heads[queue] = kind
        if kind == ends[queue]:  # the head of an empty queue fits nowhere
            head_sizes[queue] = capacity + 1
            head_urgencies[queue] = 0.0
            head_values[queue] = 0.0
        else:
            head_sizes[queue] = sizes[kind]
            head_urgencies[queue] = urgencies[kind]
            head_values[queue] = sizes[kind] * densities[kind] * urgencies[kind]

    def most_urgent_queue() -> int:
        found = 0
        for queue in range(queues):
            if head_urgencies[queue] >= head_urgencies[found]:
                found = queue
        return found

    per_size = min(1.0, ROOMS / capacity)
    worth = np.zeros(int(capacity * per_size) + 1)

    def best_queue_for(room: int, trust: float) -> int:
        found = NO_QUEUE
        best_value = -1.0
        for queue in range(queues):
            rest = room - head_sizes[queue]
            if rest >= 0:
                value = head_values[queue] + trust * rest * worth[np.uint32(rest * per_size)]
                if value > best_value:
                    found = queue
                    best_value = value
        return found

    for queue in range(queues):
        move_head(queue, ends[queue - 1] if queue else 0)
    # Numba takes `[0][:0]` for an empty list of integers.
    members = [0][:0]
    copies = [0][:0]
    lengths = [0][:0]
    repeats = [0][:0]
    latest_entry = np.full(len(sizes), -1)  # of each kind
    next_refresh = 0
    urgency_at_refresh = 1.0
    while True:
        chosen = most_urgent_queue()
        if not head_urgencies[chosen]:
            return np.array(members), np.array(copies), np.array(lengths), np.array(repeats)
        if len(members) >= next_refresh:
            _tabulate(head_sizes, head_values, per_size, worth)
            next_refresh = len(members) + len(sizes) // REFRESHES
            urgency_at_refresh = head_urgencies[chosen]
        trust = (1 - DOUBT) * head_urgencies[chosen] / urgency_at_refresh

        # Fill one batch.
        room = capacity
        first_entry = len(members)
        while chosen != NO_QUEUE:
            kind = heads[chosen]
            count = max(1, min(left[kind], room // (4 * sizes[kind])))
            if latest_entry[kind] < first_entry:
                latest_entry[kind] = len(members)
                members.append(kind)
                copies.append(0)
            copies[latest_entry[kind]] += count
            left[kind] -= count
            room -= count * sizes[kind]
            move_head(chosen, kind)
            chosen = best_queue_for(room, trust)

        # Repeat it as often as the jobs left allow.
        again = 2**62
        for entry in range(first_entry, len(members)):
            again = min(again, left[members[entry]] // copies[entry])
        if again:
            for entry in range(first_entry, len(members)):
                left[members[entry]] -= again * copies[entry]
            for queue in range(queues):
                move_head(queue, heads[queue])
        lengths.append(len(members) - first_entry)
        repeats.append(1 + again)


@subroutine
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
