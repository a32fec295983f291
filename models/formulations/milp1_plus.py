"""MILP1+ of Trindade et al. (2018): batch k exists only with job k in it, as its longest job.

Our extensions keep families apart, give each batch a machine, and with dates name a batch after
its job that is released last or due first.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ..problem.instance import Instance, Job
from .bulk import add_inequalities
from .formulation import Formulation, Start, assigned
from .timing import Timing, head

Pair = tuple[int, int]  # a job, and the job that its batch is named after


def build(instance: Instance) -> Formulation:
    """`x[j, k]` puts job j into the batch of job k."""
    jobs = instance.expand()[::-1]  # by rising processing time
    jobs.sort(key=head)
    model = pyo.ConcreteModel("MILP1+")
    model.pairs = pyo.Set(dimen=2, initialize=_possible_pairs(jobs))
    model.x = pyo.Var(model.pairs, domain=pyo.Binary)
    timing = None
    if instance.features - {"families"}:
        timing = Timing(model, jobs, instance)
    else:
        model.makespan = pyo.Objective(
            expr=pyo.quicksum(job.time * model.x[k, k] for k, job in enumerate(jobs))
        )
    x = dict(model.x.items())  # quicker to go through than the component
    _assign_each_job(model, x, jobs)
    _respect_capacity(model, x, jobs, instance.capacity)
    _use_open_batches_only(model, x, jobs)

    def start(batches: Start) -> None:
        positions = batches.positions(jobs)
        machines = positions if instance.machines > 1 else [positions]
        for batch in chain.from_iterable(machines):
            k = batch[-1]
            for j in batch:
                model.x[j, k].value = 1
        if timing:
            timing.start(machines)

    if timing:
        return Formulation(model, timing.decode, start)
    return Formulation(model, lambda: assigned(model.x, jobs).values(), start)


def _possible_pairs(jobs: list[Job]) -> Iterator[Pair]:
    """Job k's batch may hold the jobs of its family up to itself."""
    of_family: dict[int, list[int]] = defaultdict(list)
    for k, job in enumerate(jobs):
        members = of_family[job.family]
        members.append(k)
        for j in members:
            yield j, k


def _assign_each_job(model: Any, x: dict[Pair, Any], jobs: list[Job]) -> None:
    places: list[list[Any]] = [[] for _ in jobs]
    for (j, _), variable in x.items():
        places[j].append(variable)
    model.assignment = pyo.Constraint(range(len(jobs)))
    for j, variables in enumerate(places):
        model.assignment[j] = LinearExpression(variables) == 1


def _respect_capacity(model: Any, x: dict[Pair, Any], jobs: list[Job], capacity: int) -> None:
    sizes = [job.size for job in jobs]
    loads: list[list[Any]] = [[] for _ in jobs]
    for (j, k), variable in x.items():
        loads[k].append(MonomialTermExpression((sizes[j], variable)))
    model.capacity = pyo.Constraint(range(len(jobs)))
    for k, load in enumerate(loads):
        model.capacity[k] = LinearExpression(load) <= capacity * x[k, k]


def _use_open_batches_only(model: Any, x: dict[Pair, Any], jobs: list[Job]) -> None:
    """For j = k the published row reads x <= x, and is left out."""
    opens = [x[k, k] for k in range(len(jobs))]
    model.opening = pyo.Constraint(model.pairs)
    rows = ((pair, variable, opens[pair[1]]) for pair, variable in x.items() if pair[0] < pair[1])
    add_inequalities(model.opening, rows)
