"""The models and solvers that can be asked for by name. Importing this loads none of them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

Option = str | int | float | bool
Modules = tuple[tuple[str, bytes], ...]  # each file's path from the model's folder, and its content


class Builtin(NamedTuple):
    """A formulation's module has `build(instance)`; a search's has `run(progress)`."""

    module: str
    is_formulation: bool


MODELS = {
    "flow": Builtin("batchlab.models.formulations.flow", True),
    "flow+": Builtin("batchlab.models.formulations.flow_plus", True),
    "milp1": Builtin("batchlab.models.formulations.milp1", True),
    "milp1+": Builtin("batchlab.models.formulations.milp1_plus", True),
    "bestfit": Builtin("batchlab.models.search.bestfit", False),
    "beam": Builtin("batchlab.models.search.beam", False),
    "auto": Builtin("batchlab.models.search.auto", False),
}
SOLVERS = ("cbc", "highs", "gurobi", "cplex")


@dataclass(frozen=True)
class ModelChoice:
    """A name in `MODELS`, or a user's `file.py:function` together with that file's text."""

    name: str
    label: str
    relax: bool = False
    code: str | None = None
    path: str | None = None  # where `code` was read: for tracebacks and for imports beside it
    modules: Modules = ()  # what `code` imports from there

    @cached_property
    def module_digests(self) -> list[tuple[str, str]]:
        return [(name, hashlib.sha256(data).hexdigest()) for name, data in self.modules]

    @property
    def uses_solver(self) -> bool:
        return self.code is not None or MODELS[self.name].is_formulation


@dataclass(frozen=True)
class SolverChoice:
    """A name in `SOLVERS`. `options` go to the solver under its own names for them."""

    name: str = "cbc"
    label: str = "cbc"
    executable: str | None = None
    options: Mapping[str, Option] = field(default_factory=dict)
