"""The graph of one level of `flow+`. Its paths from SOURCE to SINK are that level's batches."""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

SOURCE, SINK = -1, 0  # any other node is the room that is left
MOST_PATTERNS = 200
MOST_LEADERS = 2


class Arc(NamedTuple):
    tail: int
    head: int
    sizes: tuple[int, ...]  # of the slots that it reserves


class Graphs:
    """Makes the graphs of one capacity. Levels with the same sizes share theirs."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._patterns = cache(self._list_patterns)

    def level(self, sizes: tuple[int, ...], leaders: set[int]) -> list[Arc]:
        """For slots of the falling `sizes`, where a batch needs one of the level's own sizes."""
        if patterns := self._patterns(sizes):
            return [Arc(SOURCE, SINK, p) for p in patterns if not leaders.isdisjoint(p)]
        if len(leaders) > MOST_LEADERS:
            return _falling_arcs(sizes, [Arc(SOURCE, self._capacity, ())])
        starts = [Arc(SOURCE, self._capacity - size, (size,)) for size in sorted(leaders)]
        return _falling_arcs(sizes, starts)

    def _list_patterns(self, sizes: tuple[int, ...]) -> list[tuple[int, ...]]:
        """Every batch to which no slot can be added, or none if they are too many or too long."""
        if max(len(sizes), self._capacity // sizes[-1]) > MOST_PATTERNS:
            return []
        patterns = list(islice(_maximal(sizes, self._capacity), MOST_PATTERNS + 1))
        return patterns if len(patterns) <= MOST_PATTERNS else []


def _maximal(sizes: tuple[int, ...], room: int) -> Iterator[tuple[int, ...]]:
    size, most = sizes[0], room // sizes[0]
    if len(sizes) == 1:
        yield (size,) * most
        return
    for copies in range(most, -1, -1):
        for rest in _maximal(sizes[1:], room - copies * size):
            yield (size,) * copies + rest


def _falling_arcs(sizes: tuple[int, ...], starts: list[Arc]) -> list[Arc]:
    """Only the arcs that a batch needs if it takes its slots by falling size."""

    def node(room: int) -> int:
        return room if room >= sizes[-1] else SINK

    arcs = [start._replace(head=node(start.head)) for start in starts]
    rooms = {arc.head for arc in arcs}
    for size in sizes:
        tails = set()
        for room in rooms:
            while room >= size and room not in tails:
                tails.add(room)
                room -= size
        arcs += (Arc(tail, node(tail - size), (size,)) for tail in sorted(tails))
        rooms |= {node(tail - size) for tail in tails}
    return arcs
