"""`flow+`: FLOW with a smaller graph per level, spare slots, and counted batches.

Levels t run from the longest time down. V(t) counts the batches that take at least the time of
level t. It is an integer variable, and the counting bound gives its lower bound.
"""

import math
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

import pyomo.environ as pyo

from batchlab.basics.grouping import grouped

from ..problem.instance import Instance
from ..problem.schedule import Schedule
from ..problem.slots import Slots, fill
from ..searches.bounds.counting import batches_by_weight, batches_used
from ..searches.bounds.packing import batches_by_lp
from ..searches.plain.bestfit import best_fit
from .flow_plus_graph import SINK, SOURCE, Arc, level_arcs, path
from .formulation import Formulation, nonzero
from .paths import decompose
from .per_family import PerFamily, split

COUNTING_SECONDS = 5.0  # the counts are valid whenever their LPs are cut short


@dataclass(frozen=True)
class Level:
    """The jobs of one processing time, and the graph of the batches that take as long."""

    time: int
    jobs: dict[int, int]  # by size
    arcs: list[Arc]
    needed: int  # a lower bound on V(t)


def warm_up() -> None:
    """Compile the counting bound's kernels, or load them from Numba's cache."""
    instance = Instance.from_jobs(10, [(4, 1), (4, 1), (3, 1), (3, 1), (3, 1), (3, 1)])
    batches_by_lp(instance, batches_by_weight(instance), math.inf)


def construct(instance: Instance) -> list[Level] | PerFamily[list[Level]]:
    """Each level's graph and counting bound, from the longest time down."""
    levels = partial(_levels, seconds=COUNTING_SECONDS / len(split(instance)))
    return PerFamily(instance, levels) if instance.features else levels(instance)


def _levels(instance: Instance, seconds: float) -> list[Level]:
    used = batches_used(instance, best_fit(instance))
    deadline = time.monotonic() + seconds
    needed = batches_by_lp(instance, batches_by_weight(instance), deadline, used).tolist()
    sizes: set[int] = set()  # of the jobs that take no longer than the level
    levels = []
    for duration, kinds in groupby(reversed(instance.kinds.items()), lambda kind: kind[0].time):
        jobs = {job.size: count for job, count in kinds}
        sizes.update(jobs)
        arcs = level_arcs(instance.capacity, sizes, set(jobs))
        levels.append(Level(duration, jobs, arcs, needed.pop()))
    return levels[::-1]


def build(
    instance: Instance, levels: list[Level] | PerFamily[list[Level]] | None = None
) -> Formulation:
    """`f[t, a]` batches use arc a of level t."""
    levels = levels or construct(instance)
    if isinstance(levels, PerFamily):
        return levels.build(build, _batches_by_time)
    model = pyo.ConcreteModel("FLOW+")
    model.f = pyo.Var(
        [(t, a) for t, level in enumerate(levels) for a in range(len(level.arcs))],
        domain=pyo.NonNegativeIntegers,
    )
    model.V = pyo.Var(
        range(len(levels)), domain=pyo.Integers, bounds=lambda _, t: (levels[t].needed, None)
    )
    _minimise_makespan(model, levels)
    _conserve_flow(model, levels)
    _cover_jobs(model, levels)
    decode = partial(_decode, model, levels, instance)
    encode = partial(_encode, model, levels)
    return Formulation(model, decode, encode)


def _batches_by_time(model: Any, levels: list[Level]) -> dict[int, Any]:
    batches = {}
    for t, level in enumerate(levels):
        longer_batches = model.V[t - 1] if t > 0 else 0
        batches[level.time] = model.V[t] - longer_batches
    return batches


def _minimise_makespan(model: Any, levels: list[Level]) -> None:
    """Each batch that V(t) counts adds the step from level t's time down to the next."""
    next_times = [level.time for level in levels[1:]] + [0]
    steps = [level.time - next_times[t] for t, level in enumerate(levels)]
    model.makespan = pyo.Objective(
        expr=pyo.quicksum(step * model.V[t] for t, step in enumerate(steps))
    )


def _conserve_flow(model: Any, levels: list[Level]) -> None:
    model.conservation = pyo.ConstraintList()
    for t, level in enumerate(levels):
        balance: dict[int, list[Any]] = defaultdict(list)
        balance[SOURCE].append(model.V[t])
        if t > 0:
            balance[SOURCE].append(-model.V[t - 1])
        for a, arc in enumerate(level.arcs):
            balance[arc.tail].append(-model.f[t, a])
            balance[arc.head].append(model.f[t, a])
        del balance[SINK]
        for terms in balance.values():
            model.conservation.add(pyo.quicksum(terms) == 0)


def _cover_jobs(model: Any, levels: list[Level]) -> None:
    """A kind takes slots of its size from its level and above. The spare ones pass down."""
    kinds = [(t, size) for t, level in enumerate(levels) for size in level.jobs]
    model.spare = pyo.Var(kinds, domain=pyo.NonNegativeReals)
    model.cover = pyo.ConstraintList()
    slots: dict[int, list[Any]] = defaultdict(list)
    for t, level in enumerate(levels):
        for a, arc in enumerate(level.arcs):
            slots[arc.size].append(model.f[t, a])
        for size, count in level.jobs.items():
            model.cover.add(pyo.quicksum(slots[size]) - model.spare[t, size] == count)
            slots[size] = [model.spare[t, size]]


def _decode(model: Any, levels: list[Level], instance: Instance) -> Schedule:
    arcs_at = defaultdict(list)
    for (t, a), flow in nonzero(model.f):
        arcs_at[t].append((*levels[t].arcs[a], flow))
    batches = [
        Slots(level.time, sizes, repeat)
        for t, level in enumerate(levels)
        for sizes, repeat in decompose(arcs_at[t], SOURCE)
    ]
    return fill(instance, batches)


def _encode(model: Any, levels: list[Level], schedule: Schedule) -> None:
    patterns = grouped(schedule.patterns, lambda pattern: pattern.time)
    batches = 0
    spare: Counter[int] = Counter()
    for t, level in enumerate(levels):
        leaving: dict[int, dict[int, int]] = defaultdict(dict)
        for a, arc in enumerate(level.arcs):
            leaving[arc.tail][arc.size] = a
        for pattern in patterns.get(level.time, ()):
            batches += pattern.repeat
            for a in path(level.arcs, leaving, pattern):
                model.f[t, a].value += pattern.repeat
                spare[level.arcs[a].size] += pattern.repeat
        model.V[t].value = batches
        for size, count in level.jobs.items():
            spare[size] -= count
            model.spare[t, size].value = spare[size]
