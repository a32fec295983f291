"""The Python interface of batchlab: solve an instance, run a spec, load results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from batchlab.api.experiments import load, run
    from batchlab.api.solution import Solution
    from batchlab.api.solving import solve
    from batchlab.models.checker import check
    from batchlab.models.errors import BatchlabError, InputError, InvalidScheduleError
    from batchlab.models.formulations.formulation import Formulation, Start
    from batchlab.models.instance import Instance
    from batchlab.models.job import Job
    from batchlab.models.progress import Progress
    from batchlab.models.schedule import Pattern, Schedule
    from batchlab.results.record import Record

__version__ = "0.2.0"
__all__ = [
    "BatchlabError", "Formulation", "InputError", "Instance", "InvalidScheduleError", "Job",
    "Pattern", "Progress", "Record", "Schedule", "Solution", "Start",
    "check", "load", "run", "solve",
]  # fmt: skip

# Loaded on first use, as the command line passes through here and must start at once.
_HOMES = {
    "BatchlabError": "models.errors",
    "Formulation": "models.formulations.formulation",
    "InputError": "models.errors",
    "Instance": "models.instance",
    "InvalidScheduleError": "models.errors",
    "Job": "models.job",
    "Pattern": "models.schedule",
    "Progress": "models.progress",
    "Record": "results.record",
    "Schedule": "models.schedule",
    "Solution": "api.solution",
    "Start": "models.formulations.formulation",
    "check": "models.checker",
    "load": "api.experiments",
    "run": "api.experiments",
    "solve": "api.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'batchlab' has no attribute {name!r}")
    return getattr(import_module(f"batchlab.{_HOMES[name]}"), name)
