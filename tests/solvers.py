"""The solvers to run a test over. One that is not installed is skipped."""

import os
import random
import shutil
import subprocess
import time
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import pyomo.environ as pyo
import pytest

from batchlab.models.catalog import SolverChoice
from batchlab.models.formulations.formulation import Formulation
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.solvers.solving import solve_formulation


def _old_cbc():
    """Not just the first on the PATH: cbcbox installs a `cbc` of its own."""
    for folder in os.get_exec_path():
        path = shutil.which("cbc", path=folder)
        if path and b"Version: 2.10" in subprocess.run([path, "-quit"], capture_output=True).stdout:
            return path
    return None


def _optional(solver, present):
    skip = pytest.mark.skipif(not present, reason=f"{solver.label} is not installed")
    return pytest.param(solver, id=solver.label, marks=skip)


OLD_CBC = _old_cbc()
CBCS = [_optional(SolverChoice(), True), _optional(SolverChoice("cbc", "2.10", OLD_CBC), OLD_CBC)]
FREE_SOLVERS = [*CBCS, _optional(SolverChoice("highs", "highs"), True)]
SOLVERS = [
    *FREE_SOLVERS,
    _optional(SolverChoice("gurobi", "gurobi"), find_spec("gurobipy")),
    _optional(SolverChoice("cplex", "cplex"), find_spec("cplex")),
]


def installed(label, options=None):
    """The solver with this label, or the test is skipped."""
    [found] = [param for param in SOLVERS if param.id == label]
    if found.marks[0].args[0]:
        pytest.skip(found.marks[0].kwargs["reason"])
    return replace(found.values[0], options=options or {})


def solve(build, instance, solver, relax=False, seconds=60, listener=None, **keywords):
    progress = Progress(instance, time.monotonic() + seconds, listener)
    solve_formulation(build(instance), progress, solver, "model", relax, 1, **keywords)
    return progress


def drawn(seed, jobs, capacity=20, sizes=(3, 11), times=(1, 50)):
    draw = random.Random(seed).randint
    return Instance.from_jobs(capacity, [(draw(*sizes), draw(*times)) for _ in range(jobs)])


def assignment(instance, length_row=None, objective=None, bounds=(0, None)):
    """A user's model. `length_row(m, length, time, x)` makes a batch as long as a job in it."""
    jobs = instance.expand()
    n = len(jobs)
    m = pyo.ConcreteModel()
    m.x = pyo.Var([(j, k) for k in range(n) for j in range(k, n)], domain=pyo.Binary)
    m.length = pyo.Var(range(n), bounds=bounds)
    m.extra = pyo.VarList(domain=pyo.NonNegativeReals)
    m.rows = pyo.ConstraintList()
    length_row = length_row or (lambda m, length, time, x: length >= time * x)
    for k in range(n):
        m.rows.add(sum(m.x[k, i] for i in range(k + 1)) == 1)
        m.rows.add(sum(jobs[j].size * m.x[j, k] for j in range(k, n)) <= instance.capacity)
        for j in range(k, n):
            m.rows.add(length_row(m, m.length[k], jobs[j].time, m.x[j, k]))
    total = sum(m.length.values())
    m.makespan = pyo.Objective(expr=objective(m, total) if objective else total)
    return Formulation(
        m, lambda: [[jobs[j] for j in range(k, n) if m.x[j, k].value] for k in range(n)]
    )


def big_m(factor):
    return partial(assignment, length_row=lambda m, length, t, x: length >= t - factor * (1 - x))
