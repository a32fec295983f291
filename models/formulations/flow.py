"""FLOW, the arc-flow model of Trindade, de Araújo and Fampa (2021), with their Rules 1 to 4."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from heapq import heappop, heappush
from itertools import chain
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from batchlab.basics.grouping import grouped

from ..problem.instance import Instance, Job
from ..problem.schedule import Schedule
from ..problem.slots import Slots, fill
from .bulk import add_variables
from .formulation import Formulation, nonzero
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
    flows = _variables(model, graph)
    model.makespan = pyo.Objective(
        expr=pyo.quicksum(time * model.v[t] for t, time in enumerate(graph.times))
    )
    _conserve_flow(model, graph, flows, instance.capacity)
    _assign_all_jobs(model, graph, flows, instance)
    decode = partial(_decode, model, graph, instance)
    encode = partial(_encode, model, graph, instance)
    return Formulation(model, decode, encode)


def _batches_by_time(model: Any, graph: Graph) -> dict[int, Any]:
    return {time: model.v[t] for t, time in enumerate(graph.times)}


def _variables(model: Any, graph: Graph) -> list[list[Any]]:
    """The upper bounds are Rules 3 and 4. Returns each level's f, in the order of the job arcs."""
    nj = graph.jobs_at
    nt_plus = graph.jobs_up_to
    levels = list(range(len(graph.times)))
    whole = pyo.NonNegativeIntegers
    model.f = pyo.Var(graph.job_arcs, levels, domain=whole, dense=False)
    most = {size: [min(nj[t], nt_plus[t][size]) for t in levels] for size in graph.sizes}
    flows = add_variables(
        model.f,
        indices=((i, j, t) for i, j in graph.job_arcs for t in levels),
        uppers=chain.from_iterable(most[j - i] for i, j in graph.job_arcs),
    )
    model.y = pyo.Var(graph.loss_tails, levels, domain=whole, bounds=lambda _, i, t: (0, nj[t]))
    model.v = pyo.Var(levels, domain=whole, bounds=lambda _, t: (0, nj[t]))
    model.z = pyo.Var(
        graph.sizes, levels[:-1], domain=whole, bounds=lambda _, c, t: (0, nt_plus[t][c])
    )
    return [flows[t :: len(levels)] for t in levels]


def _conserve_flow(model: Any, graph: Graph, flows: list[list[Any]], capacity: int) -> None:
    """All levels have the same arcs: those of jobs, those of loss, and one back from B to 0."""
    arcs = [*graph.job_arcs, *((i, capacity) for i in graph.loss_tails), (capacity, 0)]
    leaving = grouped(range(len(arcs)), lambda a: arcs[a][0])
    entering = grouped(range(len(arcs)), lambda a: arcs[a][1])
    model.conservation = pyo.ConstraintList()
    for t, job_flows in enumerate(flows):
        on_arc = [*job_flows, *(model.y[i, t] for i in graph.loss_tails), model.v[t]]
        for node in sorted(entering):
            inflow = LinearExpression([on_arc[a] for a in entering[node]])
            outflow = LinearExpression([on_arc[a] for a in leaving[node]])
            model.conservation.add(inflow == outflow)


def _assign_all_jobs(model: Any, graph: Graph, flows: list[list[Any]], instance: Instance) -> None:
    """Jobs that a level does not take pass on to the next; the last level leaves none."""
    arcs = graph.job_arcs
    arcs_of = grouped(range(len(arcs)), lambda a: arcs[a][1] - arcs[a][0])
    last = len(graph.times) - 1
    model.assignment = pyo.ConstraintList()
    for t, time in enumerate(graph.times):
        on_arc = flows[t]
        for size in graph.sizes:
            taken = LinearExpression([on_arc[a] for a in arcs_of[size]])
            passed_on = model.z[size, t] if t < last else 0
            inherited = model.z[size, t - 1] if t > 0 else 0
            arriving = instance.kinds.get(Job(size, time), 0)
            model.assignment.add(taken + passed_on - inherited == arriving)


def _decode(model: Any, graph: Graph, instance: Instance) -> Schedule:
    arcs_at = defaultdict(list)
    for (i, j, t), flow in nonzero(model.f):
        arcs_at[t].append((i, j, j - i, flow))
    for (i, t), flow in nonzero(model.y):
        arcs_at[t].append((i, instance.capacity, 0, flow))
    batches = [
        Slots(time, sizes, repeat)
        for t, time in enumerate(graph.times)
        for sizes, repeat in decompose(arcs_at[t], 0)
    ]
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
