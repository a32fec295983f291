"""One module per MILP solver, each run under a deadline and with no gap tolerance."""

import shutil
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Protocol, cast

from batchlab.basics.errors import InputError

from ..catalog import SolverChoice
from .options import refuse_reserved

if TYPE_CHECKING:
    from .problem import Problem

_EXTRAS = {"gurobi": "gurobipy", "cplex": "cplex"}


class Solver(Protocol):
    """What each solver's module has."""

    def check(self, choice: SolverChoice) -> None:
        """Raise `InputError` if the solver is missing or does not take the options."""

    def solve(
        self, problem: "Problem", choice: SolverChoice, threads: int, seed: int | None
    ) -> None:
        """Report to `problem` all that is found before the deadline."""


def load_solver(choice: SolverChoice) -> Solver:
    """Import the solver, or raise `InputError` if it is missing or an option is reserved."""
    refuse_reserved(choice)
    package = _EXTRAS.get(choice.name)
    if package and not find_spec(package):
        raise InputError(f"The solver {choice.name} is not installed: run `pip install {package}`.")
    return cast(Solver, import_module(f"batchlab.models.solvers.{choice.name}"))


def default_solver() -> SolverChoice:
    """CBC, be it the one that pip brings or one on the path; without either, HiGHS."""
    name = "cbc" if find_spec("cbcbox") or shutil.which("cbc") else "highs"
    return SolverChoice(name, name)


def fallback_notice() -> str | None:
    """What to tell a user who named no solver, where the usual one is not installed."""
    if find_spec("cbcbox"):
        return None
    path = shutil.which("cbc")
    instead = f"the CBC at {path}" if path else "HiGHS"
    return f"The bundled CBC (cbcbox) is not installed here, so formulations run on {instead}."
