"""FLOW, the arc-flow model of Trindade, de Araújo and Fampa (2021), with their Rules 1 to 4."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from heapq import heappop, heappush
from typing import Any

import pyomo.environ as pyo

from batchlab.basics.grouping import grouped

from ..problem.instance import Instance, Job
from ..problem.schedule import Schedule
from ..problem.slots import Slots, fill
from .formulation import Formulation
from .paths import decompose
from .per_family import PerFamily


@dataclass(frozen=True)
class Graph:
    """The graph G, and the counts that bound the flows on its copies. Levels t count from 0."""

    job_arcs: list[tuple[int, int]]
    loss_tails: list[int]  # a loss arc runs from here to B
    sizes: list[int]
    times: list[int]  # P, rising
    jobs_at: list[int]  # NJ
    jobs_up_to: list[dict[int, int]]  # NT+, per size


def construct(instance: Instance) -> Graph | PerFamily[Graph]:
    """The part of the work that the paper counts as construction."""
    return PerFamily(instance, _graph) if instance.features else _graph(instance)


def _graph(instance: Instance) -> Graph:
    sizes = sorted({job.size for job in instance.kinds})
    by_time: dict[int, dict[int, int]] = defaultdict(dict)
    for job, count in instance.kinds.items():
        by_time[job.time][job.size] = count
    times = sorted(by_time)
    released = Counter(dict.fromkeys(sizes, 0))
    jobs_up_to = []
    for time in times:
        released.update(by_time[time])
        jobs_up_to.append(dict(released))
    job_arcs = _reachable_arcs(sizes, instance.capacity)
    loss_tails = _loss_tails(job_arcs, instance.capacity)
    jobs_at = [sum(by_time[time].values()) for time in times]
    return Graph(job_arcs, loss_tails, sizes, times, jobs_at, jobs_up_to)


def _reachable_arcs(sizes: list[int], capacity: int) -> list[tuple[int, int]]:
    """Rule 1: only the job arcs that a flow from node 0 can reach."""
    arcs = []
    seen = {0}
    queue = [0]
    while queue:
        tail = heappop(queue)
        for size in sizes:
            head = tail + size
            if head > capacity:
                continue
            arcs.append((tail, head))
            if head not in seen:
                seen.add(head)
                heappush(queue, head)
    return arcs


def _loss_tails(job_arcs: list[tuple[int, int]], capacity: int) -> list[int]:
    """Rule 2: a loss arc leaves only a node at which a job arc ends."""
    return sorted({head for _, head in job_arcs} - {capacity})


def build(instance: Instance, graph: Graph | PerFamily[Graph] | None = None) -> Formulation:
    """One copy of the graph per level, with `v[t]` batches flowing through it."""
    graph = graph or construct(instance)
    if isinstance(graph, PerFamily):
        return graph.build(build, _batches_by_time)
    model = pyo.ConcreteModel("FLOW")
    _variables(model, graph)
    model.makespan = pyo.Objective(
        expr=pyo.quicksum(time * model.v[t] for t, time in enumerate(graph.times))
    )
    _conserve_flow(model, graph, instance.capacity)
    _assign_all_jobs(model, graph, instance)
    decode = partial(_decode, model, graph, instance)
    encode = partial(_encode, model, graph, instance)
    return Formulation(model, decode, encode)


def _batches_by_time(model: Any, graph: Graph) -> dict[int, Any]:
    return {time: model.v[t] for t, time in enumerate(graph.times)}


def _variables(model: Any, graph: Graph) -> None:
    """The upper bounds are Rules 3 and 4."""
    nj = graph.jobs_at
    nt_plus = graph.jobs_up_to
    levels = range(len(graph.times))
    whole = pyo.NonNegativeIntegers
    model.f = pyo.Var(
        graph.job_arcs,
        levels,
        domain=whole,
        bounds=lambda _, i, j, t: (0, min(nj[t], nt_plus[t][j - i])),
    )
    model.y = pyo.Var(graph.loss_tails, levels, domain=whole, bounds=lambda _, i, t: (0, nj[t]))
    model.v = pyo.Var(levels, domain=whole, bounds=lambda _, t: (0, nj[t]))
    model.z = pyo.Var(
        graph.sizes, levels[:-1], domain=whole, bounds=lambda _, c, t: (0, nt_plus[t][c])
    )


def _conserve_flow(model: Any, graph: Graph, capacity: int) -> None:
    model.conservation = pyo.ConstraintList()
    for t in range(len(graph.times)):
        entering: dict[int, list[Any]] = defaultdict(list, {0: [model.v[t]]})
        leaving: dict[int, list[Any]] = defaultdict(list, {capacity: [model.v[t]]})
        for i, j, _, flow in _arcs(model, graph, capacity, t):
            leaving[i].append(flow)
            entering[j].append(flow)
        for node in sorted(entering):
            model.conservation.add(pyo.quicksum(entering[node]) == pyo.quicksum(leaving[node]))


def _assign_all_jobs(model: Any, graph: Graph, instance: Instance) -> None:
    """Jobs that a level does not take pass on to the next; the last level leaves none."""
    arcs_of = grouped(graph.job_arcs, lambda arc: arc[1] - arc[0])
    last = len(graph.times) - 1
    model.assignment = pyo.ConstraintList()
    for t, time in enumerate(graph.times):
        for size in graph.sizes:
            taken = pyo.quicksum(model.f[i, j, t] for i, j in arcs_of[size])
            passed_on = model.z[size, t] if t < last else 0
            inherited = model.z[size, t - 1] if t > 0 else 0
            arriving = instance.kinds.get(Job(size, time), 0)
            model.assignment.add(taken + passed_on - inherited == arriving)


def _arcs(model: Any, graph: Graph, capacity: int, t: int) -> list[tuple[int, int, int, Any]]:
    """Level t's arcs as (tail, head, size, variable)."""
    job_arcs = [(i, j, j - i, model.f[i, j, t]) for i, j in graph.job_arcs]
    loss_arcs = [(i, capacity, 0, model.y[i, t]) for i in graph.loss_tails]
    return job_arcs + loss_arcs


def _decode(model: Any, graph: Graph, instance: Instance) -> Schedule:
    batches = []
    for t, time in enumerate(graph.times):
        if model.v[t].value:
            arcs = _arcs(model, graph, instance.capacity, t)
            flows = [(i, j, size, flow.value) for i, j, size, flow in arcs]
            batches += [Slots(time, sizes, repeat) for sizes, repeat in decompose(flows, 0)]
    return fill(instance, batches)


def _encode(model: Any, graph: Graph, instance: Instance, schedule: Schedule) -> None:
    level_of = {time: t for t, time in enumerate(graph.times)}
    taken: Counter[tuple[int, int]] = Counter()
    for pattern in schedule.patterns:
        t = level_of[pattern.time]
        node = 0
        model.v[t].value += pattern.repeat
        for job, count in pattern.jobs:
            taken[job.size, t] += count * pattern.repeat
            for _ in range(count):
                model.f[node, node + job.size, t].value += pattern.repeat
                node += job.size
        if node < instance.capacity:
            model.y[node, t].value += pattern.repeat
    for size in graph.sizes:
        placed = 0
        for t in range(len(graph.times) - 1):
            placed += taken[size, t]
            model.z[size, t].value = graph.jobs_up_to[t][size] - placed
