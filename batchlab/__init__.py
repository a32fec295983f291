"""The Python interface of batchlab: solve an instance, run a spec, load results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from batchlab.api.experiments import load, run
    from batchlab.api.solving import Solution, solve
    from batchlab.models.errors import BatchlabError, InputError
    from batchlab.models.formulations.base import Formulation
    from batchlab.models.instance import Instance, Job
    from batchlab.models.schedule import Schedule

__version__ = "0.2.0"
__all__ = [
    "BatchlabError", "Formulation", "InputError", "Instance", "Job", "Schedule", "Solution",
    "load", "run", "solve",
]  # fmt: skip

# Loaded on first use, as the command line passes through here and must start at once.
_HOMES = {
    "BatchlabError": "batchlab.models.errors",
    "Formulation": "batchlab.models.formulations.base",
    "InputError": "batchlab.models.errors",
    "Instance": "batchlab.models.instance",
    "Job": "batchlab.models.instance",
    "Schedule": "batchlab.models.schedule",
    "Solution": "batchlab.api.solving",
    "load": "batchlab.api.experiments",
    "run": "batchlab.api.experiments",
    "solve": "batchlab.api.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'batchlab' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
