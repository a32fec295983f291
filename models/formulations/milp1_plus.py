"""MILP1+ of Trindade et al. (2018): batch k exists only with job k in it, as its longest job.

Our extensions keep families apart, give each batch a machine, and with dates name a batch after
its job that is released last or due first.
"""

from itertools import chain
from typing import Any

import pyomo.environ as pyo

from ..problem.instance import Instance, Job
from .formulation import Formulation, Start, assigned
from .timing import Timing, head


def build(instance: Instance) -> Formulation:
    """`x[j, k]` puts job j into the batch of job k."""
    jobs = instance.expand()[::-1]  # by rising processing time
    jobs.sort(key=head)
    n = len(jobs)
    members = [_possible_members(jobs, k) for k in range(n)]
    model = pyo.ConcreteModel("MILP1+")
    model.pairs = pyo.Set(dimen=2, initialize=((j, k) for k in range(n) for j in members[k]))
    model.x = pyo.Var(model.pairs, domain=pyo.Binary)
    timing = None
    if instance.features - {"families"}:
        timing = Timing(model, jobs, instance)
    else:
        model.makespan = pyo.Objective(
            expr=pyo.quicksum(job.time * model.x[k, k] for k, job in enumerate(jobs))
        )
    _assign_each_job(model, jobs)
    _respect_capacity(model, jobs, members, instance.capacity)
    _use_open_batches_only(model)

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


def _possible_members(jobs: list[Job], k: int) -> list[int]:
    """Job k's batch may hold the jobs of its family up to itself."""
    return [j for j in range(k + 1) if jobs[j].family == jobs[k].family]


def _assign_each_job(model: Any, jobs: list[Job]) -> None:
    def rule(m: Any, j: int) -> Any:
        batches = (k for k in range(j, len(jobs)) if jobs[k].family == jobs[j].family)
        return pyo.quicksum(m.x[j, k] for k in batches) == 1

    model.assignment = pyo.Constraint(range(len(jobs)), rule=rule)


def _respect_capacity(model: Any, jobs: list[Job], members: list[list[int]], capacity: int) -> None:
    def rule(m: Any, k: int) -> Any:
        return pyo.quicksum(jobs[j].size * m.x[j, k] for j in members[k]) <= capacity * m.x[k, k]

    model.capacity = pyo.Constraint(range(len(jobs)), rule=rule)


def _use_open_batches_only(model: Any) -> None:
    """For j = k the published row reads x <= x, and is left out."""
    model.opening = pyo.Constraint(
        model.pairs, rule=lambda m, j, k: m.x[j, k] <= m.x[k, k] if j < k else pyo.Constraint.Skip
    )
