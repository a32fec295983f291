"""Split an integer flow on an acyclic graph into the batches that it stands for."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass


@dataclass(slots=True)
class _Arc:
    tail: Hashable
    head: Hashable
    size: int
    flow: int  # that no path has taken yet


def decompose(
    arcs: Iterable[tuple[Hashable, Hashable, int, int]], source: Hashable
) -> Iterator[tuple[Counter[int], int]]:
    """Yield (jobs per size, multiplicity) for each path from `source`.

    An arc is (tail, head, size, flow), with size 0 where it carries no job. Each path empties at
    least one arc, so the work does not grow with the amount of flow.
    """
    leaving: dict[Hashable, list[_Arc]] = defaultdict(list)
    for tail, head, size, flow in arcs:
        if flow > 0:
            leaving[tail].append(_Arc(tail, head, size, flow))
    while leaving[source]:
        path = []
        node = source
        while leaving[node]:
            arc = leaving[node][-1]
            path.append(arc)
            node = arc.head
        repeat = min(arc.flow for arc in path)
        for arc in path:
            arc.flow -= repeat
            if not arc.flow:
                leaving[arc.tail].pop()
        yield Counter(arc.size for arc in path if arc.size), repeat
