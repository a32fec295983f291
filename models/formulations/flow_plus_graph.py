"""The graph of one level of `flow+`. Its paths from SOURCE to SINK are that level's batches."""

from collections.abc import Iterator
from typing import NamedTuple

from ..problem.schedule import Pattern

SOURCE, SINK = -1, 0  # any other node is the room that is left
NO_SLOT = 0  # the size of an arc that reserves nothing
MOST_LEADERS = 2  # with more, a batch would have too many equal paths


class Arc(NamedTuple):
    """One step of a batch, from the room before it to the room after."""

    tail: int
    head: int
    size: int  # of the slot that it reserves, or NO_SLOT


def level_arcs(capacity: int, sizes: set[int], leaders: set[int]) -> list[Arc]:
    """Only the arcs that a batch needs if it takes its slots by falling size.

    Every batch holds a job of its own level, whose sizes are `leaders`. Where they are few, that
    job's slot comes first.
    """
    smallest = min(sizes)

    def arc(tail: int, size: int) -> Arc:
        room_before = capacity if tail == SOURCE else tail
        room_after = room_before - size
        head = room_after if room_after >= smallest else SINK
        return Arc(tail, head, size)

    first_sizes = sorted(leaders) if len(leaders) <= MOST_LEADERS else [NO_SLOT]
    arcs = [arc(SOURCE, size) for size in first_sizes]
    rooms = {first_arc.head for first_arc in arcs}
    for size in sorted(sizes, reverse=True):
        new_arcs = [arc(tail, size) for tail in _tails(rooms, size)]
        rooms.update(head for _, head, _ in new_arcs)
        arcs += new_arcs
    return arcs


def _tails(rooms: set[int], size: int) -> list[int]:
    """Where a slot of this size fits: in one of these rooms, or after more slots of its size."""
    tails = set()
    for room in rooms:
        while room >= size and room not in tails:
            tails.add(room)
            room -= size
    return sorted(tails)


def path(arcs: list[Arc], leaving: dict[int, dict[int, int]], batch: Pattern) -> Iterator[int]:
    """The numbers of the arcs that hold a batch. `leaving` has them by tail and size.

    Room that is left over goes to spare slots of the smallest size.
    """
    sizes = sorted(job.size for job, count in batch.jobs for _ in range(count))
    if NO_SLOT in leaving[SOURCE]:
        first_size = NO_SLOT
    else:
        first_size = next(job.size for job, _ in batch.jobs if job.time == batch.time)
        sizes.remove(first_size)
    sizes.append(first_size)  # they are taken from the end
    node = SOURCE
    while node != SINK:
        size = sizes.pop() if sizes else min(leaving[node])
        number = leaving[node][size]
        yield number
        node = arcs[number].head
