"""The solvers to run a test over. One that is not installed is skipped."""

import os
import shutil
import subprocess
from importlib.util import find_spec

import pytest

from batchlab.models.catalog import SolverChoice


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
