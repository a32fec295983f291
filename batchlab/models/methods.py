"""Run any model on an instance, in this process: a formulation on a solver, or a search."""

from importlib import import_module
from typing import Any

from batchlab.models.catalog import MODELS, ModelChoice, SolverChoice
from batchlab.models.custom import call_custom
from batchlab.models.errors import InvalidScheduleError
from batchlab.models.formulations.base import Formulation
from batchlab.models.progress import Progress
from batchlab.models.schedule import Schedule
from batchlab.models.solvers import load_solver
from batchlab.models.solvers.solving import no_garbage_collection, solve_formulation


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
    solve_formulation(made, progress, solver or SolverChoice(), model.name, model.relax, threads)


def _build(module: Any, progress: Progress) -> Formulation:
    with progress.phase("construction_time"):
        graph = [module.construct(progress.instance)] if hasattr(module, "construct") else []
    with progress.phase("build_time"), no_garbage_collection():
        return module.build(progress.instance, *graph)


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
