"""MILP1 of Melouk et al. (2004): any job may go into any of n batches."""

from typing import Any

import pyomo.environ as pyo

from ..problem.instance import Instance, Job
from .formulation import Formulation, Start, assigned


def build(instance: Instance) -> Formulation:
    """`x[j, k]` puts job j into batch k, which `y[k]` opens and which takes `C[k]`."""
    jobs = instance.expand()
    model = pyo.ConcreteModel("MILP1")
    model.J = pyo.RangeSet(0, len(jobs) - 1)
    model.K = pyo.RangeSet(0, len(jobs) - 1)
    model.x = pyo.Var(model.J, model.K, domain=pyo.Binary)
    model.y = pyo.Var(model.K, domain=pyo.Binary)
    model.C = pyo.Var(model.K, domain=pyo.NonNegativeReals)
    model.makespan = pyo.Objective(expr=pyo.quicksum(model.C.values()))
    _assign_each_job(model)
    _respect_capacity(model, jobs, instance.capacity)
    _last_as_the_longest_job(model, jobs)
    _use_open_batches_only(model)

    def start(batches: Start) -> None:
        for k, batch in enumerate(batches.positions(jobs)):
            model.y[k].value = 1
            model.C[k].value = max(jobs[j].time for j in batch)
            for j in batch:
                model.x[j, k].value = 1

    return Formulation(model, lambda: assigned(model.x, jobs).values(), start)


def _assign_each_job(model: Any) -> None:
    model.assignment = pyo.Constraint(
        model.J, rule=lambda m, j: pyo.quicksum(m.x[j, k] for k in m.K) == 1
    )


def _respect_capacity(model: Any, jobs: list[Job], capacity: int) -> None:
    def rule(m: Any, k: int) -> Any:
        return pyo.quicksum(jobs[j].size * m.x[j, k] for j in m.J) <= capacity * m.y[k]

    model.capacity = pyo.Constraint(model.K, rule=rule)


def _last_as_the_longest_job(model: Any, jobs: list[Job]) -> None:
    model.duration = pyo.Constraint(
        model.J, model.K, rule=lambda m, j, k: m.C[k] >= jobs[j].time * m.x[j, k]
    )


def _use_open_batches_only(model: Any) -> None:
    model.opening = pyo.Constraint(model.J, model.K, rule=lambda m, j, k: m.x[j, k] <= m.y[k])
