"""The Python interface of batchlab: solve an instance, run a spec, load results."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from batchlab.experiments import load, run
    from models.errors import BatchlabError, InputError
    from models.formulations.base import Formulation
    from models.instance import Instance, Job
    from models.schedule import Schedule
    from orchestrator.execution.single import Solution, solve

__all__ = [
    "BatchlabError", "Formulation", "InputError", "Instance", "Job", "Schedule", "Solution",
    "load", "run", "solve",
]  # fmt: skip

# Loaded on first use, as the command line passes through here and must start at once.
_HOMES = {
    "BatchlabError": "models.errors",
    "Formulation": "models.formulations.base",
    "InputError": "models.errors",
    "Instance": "models.instance",
    "Job": "models.instance",
    "Schedule": "models.schedule",
    "Solution": "orchestrator.execution.single",
    "load": "batchlab.experiments",
    "run": "batchlab.experiments",
    "solve": "orchestrator.execution.single",
    "__version__": "orchestrator",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'batchlab' has no attribute {name!r}")
    _refuse_shadows()
    return getattr(import_module(_HOMES[name]), name)


def _refuse_shadows() -> None:
    root = Path(__file__).resolve().parents[1]
    for package in "experiments", "models", "orchestrator":
        found = find_spec(package)
        if found and found.origin and Path(found.origin).resolve().parents[1] != root:
            raise ImportError(
                f"{found.origin} hides batchlab's own package {package!r}. Rename it, "
                "or start Python with -P. The batchlab command is not affected."
            )
