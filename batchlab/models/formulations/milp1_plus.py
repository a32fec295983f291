"""MILP1+ of Trindade et al. (2018): batch k exists only with job k in it, as its longest job."""

from typing import Any

import pyomo.environ as pyo

from batchlab.models.formulations.assignment import decode_assignment
from batchlab.models.formulations.base import Formulation, Start
from batchlab.models.instance import Instance, Job


def build(instance: Instance) -> Formulation:
    """`x[j, k]` puts job j into the batch of job k."""
    jobs = instance.expand()[::-1]  # by rising processing time
    n = len(jobs)
    model = pyo.ConcreteModel("MILP1+")
    model.pairs = pyo.Set(dimen=2, initialize=((j, k) for k in range(n) for j in range(k + 1)))
    model.x = pyo.Var(model.pairs, domain=pyo.Binary)
    model.makespan = pyo.Objective(
        expr=pyo.quicksum(job.time * model.x[k, k] for k, job in enumerate(jobs))
    )
    _assign_each_job(model, n)
    _respect_capacity(model, jobs, instance.capacity)
    _use_open_batches_only(model)

    def start(batches: Start) -> None:
        for batch in batches.positions(jobs):
            for j in batch:
                model.x[j, batch[-1]].value = 1

    return Formulation(model, lambda: decode_assignment(model.x, jobs), start)


def _assign_each_job(model: Any, n: int) -> None:
    model.assignment = pyo.Constraint(
        range(n), rule=lambda m, j: pyo.quicksum(m.x[j, k] for k in range(j, n)) == 1
    )


def _respect_capacity(model: Any, jobs: list[Job], capacity: int) -> None:
    def rule(m: Any, k: int) -> Any:
        return pyo.quicksum(jobs[j].size * m.x[j, k] for j in range(k + 1)) <= capacity * m.x[k, k]

    model.capacity = pyo.Constraint(range(len(jobs)), rule=rule)


def _use_open_batches_only(model: Any) -> None:
    """For j = k the published row reads x <= x, and is left out."""
    model.opening = pyo.Constraint(
        model.pairs, rule=lambda m, j, k: m.x[j, k] <= m.x[k, k] if j < k else pyo.Constraint.Skip
    )
