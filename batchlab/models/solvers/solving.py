"""Hand a formulation to a solver."""

import gc
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from batchlab.models.catalog import SolverChoice
from batchlab.models.formulations.base import Formulation
from batchlab.models.progress import Progress
from batchlab.models.schedule import Schedule
from batchlab.models.solvers import load_solver


def solve_formulation(
    formulation: Formulation,
    progress: Progress,
    solver: SolverChoice,
    name: str,
    relax: bool,
    threads: int,
    seed: int | None = None,
    start: Schedule | None = None,
) -> None:
    from batchlab.models.solvers.problem import Problem

    with tempfile.TemporaryDirectory(prefix="batchlab-") as folder:
        with progress.phase("build_time"), no_garbage_collection():
            path, method = Path(folder, "model.lp"), f"{name} on {solver.name}"
            problem = Problem(formulation, relax, path, progress, method)
        if progress.remaining <= 0:
            return progress.ran_out_of_time()
        with progress.phase("solve_time"):
            load_solver(solver).solve(problem, solver, threads)


@contextmanager
def no_garbage_collection() -> Iterator[None]:
    """Building makes millions of objects and no garbage; collecting would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
