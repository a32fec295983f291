"""The variables and rows that a built-in formulation has at the very least.

Tasks are refused by these counts, so none may ever be too high. They only grow as jobs are added.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from typing import TYPE_CHECKING, NamedTuple

from ..files.source import Source
from .model_size import fewest_pairs

if TYPE_CHECKING:  # planning a run needs no NumPy
    from ..problem.instance import Instance

_MOST_STEPS = 500_000  # for the walks through the graphs. One that is cut short counts less.
_MOST_LEADERS = 2  # up to this many sizes of its own, a level of `flow+` takes one of them first

Levels = dict[int, set[int]]  # the sizes that occur with each processing time


class Counts(NamedTuple):
    variables: int
    rows: int


def least_by_source(model: str, source: Source) -> Counts:
    """What holds whatever the jobs are."""
    n = source.jobs
    if model == "milp1":
        return Counts(n * n + 2 * n, 2 * n * n + 2 * n)
    if model == "milp1+":
        return _milp1_plus(n, fewest_pairs(source))
    if model == "positions":  # each job has a machine, at each of whose positions it has a row
        return Counts(n * n // source.machines, n * n // source.machines)
    return Counts(0, 0)


def least_by_instance(model: str, instance: Instance) -> Counts:
    """What follows from the jobs themselves. MILP1 depends only on their number."""
    if model == "milp1+":
        return _milp1_plus(instance.jobs, _pairs(instance))
    if model not in ("flow", "flow+"):
        return Counts(0, 0)
    count = _flow if model == "flow" else _flow_plus
    families = _levels_by_family(instance)
    steps = _MOST_STEPS // len(families)
    parts = [count(levels, instance.capacity, steps) for levels in families]
    return Counts(sum(part.variables for part in parts), sum(part.rows for part in parts))


def _milp1_plus(jobs: int, pairs: int) -> Counts:
    return Counts(pairs, pairs + jobs)


def _pairs(instance: Instance) -> int:
    members: Counter[int] = Counter()
    for family, count in zip(_families(instance), instance.counts.tolist(), strict=True):
        members[family] += count
    return sum(n * (n + 1) // 2 for n in members.values())


def _families(instance: Instance) -> list[int]:
    """Of each kind of job."""
    if instance.families is None:
        return [0] * len(instance.counts)
    return list(instance.families.tolist())


def _levels_by_family(instance: Instance) -> list[Levels]:
    families: dict[int, Levels] = defaultdict(lambda: defaultdict(set))
    kinds = zip(_families(instance), instance.times.tolist(), instance.sizes.tolist(), strict=True)
    for family, time, size in kinds:
        families[family][time].add(size)
    return list(families.values())


def _flow(levels: Levels, capacity: int, steps: int) -> Counts:
    """Each level has the whole graph: an arc for each reachable node and each size that fits."""
    sizes = sorted(set().union(*levels.values()))
    nodes = sorted({0, *_arc_heads(sizes, capacity, steps)})
    job_arcs = sum(bisect_right(nodes, capacity - size) for size in sizes)
    loss_arcs = bisect_right(nodes, capacity - 1) - 1
    passed_on = (len(levels) - 1) * len(sizes)
    variables = len(levels) * (job_arcs + loss_arcs + 1) + passed_on
    return Counts(variables, len(levels) * (len(nodes) + len(sizes)))


def _flow_plus(levels: Levels, capacity: int, steps: int) -> Counts:
    """A level has at least the arcs of the sizes of a shorter level, in the room that it has."""
    all_sizes = len(set().union(*levels.values()))
    sizes: set[int] = set()
    heads: list[int] = []
    walked = 0  # the number of sizes behind `heads`
    arcs = 0
    for _, leaders in sorted(levels.items()):
        sizes |= leaders
        if len(sizes) > walked and len(sizes) >= min(2 * walked, all_sizes):
            heads = sorted(_arc_heads(sorted(sizes, reverse=True), capacity, steps))
            walked = len(sizes)
        room = capacity - min(leaders) if len(leaders) <= _MOST_LEADERS else capacity
        arcs += 1 + bisect_right(heads, room)
    kinds = sum(len(leaders) for leaders in levels.values())
    return Counts(arcs + kinds + len(levels), kinds + len(levels))


def _arc_heads(sizes: list[int], capacity: int, steps: int) -> list[int]:
    """The load after each arc, where a batch takes its jobs in the order of `sizes`."""
    nodes = {0}
    heads: list[int] = []
    for size in sizes:
        steps -= len(nodes)
        tails = [node for node in nodes if node + size <= capacity]
        while tails and steps > 0:
            head = tails.pop() + size
            heads.append(head)
            if head not in nodes and head + size <= capacity:
                tails.append(head)
                steps -= 1
            nodes.add(head)
        if steps <= 0:
            break
    return heads
