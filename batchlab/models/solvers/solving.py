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
from batchlab.models.solvers.options import refuse_reserved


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
    """Solve the model, or with `relax` its LP, and report all that is found to `progress`.

    `name` is the model's, for the record. `seed` is the solver's random seed, and `start` a
    verified schedule that it starts from.
    """
    from batchlab.models.solvers.problem import Problem

    refuse_reserved(solver, seeded=seed is not None)
    with tempfile.TemporaryDirectory(prefix="batchlab-") as folder:
        with progress.phase("build_time"), no_garbage_collection():
            path = Path(folder, "model.lp")
            problem = Problem(formulation, relax, path, progress, name, solver, start)
        if progress.remaining <= 0:
            return progress.ran_out_of_time()
        with progress.phase("solve_time"):
            try:
                load_solver(solver).solve(problem, solver, threads, seed)
            finally:
                if problem.failure:
                    raise problem.failure from None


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
