"""The message of a task that ends with nothing: how far it came, and what would help."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from batchlab.basics.wording import gigabytes
from batchlab.models.catalog import ModelChoice
from batchlab.models.formulations.model_memory import least_memory, likely_memory
from batchlab.models.formulations.model_size import likely_variables
from batchlab.models.problem.features import UNDATED

from ...results.empty_rows import Reason, explanation
from ...spec.task import Task

if TYPE_CHECKING:
    from batchlab.models.problem.progress import Update

_FLOW_PLUS = ModelChoice("flow+", "flow+")
_SMALL_FLOW_PLUS = 300_000  # variables. Up to here it is worth a try even if it is the larger.
_IF_MEMORY_RAN_OUT = {
    Reason.NOT_LOADED: Reason.MEMORY_LOADING,
    Reason.NO_START: Reason.MEMORY_STARTING,
    Reason.NOT_BUILT: Reason.MEMORY_BUILDING,
    Reason.NO_FIRST_LP: Reason.MEMORY_FIRST_LP,
    Reason.NO_RELAXATION: Reason.MEMORY_FIRST_LP,
    Reason.SILENT_FUNCTION: Reason.MEMORY_FUNCTION,
}


class Reached(NamedTuple):
    """How far a task came."""

    loaded: bool
    solving: bool  # its `solve_time` had begun
    said: Update


def refusal_of(task: Task) -> str | None:
    """The message for a task whose model alone surely exceeds its memory limit."""
    limit = task.memory_limit
    if limit is None:
        return None
    least = least_memory(task.model, task.source, look_above=limit)
    if least <= limit:
        return None
    detail = f" of {gigabytes(limit)}: it alone takes at least {gigabytes(least)}"
    likely = likely_memory(task.model, task.source)
    if likely > least:
        detail += f", and with the solver about {gigabytes(likely)}"
    remedies = [*_other_models(task, short_of_memory=True), "a higher memory limit"]
    return explanation(Reason.TOO_LARGE, remedies, detail)


def why_empty(task: Task, status: str, reached: Reached) -> str:
    """The message for a task that hit its time limit or its memory limit, as `status` says."""
    stage = _stage(task, reached)
    short_of_memory = status == "memory_limit"
    remedies = _remedies(task, stage, short_of_memory)
    if not short_of_memory:
        return explanation(stage, [*remedies, "a higher time limit"])
    reason = _IF_MEMORY_RAN_OUT.get(stage, Reason.MEMORY_SEARCHING)
    return explanation(reason, [*remedies, "a higher memory limit"], _amounts(task))


def _stage(task: Task, reached: Reached) -> Reason:
    """What was not done, had it been time that ran out."""
    model = task.model
    said = reached.said
    if not reached.loaded:
        return Reason.NOT_LOADED
    if model.start:  # its schedule would have been kept
        return Reason.NO_START
    if model.command:
        return Reason.SILENT_PROGRAM if reached.solving else Reason.NOT_LOADED
    if not model.uses_solver:
        return Reason.NOT_FOUND
    # A user's heuristic may name its phases and count its variables, but it has no solver.
    if not model.is_builtin and not (reached.solving and "solver_version" in said):
        return Reason.SILENT_FUNCTION
    if not reached.solving:
        return Reason.NOT_BUILT
    if model.relax:
        return Reason.NO_RELAXATION
    if "incumbent" in said:
        return Reason.NOT_HANDED_OVER
    if said.get("first_lp_solved") or said.get("nodes"):
        return Reason.NOT_FOUND
    return Reason.NO_FIRST_LP


def _remedies(task: Task, stage: Reason, short_of_memory: bool) -> list[str]:
    """Those other than a higher limit."""
    model = task.model
    if stage == Reason.NOT_LOADED or model.relax:
        return []
    if model.start:
        is_quickest = model.start.is_builtin and model.start.name == "bestfit"
        return [] if is_quickest else ["`start: bestfit`"]
    if model.command:
        return ["printing and flushing a first schedule early"]
    if stage == Reason.SILENT_FUNCTION:
        return ["handing a first schedule to `progress`"]
    if not model.is_builtin:
        return ["`start: bestfit` with a `start` function in the Formulation"]
    if not model.uses_solver:
        is_futile = model.name in ("bestfit", "dispatch") or "plant" in task.source.features
        return [] if is_futile else ["the model `bestfit`"]
    return ["`start: bestfit` in a spec", *_other_models(task, short_of_memory)]


def _other_models(task: Task, short_of_memory: bool) -> list[str]:
    if task.model.relax:  # another model has another LP
        return []
    if _flow_plus_may_help(task, short_of_memory):
        return ["the model `flow+` or `auto`"]
    return ["the model `auto`"]


def _flow_plus_may_help(task: Task, short_of_memory: bool) -> bool:
    source = task.source
    if task.model.name == "flow+" or source.features - UNDATED:
        return False
    if task.memory_limit and likely_memory(_FLOW_PLUS, source) > task.memory_limit:
        return False
    variables = likely_variables(task.model.name, source)
    most = variables if short_of_memory else max(variables, _SMALL_FLOW_PLUS)
    return likely_variables("flow+", source) <= most


def _amounts(task: Task) -> str:
    if task.memory_limit is None:
        return ""
    likely = likely_memory(task.model, task.source)
    need = f", and the task needs about {gigabytes(likely)}" if likely > task.memory_limit else ""
    return f": the limit was {gigabytes(task.memory_limit)}{need}"
