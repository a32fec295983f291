"""The Python interface of batchlab: solve an instance, run a spec, load results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from batchlab.basics.errors import BatchlabError, InputError, InvalidScheduleError
    from batchlab.models.formulations.formulation import Formulation, Start
    from batchlab.models.problem.checker import check
    from batchlab.models.problem.instance import Instance
    from batchlab.models.problem.job import Job
    from batchlab.models.problem.plant import Machine, Plant, Setups
    from batchlab.models.problem.progress import Progress
    from batchlab.models.problem.schedule import Pattern, Schedule
    from batchlab.orchestrator.api.experiments import load, run
    from batchlab.orchestrator.api.solution import Solution
    from batchlab.orchestrator.api.solving import solve
    from batchlab.orchestrator.results.record import Record

__version__ = "0.4.0"
__all__ = [
    "BatchlabError", "Formulation", "InputError", "Instance", "InvalidScheduleError", "Job",
    "Machine", "Pattern", "Plant", "Progress", "Record", "Schedule", "Setups", "Solution", "Start",
    "check", "load", "run", "solve",
]  # fmt: skip

# Loaded on first use, as the command line passes through here and must start at once.
_HOMES = {
    "BatchlabError": "basics.errors",
    "Formulation": "models.formulations.formulation",
    "InputError": "basics.errors",
    "Instance": "models.problem.instance",
    "InvalidScheduleError": "basics.errors",
    "Job": "models.problem.job",
    "Machine": "models.problem.plant",
    "Pattern": "models.problem.schedule",
    "Plant": "models.problem.plant",
    "Progress": "models.problem.progress",
    "Record": "orchestrator.results.record",
    "Schedule": "models.problem.schedule",
    "Setups": "models.problem.plant",
    "Solution": "orchestrator.api.solution",
    "Start": "models.formulations.formulation",
    "check": "models.problem.checker",
    "load": "orchestrator.api.experiments",
    "run": "orchestrator.api.experiments",
    "solve": "orchestrator.api.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'batchlab' has no attribute {name!r}")
    return getattr(import_module(f"batchlab.{_HOMES[name]}"), name)
