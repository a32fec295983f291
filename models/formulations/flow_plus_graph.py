"""The graph of one level of `flow+`. Its paths from SOURCE to SINK are that level's batches."""

from collections.abc import Iterator
from typing import NamedTuple

from ..problem.schedule import Pattern

SOURCE, SINK = -1, 0  # any other node is the room that is left
MOST_LEADERS = 2  # with more, a batch would have too many equal paths


class Arc(NamedTuple):
    """One step of a batch, from the room before it to the room after."""

    tail: int
    head: int
    size: int  # of the slot that it reserves, or 0


def level_arcs(capacity: int, sizes: set[int], leaders: set[int]) -> list[Arc]:
    """Only the arcs that a batch needs if it takes its slots by falling size.

    Every batch holds a job of its own level, whose sizes are `leaders`. Where they are few, that
    job's slot comes first.
    """
    smallest = min(sizes)

    def arc(tail: int, size: int) -> Arc:
        room = (capacity if tail == SOURCE else tail) - size
        return Arc(tail, room if room >= smallest else SINK, size)

    firsts = sorted(leaders) if len(leaders) <= MOST_LEADERS else [0]
    arcs = [arc(SOURCE, size) for size in firsts]
    rooms = {first.head for first in arcs}
    for size in sorted(sizes, reverse=True):
        tails = set()
        for room in rooms:
            while room >= size and room not in tails:
                tails.add(room)
                room -= size
        new = [arc(tail, size) for tail in sorted(tails)]
        rooms.update(head for _, head, _ in new)
        arcs += new
    return arcs


def path(arcs: list[Arc], leaving: dict[int, dict[int, int]], batch: Pattern) -> Iterator[int]:
    """The numbers of the arcs that hold a batch. `leaving` has them by tail and size.

    Room that is left over goes to spare slots of the smallest size.
    """
    sizes = sorted(job.size for job, count in batch.jobs for _ in range(count))
    first = 0
    if first not in leaving[SOURCE]:
        first = next(job.size for job, _ in batch.jobs if job.time == batch.time)
        sizes.remove(first)
    sizes.append(first)
    node = SOURCE
    while node != SINK:
        number = leaving[node][sizes.pop() if sizes else min(leaving[node])]
        yield number
        node = arcs[number].head
