"""A formulation written as an LP file, and the only way in which a solver's claims are accepted."""

import math
from collections.abc import Iterable, Mapping
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.repn.plugins.lp_writer import LPWriter

from batchlab.models.errors import SolverError
from batchlab.models.formulations.base import Formulation
from batchlab.models.instance import Instance
from batchlab.models.progress import Progress
from batchlab.models.schedule import Schedule
from batchlab.models.solvers.tolerances import (
    ABSOLUTE_GAP,
    LARGEST_COEFFICIENT,
    LARGEST_OBJECTIVE,
    integer_bound,
)

_INTEGRALITY = 1e-4  # ten times what the solvers allow themselves
_UNTRUSTED = (
    f"No bound is taken from the solver: a constraint has a coefficient of {LARGEST_COEFFICIENT:,} "
    "or more, where solvers give false proofs. Use coarser units, or the model auto."
)
_TOO_LARGE = (
    f"Above {LARGEST_OBJECTIVE:.0e} a solver cannot prove a makespan to the last unit. "
    "Use coarser units, or the model auto."
)


class Problem:
    def __init__(
        self, formulation: Formulation, relax: bool, path: Path, progress: Progress, method: str
    ) -> None:
        self.path, self.relax, self.progress = path, relax, progress
        self._formulation, self._method = formulation, method
        self._incumbent = math.inf
        model = formulation.model
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
            raise SolverError("The model needs exactly one objective, minimising the makespan.")
        self._objective = objectives[0]
        if relax:
            _relax(model)
        with path.open("w") as file:
            symbols = LPWriter().write(model, file).symbol_map.bySymbol
        self._variables = {n: v for n, v in symbols.items() if v.ctype is pyo.Var}
        self._variables.pop("ONE_VAR_CONSTANT", None)
        self._nonzero: list[Any] = []
        if not relax:
            _start_at_zero(model, self._variables.values())
        progress.note(variables=len(self._variables), constraints=model.nconstraints())
        self._trusted = relax or not _has_huge_coefficient(path, progress.instance)
        if not self._trusted:
            progress.note(message=_UNTRUSTED)

    def offer(self, values: Mapping[str, float]) -> None:
        """Decode and verify an integer solution. Variables that are not named are zero."""
        for variable in self._nonzero:
            variable.set_value(0, skip_validation=True)
        self._nonzero = []
        for name, value in values.items():
            if value and (variable := self._variables.get(name)) is not None:
                if variable.is_integer():
                    value = _whole(value, variable)
                variable.set_value(value, skip_validation=True)
                self._nonzero.append(variable)
        self._incumbent = min(self._incumbent, pyo.value(self._objective))
        found = self._formulation.decode()
        schedule = found if isinstance(found, Schedule) else Schedule.from_batches(found)
        self.progress.offer(schedule, self._method)

    def saw(self, incumbent: float | None = None, bound: float | None = None) -> None:
        """Take the solver's running figures. Its incumbent is for the trace alone."""
        if self.relax:
            return
        if incumbent is not None and incumbent < min(self._incumbent, 1e20):
            self._incumbent = incumbent
            self.progress.note(incumbent=self.progress.instance.user_time(incumbent))
        if bound is not None and abs(bound) < 1e20 and self._trusted:
            # Nodes above the incumbent were cut off, so a bound says nothing beyond it.
            self.progress.prove(integer_bound(min(bound, self._incumbent)), self._method)

    def solved(self, objective: float) -> None:
        """The solver ended its search, at the gap that it was given; `offer` came first."""
        if self.relax:
            bound = self.progress.instance.user_time(objective)
            self.progress.note(bound=bound, bound_method=self._method)
        elif objective > LARGEST_OBJECTIVE:
            self.saw(bound=objective)
            self.progress.note(message=_TOO_LARGE)
        elif self._trusted:
            exact = min(objective, pyo.value(self._objective))
            self.progress.prove(math.ceil(exact - ABSOLUTE_GAP), self._method)


def _start_at_zero(model: pyo.ConcreteModel, written: Iterable[Any]) -> None:
    """Done ahead, so that a solution at the deadline costs only its nonzeros."""
    for variable in written:
        variable.set_value(0, skip_validation=True)
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:  # in no constraint, so the solver never hears of it
            variable.set_value(max(0, variable.lb or 0), skip_validation=True)


def _whole(value: float, variable: Any) -> int:
    if not math.isfinite(value) or abs(value - round(value)) > _INTEGRALITY:
        raise SolverError(f"The solver gave the integer variable {variable} the value {value}.")
    return round(value)


def _relax(model: pyo.ConcreteModel) -> None:
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer():
            bounds = variable.bounds
            variable.domain = pyo.Reals
            variable.bounds = bounds


def _has_huge_coefficient(path: Path, instance: Instance) -> bool:
    if max(instance.capacity, instance.times[0]) < LARGEST_COEFFICIENT:
        return False
    with path.open() as file:  # Pyomo writes one signed term a line
        rows = takewhile("bounds\n".__ne__, dropwhile("s.t.\n".__ne__, file))
        terms = (line.split()[0] for line in rows if line[0] in "+-")
        return any(abs(float(term)) >= LARGEST_COEFFICIENT for term in terms)
