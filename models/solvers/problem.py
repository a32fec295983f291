"""What a solver is given, and the only way in which its claims are accepted."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from batchlab.basics.errors import InvalidScheduleError, SolverError

from ..catalog import Option, SolverChoice
from ..formulations.formulation import Formulation, Start
from ..problem.instance import Reals
from ..problem.progress import Progress
from ..problem.schedule import Schedule
from .lp_file import LpFile
from .options import left_to_us, undoing_option, unsafe_option
from .start import NamedValues, starting_values
from .tolerances import ABSOLUTE_GAP, integer_bound
from .trust import REMEDY, Trust

_INTEGRALITY = 1e-4  # ten times what the solvers allow themselves
_INFINITE = 1e20
_TOO_LARGE = (
    "With times or a makespan this large, a solver cannot prove the last unit. "
    "Use coarser units, or the model auto."
)
_BELOW = (
    "The solver's optimum lies below its schedule's value, so it proves no more than a bound: "
    "its tolerances are at work, or its objective is not the instance's."
)


class Problem:
    """A formulation as an LP file. A solver reports to it, and it passes on what can be trusted.

    A `disposable` model is freed once it is written. Its decode then finds only the variables that
    a solution has set, or that it looks up by index.
    """

    def __init__(
        self,
        formulation: Formulation,
        relax: bool,
        path: Path,
        progress: Progress,
        name: str,
        solver: SolverChoice,
        start: Schedule | None = None,
        disposable: bool = False,
    ) -> None:
        self.file = LpFile(formulation.model, path, relax)
        self.relax = relax
        self.progress = progress
        self.trust = Trust(self.file, solver.name, progress.instance.value_offset)
        self.start: NamedValues | None = None
        self.failure: Exception | None = None  # of a callback
        self._decode = formulation.decode
        self._method = f"{name} on {solver.name}"
        self._solver = solver
        self._unsafe = unsafe_option(solver)
        self._incumbent = math.inf
        self._offered = math.inf  # the objective of the latest solution
        self._nonzero: list[Any] = []
        self._messages: dict[str, str] = {}
        model = formulation.model
        progress.note(variables=len(self.file.own_columns), constraints=model.nconstraints())
        if not relax and (start is not None or not disposable):
            _set_to_zero(model, self.file)
        if not relax and start is not None:
            self._take_start(formulation, start)
        if disposable:
            self._nonzero = []
            self.file.shed_model()
        if not relax:
            self._believes(math.inf)  # notes at once a doubt that holds for every bound

    @property
    def is_delicate(self) -> bool:
        """Whether a proof needs the solver's safe settings. An LP's value does not."""
        return self.trust.is_delicate and not self.relax

    def rely_on(self, safe: Mapping[str, Option]) -> None:
        """Take no bound if an option of the user's undoes one of these settings."""
        self._unsafe = self._unsafe or undoing_option(self._solver, safe)
        if not self.relax:
            self._believes(math.inf)

    def safeguards(self, safe: Mapping[str, Option]) -> dict[str, Option]:
        """Those of a solver's `safe` settings that it must get, which the record then shows."""
        if not self.is_delicate:
            return {}
        self.rely_on(safe)
        settings = left_to_us(self._solver, safe)
        self.note_settings(settings)
        return settings

    def note_settings(self, settings: Mapping[str, Option]) -> None:
        """For the record: what the solver gets beside the user's options."""
        if settings:
            self.progress.note(solver_settings=json.dumps(settings))

    @contextmanager
    def callback(self) -> Iterator[None]:
        """Keep what goes wrong inside: solvers swallow it, or put an error of their own for it."""
        try:
            yield
        except Exception as error:
            self.failure = self.failure or error
            raise

    def offer(self, values: Mapping[str, float]) -> None:
        """Decode and verify an integer solution. Variables that are not named are zero."""
        if self.relax:
            return
        self._set_variables(values)
        self._incumbent = min(self._incumbent, self._offered)
        found = self._decode()
        if found is None:
            raise SolverError("decode returned None: return one list of jobs per batch.")
        try:
            self.progress.offer(found, self._method)
        except InvalidScheduleError as error:
            if self._believes(math.inf):
                raise
            self.progress.note(numbers_too_large=self.trust.is_delicate)
            self._say("invalid", f"A solution was passed over. {error}")  # a tolerance at work

    def solved_first_lp(self) -> None:
        """The solver is past the root's LP, which tells why a task may end without a schedule."""
        if not self.progress.facts.get("first_lp_solved"):
            self.progress.note(first_lp_solved=True)

    def saw(self, incumbent: float | None = None, bound: float | None = None) -> None:
        """Take the solver's running figures. Its incumbent is for the trace alone."""
        if self.relax:
            return
        if incumbent is not None and incumbent < min(self._incumbent, _INFINITE):
            self._incumbent = incumbent
            self.progress.note(incumbent=self.progress.instance.user_value(incumbent))
        if bound is not None and abs(bound) < _INFINITE:
            # Nodes above the incumbent were cut off, so a bound says nothing beyond it.
            bound = min(bound, self._incumbent)
            # An early bound may be too small to be taken, which is no fault of the model's.
            if self._believes(self._incumbent) and not self.trust.doubt(bound):
                self.progress.prove(integer_bound(bound), self._method)

    def solved(self, objective: float, bound: float | None = None) -> None:
        """The solver says that it ended its search, with this bound if it states one.

        `offer` came first.
        """
        if bound is not None and bound < objective - 1:
            self.stopped("it calls a solution optimal that its own bound does not reach", bound)
        elif not self.trust.resolves_units(objective):
            self.saw(bound=objective)
            self._say("end", _TOO_LARGE)
        else:
            self._prove_optimum(min(objective, self._offered))

    def relaxed(
        self, objective: float, values: Mapping[str, float], duals: Sequence[float]
    ) -> None:
        """The solver says that it solved the LP. Where there is a doubt, its numbers must agree."""
        doubt = self._doubt(objective)
        if doubt:
            point = self.file.point(values)
            if not self.trust.confirms(objective, point, np.array(duals)):
                raise SolverError(f"The solver's value for the LP does not check out: {doubt}")
        bound = self.progress.instance.user_value(objective)
        self.progress.note(bound=bound, bound_method=self._method)

    def stopped(self, reason: str, bound: float | None = None) -> None:
        """The solver gave up before the deadline. Give its bound only if its search was sound."""
        if self.failure:  # the true reason, which the solver does not know
            raise self.failure
        self.saw(bound=bound)
        self._say("end", f"The solver stopped early: {reason}.")

    def failed(self, message: str) -> None:
        """The solver calls the model infeasible, or cannot work on it.

        That is an error, unless large numbers may be the cause. Then a schedule still stands.
        """
        if self.failure:
            raise self.failure
        if not self.is_delicate:
            raise SolverError(message)
        self.progress.note(numbers_too_large=True)
        self._say("end", f"{message} The cause may be the model's large numbers.")
        if self._believes(math.inf):
            self._say("remedy", REMEDY)

    def timed_out(self, bound: float | None = None) -> None:
        """The solver stopped because of the deadline."""
        self.saw(bound=bound)
        self.progress.ran_out_of_time()

    def _take_start(self, formulation: Formulation, start: Schedule) -> None:
        batches = Start(start.patterns, start.machines, self.progress.instance.machines)
        self.start = starting_values(formulation, self.file, batches)
        variables = self.file.variables(self.file.own_columns)
        self._nonzero = [variable for variable in variables if variable.value != 0]
        self._offered = self._objective(self.start.point)
        self._incumbent = self._offered

    def _objective(self, point: Reals) -> float:
        costs = self.file.matrix.costs
        columns = np.flatnonzero(costs)
        return math.fsum(costs[columns] * point[columns])

    def _set_variables(self, values: Mapping[str, float]) -> None:
        """Put a solution into the Pyomo model, in place of the one before."""
        for variable in self._nonzero:
            variable.set_value(0, skip_validation=True)
        point = self.file.point(values)
        columns = self.file.own_columns
        columns = columns[point[columns] != 0]
        self._nonzero = self.file.variables(columns)
        for column, variable in zip(columns.tolist(), self._nonzero, strict=True):
            value = float(point[column])
            if self.file.matrix.integer[column]:
                value = self._whole(value, variable)
            variable.set_value(value, skip_validation=True)
            point[column] = value
        self._offered = self._objective(point)

    def _prove_optimum(self, optimum: float) -> None:
        if not self._believes(optimum):
            return
        self.progress.prove(math.ceil(optimum - ABSOLUTE_GAP), self._method)
        if not self.progress.proved:
            self._say("end", _BELOW)

    def _doubt(self, bound: float) -> str | None:
        return self._unsafe or self.trust.doubt(bound)

    def _believes(self, bound: float) -> bool:
        """Whether a bound of this size can be taken. If not, the task's message says why."""
        doubt = self._doubt(bound)
        self._say("doubt", f"No bound is taken from the solver: {doubt}" if doubt else "")
        return not doubt

    def _say(self, topic: str, message: str) -> None:
        if message != self._messages.get(topic, ""):
            self._messages[topic] = message
            self.progress.note(message=" ".join(filter(None, self._messages.values())))

    def _whole(self, value: float, variable: Any) -> int:
        allowed = 0.5 if self._unsafe else _INTEGRALITY
        if not math.isfinite(value) or abs(value - round(value)) > allowed:
            raise SolverError(f"The solver gave the integer variable {variable} the value {value}.")
        return round(value)


def _set_to_zero(model: Any, file: LpFile) -> None:
    """Done ahead, so that a solution at the deadline costs only its nonzeros."""
    for variable in file.variables(file.own_columns):
        variable.set_value(0, skip_validation=True)
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:  # in no constraint, so the solver never hears of it
            variable.set_value(max(0, variable.lb or 0), skip_validation=True)
