"""Run any model on an instance, in this process, through the one interface `Method`."""

import math
from functools import partial

from batchlab.basics.errors import SolverError

from ..catalog import MODELS, ModelChoice, SolverChoice
from ..problem.features import DATES, OF_PLANTS, PLAIN, UNDATED, Features
from ..problem.progress import Progress, Update, share_of
from ..problem.schedule import Schedule
from ..searches.missing import MissingKernel, missed_by
from ..solvers.solving import warm_up_solver
from .builtin import BuiltinFormulation, BuiltinSearch
from .declarations import declared_by, refuse_unhandled
from .function import Function
from .interface import Method, Settings
from .program import Program

_START_SHARE = 0.25  # of the time limit, for a start such as `auto` that would take it all


def method_of(model: ModelChoice) -> Method:
    """The method behind a choice."""
    if model.command:
        return Program(model)
    if model.code is not None:
        return Function(model)
    return BuiltinFormulation(model) if MODELS[model.name].may_formulate else BuiltinSearch(model)


def warm_up(model: ModelChoice, solver: SolverChoice | None, features: Features = PLAIN) -> None:
    """Import and compile what `run_method` needs, so that no task's clock counts it."""
    method_of(model).warm_up(features)
    if model.start:
        warm_up(model.start, solver, features)
    if solver and declared_by(model).may_formulate:
        warm_up_solver(solver)


def missing_kernels() -> list[MissingKernel]:
    """Those that some built-in model may call, and that are not in the cache."""
    missing = []
    for name in MODELS:
        for features in DATES, OF_PLANTS, PLAIN, UNDATED:  # those that take longest go first
            if MODELS[name].warms_up and any(features <= some for some in MODELS[name].handles):
                missing += missed_by(partial(warm_up, ModelChoice(name, name), None, features))
    return list(dict.fromkeys(missing))


def run_method(
    progress: Progress,
    model: ModelChoice,
    solver: SolverChoice | None,
    threads: int = 1,
    seed: int | None = None,
    time_limit: float | None = None,
) -> None:
    """Report all that a model finds.

    Args:
        progress: Has the instance and the deadline, and gets the results. The deadline is only as
            strict as the model and the solver are: to enforce it, kill this process.
        model: What to run.
        solver: For a formulation. The default is CBC.
        threads: For the solver.
        seed: For the model if it takes one, and for its solver.
        time_limit: What a command is told. The default is the time to the deadline.

    docs/python.md has an example.
    """
    refuse_unhandled(model, progress.instance.features)
    settings = Settings(solver or SolverChoice(), threads, seed, time_limit or progress.remaining)
    if model.start:
        settings = settings._replace(start=_find_start(progress, model.start, settings))
    method_of(model).run(progress, settings)


def _start_limit(time_limit: float) -> float:
    """Whole if the task's is and it can be, for a program that reads an integer."""
    share = _START_SHARE * time_limit
    return math.floor(share) if time_limit % 1 == 0 and share >= 1 else share


def _find_start(progress: Progress, model: ModelChoice, settings: Settings) -> Schedule:
    """Only its schedules count: a proof must come from the model that is being measured."""

    def pass_on(update: Update) -> None:
        if "schedule" in update:
            progress.offer(update["schedule"], f"start: {model.label}")

    deadline = share_of(progress.deadline, _START_SHARE)
    settings = settings._replace(time_limit=_start_limit(settings.time_limit))
    with progress.phase("construction_time"):
        method_of(model).run(Progress(progress.instance, deadline, pass_on), settings)
    if progress.schedule is None:
        raise SolverError(
            f"The start {model.label} found no schedule in {_START_SHARE:.0%} of the time limit: "
            "start from bestfit, or raise the limit."
        )
    return progress.schedule
