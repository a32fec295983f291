"""Hand a formulation to a solver."""

import ctypes
import gc
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from batchlab.basics.errors import InputError

from ..catalog import SolverChoice
from ..formulations.formulation import Formulation
from ..problem.instance import Instance
from ..problem.progress import Progress
from ..problem.schedule import Schedule
from . import load_solver
from .options import refuse_reserved

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_LARGE = 50_000  # columns, from which freeing memory is worth its time


def solve_formulation(
    formulation: Formulation,
    progress: Progress,
    solver: SolverChoice,
    name: str,
    relax: bool,
    threads: int,
    seed: int | None = None,
    start: Schedule | None = None,
    disposable: bool = False,
) -> None:
    """Solve the model, or with `relax` its LP, and report all that is found to `progress`.

    `name` is the model's, for the record. `seed` is the solver's random seed, and `start` a
    verified schedule that it starts from. A `disposable` model is freed before the solver starts.
    """
    from .problem import Problem

    refuse_reserved(solver, seeded=seed is not None)
    with tempfile.TemporaryDirectory(prefix="batchlab-") as folder:
        with progress.phase("build_time"), no_garbage_collection():
            path = Path(folder, "model.lp")
            problem = Problem(formulation, relax, path, progress, name, solver, start, disposable)
            if len(problem.file.labels) >= _LARGE:
                _return_free_memory(disposable)
        if progress.remaining <= 0:
            progress.ran_out_of_time()
            return
        with progress.phase("solve_time"):
            try:
                load_solver(solver).solve(problem, solver, threads, seed)
            finally:
                if problem.failure:
                    raise problem.failure from None


def warm_up_solver(solver: SolverChoice) -> None:
    """Do all that a first formulation would pay for, short of running the solver."""
    from ..formulations import milp1
    from .problem import Problem

    instance = Instance.from_jobs(2, [(1, 1), (1, 2)])
    with tempfile.TemporaryDirectory(prefix="batchlab-") as folder:
        path = Path(folder, "model.lp")
        Problem(milp1.build(instance), False, path, Progress(instance), "milp1", solver)
    load_solver(solver)
    if solver.name == "cbc":
        with suppress(InputError):  # a CBC that is missing is for the task to report
            load_solver(solver).check(replace(solver, options={}))


def _return_free_memory(is_model_freed: bool) -> None:
    """Python and the C library keep what was freed, and the solver's process could not use it."""
    if is_model_freed:
        gc.collect()  # also drops Python's spare tuples and lists, each of which holds a megabyte
    with suppress(AttributeError):  # only the GNU library has this call
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """For code that may build a model, but may also make garbage without end."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def no_garbage_collection() -> Iterator[None]:
    """Building makes millions of objects and no garbage; collecting would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # This makes all objects old at once, or each generation would go through them.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()
