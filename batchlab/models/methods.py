"""Run any model on an instance, in this process: a formulation on a solver, or a search."""

import gc
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from batchlab.models.catalog import MODELS, ModelChoice, SolverChoice
from batchlab.models.custom import call_custom
from batchlab.models.errors import InvalidScheduleError
from batchlab.models.formulations.base import Formulation
from batchlab.models.progress import Progress
from batchlab.models.schedule import Schedule
from batchlab.models.solvers import load_solver


def warm_up(model: ModelChoice, solver: SolverChoice | None) -> None:
    """Import and compile what `run_method` needs, so that no task's clock counts it."""
    if solver:
        import_module("batchlab.models.solvers.problem")
        load_solver(solver)
    if model.code is None:
        module = import_module(MODELS[model.name].module)
        if hasattr(module, "warm_up"):
            module.warm_up()


def run_method(
    progress: Progress, model: ModelChoice, solver: SolverChoice | None, threads: int = 1
) -> None:
    """Report all that the model finds to `progress`.

    The deadline is only as strict as the model and the solver are: to enforce it, the caller
    must be able to kill this process.
    """
    if model.code is not None:
        with progress.phase("build_time"):
            made = call_custom(model, progress)
        if not isinstance(made, Formulation):
            return _take_heuristic(made, model, progress)
    elif MODELS[model.name].is_formulation:
        made = _build(import_module(MODELS[model.name].module), progress)
    else:
        with progress.phase("solve_time"):
            return import_module(MODELS[model.name].module).run(progress)
    _solve(made, model, solver or SolverChoice(), threads, progress)


def _build(module: Any, progress: Progress) -> Formulation:
    with progress.phase("construction_time"):
        graph = [module.construct(progress.instance)] if hasattr(module, "construct") else []
    with progress.phase("build_time"), _no_garbage_collection():
        return module.build(progress.instance, *graph)


def _solve(
    formulation: Formulation,
    model: ModelChoice,
    solver: SolverChoice,
    threads: int,
    progress: Progress,
) -> None:
    from batchlab.models.solvers.problem import Problem

    with tempfile.TemporaryDirectory(prefix="batchlab-") as folder:
        with progress.phase("build_time"), _no_garbage_collection():
            path, method = Path(folder, "model.lp"), f"{model.name} on {solver.name}"
            problem = Problem(formulation, model.relax, path, progress, method)
        if progress.remaining <= 0:
            return progress.ran_out_of_time()
        with progress.phase("solve_time"):
            load_solver(solver).solve(problem, solver, threads)


def _take_heuristic(made: Any, model: ModelChoice, progress: Progress) -> None:
    if model.relax:
        raise InvalidScheduleError(f"{model.name} is a heuristic, and has no LP: remove `relax`.")
    if made is None and progress.schedule:
        return
    try:
        with progress.phase("build_time"):  # a generator does its work here
            schedule = made if isinstance(made, Schedule) else Schedule.from_batches(made)
    except TypeError:
        raise InvalidScheduleError(
            f"{model.name} returned {type(made).__name__}: return Formulation(model, decode), "
            "or one list of (size, time) pairs per batch."
        ) from None
    progress.offer(schedule, model.name)


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Building makes millions of objects and no garbage; collecting would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
