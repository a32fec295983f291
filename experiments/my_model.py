"""A model of your own, to copy and change: `models: [flow, my_model.py:build]`.

This one is MILP1+ without its redundant rows, and with a bound on the number of batches.
"""

import math

import pyomo.environ as pyo

from batchlab import Formulation, Instance, Job, Start


def build(instance: Instance) -> Formulation:
    jobs = instance.expand()  # longest first, so job k opens batch k and later jobs join it
    n, capacity = len(jobs), instance.capacity
    m = pyo.ConcreteModel()
    m.x = pyo.Var([(j, k) for k in range(n) for j in range(k, n)], domain=pyo.Binary)
    m.makespan = pyo.Objective(expr=sum(jobs[k].time * m.x[k, k] for k in range(n)))
    m.rows = pyo.ConstraintList()
    volume = 0
    for k, job in enumerate(jobs):
        volume += job.size
        m.rows.add(sum(m.x[k, i] for i in range(k + 1)) == 1)
        m.rows.add(sum(jobs[j].size * m.x[j, k] for j in range(k, n)) <= capacity * m.x[k, k])
        m.rows.add(sum(m.x[i, i] for i in range(k + 1)) >= math.ceil(volume / capacity))

    def decode() -> list[list[Job]]:
        return [[jobs[j] for j in range(k, n) if m.x[j, k].value] for k in range(n)]

    def start(batches: Start) -> None:
        """Optional: it lets a spec say `start: bestfit`. Variables that are not set are 0."""
        for batch in batches.positions(jobs):
            for j in batch:
                m.x[j, batch[0]].value = 1

    return Formulation(m, decode, start)
