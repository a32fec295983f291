"""Split an integer flow on an acyclic graph into the batches that it stands for."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Any


def decompose(
    arcs: Iterable[tuple[Hashable, Hashable, int, int]], source: Hashable
) -> Iterator[tuple[Counter[int], int]]:
    """Yield (jobs per size, multiplicity) for each path from `source`.

    An arc is (tail, head, size, flow), with size 0 where it carries no job. Each path empties at
    least one arc, so the work does not grow with the amount of flow.
    """
    leaving: dict[Hashable, list[list[Any]]] = defaultdict(list)
    for tail, head, size, flow in arcs:
        if flow > 0:
            leaving[tail].append([head, size, flow])
    while leaving[source]:
        nodes = [source]
        while leaving[nodes[-1]]:
            nodes.append(leaving[nodes[-1]][-1][0])
        path = [leaving[node][-1] for node in nodes[:-1]]
        repeat = min(arc[2] for arc in path)
        for node, arc in zip(nodes, path, strict=False):
            arc[2] -= repeat
            if not arc[2]:
                leaving[node].pop()
        yield Counter(size for _, size, _ in path if size), repeat
