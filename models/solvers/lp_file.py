"""Write a Pyomo model as the LP file that every solver reads, or say what keeps it from that."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.base.block import BlockData
from pyomo.network import Port
from pyomo.repn.util import categorize_valid_components

from batchlab.basics.errors import SolverError

from ..problem.instance import Integers, Reals
from . import lp_text
from .entries import OBJECTIVE, Entries
from .matrix import Matrix
from .terms import Terms
from .variables import ONE, Domains

_SENSES = np.array([1, 0, -1, 1, -1])  # by RowKind
_KNOWN_COMPONENTS = {
    *(pyo.Block, pyo.Constraint, pyo.Expression, pyo.ExternalFunction, pyo.Objective, pyo.Param),
    *(pyo.RangeSet, pyo.Set, pyo.SOSConstraint, pyo.Suffix, pyo.Var, Port),
}
_NO_NUMBER = "The model has a coefficient that is infinite or no number: correct it."


class LpFile:
    """A linear model on disk, with the way back from the file's columns to the model's variables.

    A column's name is `x` and its label. No name is kept, since a million take 100 MB.
    """

    def __init__(self, model: Any, path: Path, relax: bool) -> None:
        _refuse_other_kinds(model)
        self.path = path
        self._model = model
        self._rows: list[Any] = []
        sets = [] if relax else list(model.component_data_objects(pyo.SOSConstraint, active=True))
        self.has_sos = bool(sets)
        try:
            entries, domains = self._read(model)
        except OverflowError:
            raise SolverError(_NO_NUMBER) from None
        except (ValueError, PyomoException) as error:
            said = " ".join(str(error).split())
            raise SolverError(f"The model cannot be written as a linear program: {said}") from None
        if relax:
            domains.integer[:] = False
            domains.binary[:] = False
        self._variables = entries.variables
        self._numbers = entries.numbers
        row_labels, self.labels = entries.labels()
        self._write(entries, domains, row_labels, sets)
        self.matrix = _matrix(entries, domains)

    @property
    def own_columns(self) -> Integers:
        """Those of the model's variables: all but one, fixed at 1, for constants and empty rows."""
        return np.flatnonzero(self._numbers != ONE)

    def variables(self, columns: Integers) -> list[Any]:
        """The model's variables in these columns."""
        return self._variables.at(self._numbers[columns])

    def columns(self, names: list[str]) -> Integers:
        """The column of each name, or -1 if it has none."""
        numerals = (name.removeprefix("x") for name in names)
        labels = np.array([int(text) if text.isdecimal() else 0 for text in numerals], np.int64)
        columns = np.searchsorted(self.labels, labels).clip(max=len(self.labels) - 1)
        return np.where(self.labels[columns] == labels, columns, -1)

    def point(self, values: Mapping[str, float]) -> Reals:
        """Each column's value. One that is not named is 0, unless it is the one fixed at 1."""
        nonzero = {name: value for name, value in values.items() if value}
        columns = self.columns(list(nonzero))
        point = np.zeros(len(self.labels))
        point[columns[columns >= 0]] = np.array(list(nonzero.values()))[columns >= 0]
        point[self._numbers == ONE] = 1
        return point

    def row_name(self, row: int) -> str:
        """What the user calls it."""
        return self._rows[row].name if row < len(self._rows) else "a constant row"

    def column_name(self, column: int) -> str:
        """What the user calls it."""
        number = self._numbers[column]
        return "a constant" if number == ONE else self._variables[number].name

    def shed_model(self) -> None:
        """Free the model's rows, sets and variables, which take most of this process's memory.

        A variable that is looked up by its index comes back, with the value 0.
        """
        self._rows = []
        self._variables.shed()
        kinds = (pyo.Constraint, pyo.Objective, pyo.Set)
        for component in list(self._model.component_objects(kinds)):
            component.parent_block().del_component(component)
            component.clear()

    def _read(self, model: Any) -> tuple[Entries, Domains]:
        objective = _only_objective(model)
        _refuse_unknown_components(model)
        _warn_of_suffixes(model)
        terms = Terms(model, objective)
        self._rows = terms.rows
        with np.errstate(invalid="ignore", over="ignore"):
            entries = Entries.of(terms)
        del terms
        if not (np.isfinite(entries.values).all() and np.isfinite(entries.sides).all()):
            Terms(model, objective, visit_all=True)  # raises a better error, if it has one
            raise SolverError(_NO_NUMBER)
        return entries, entries.variables.domains(entries.numbers)

    def _write(
        self, entries: Entries, domains: Domains, row_labels: Integers, sets: list[Any]
    ) -> None:
        columns = lp_text.digits(self.labels)
        declared = self._numbers.argsort()
        domains = Domains._make(part[declared] for part in domains)
        title = f"\\* Source Pyomo model name={self._model.name} *\\\n\n"
        with self.path.open("wb") as file:
            file.write(title.encode("ascii", errors="replace"))
            file.writelines(lp_text.objective_and_rows(entries, row_labels, columns))
            file.writelines(lp_text.bounds(domains, columns[declared]))
            file.writelines(lp_text.integers(domains, columns[declared]))
            if sets:
                last_label = max(row_labels[-1], self.labels[-1])
                file.writelines(line.encode() for line in self._sos_lines(sets, last_label))
            file.write(b"\nend\n")

    def _sos_lines(self, sets: list[Any], last_label: int) -> Iterator[str]:
        variables = self._variables.at(self._numbers)
        label_of = dict(zip(map(id, variables), self.labels.tolist(), strict=True))
        yield "\nSOS\n"
        for sos in sets:
            last_label += 1
            yield f"\nx{last_label}: S{sos.level}::\n"
            for variable, weight in sos.get_items():
                if id(variable) not in label_of:
                    last_label += 1
                    label_of[id(variable)] = last_label
                numeral = str(float(weight)).removesuffix(".0")
                yield f"  x{label_of[id(variable)]}:{numeral}\n"


def _matrix(entries: Entries, domains: Domains) -> Matrix:
    start = int(np.searchsorted(entries.rows, OBJECTIVE, side="right"))
    costs = np.zeros(len(entries.numbers))
    costs[entries.columns[:start]] = entries.values[:start]
    has_zeros = not entries.values[start:].all()
    kept = start + np.flatnonzero(entries.values[start:]) if has_zeros else slice(start, None)
    return Matrix(
        costs=costs,
        rows=entries.rows[kept],
        columns=entries.columns[kept],
        values=entries.values[kept],
        senses=_SENSES[entries.kinds],
        sides=entries.sides,
        lower=domains.lower,
        upper=domains.upper,
        integer=domains.integer,
    )


def _refuse_other_kinds(model: Any) -> None:
    if not isinstance(model, BlockData):
        kind = type(model)
        what = "a pyomo.kernel model" if ".kernel" in kind.__module__ else f"a {kind.__name__}"
        raise SolverError(
            f"The Formulation's model is {what}: give a ConcreteModel of pyomo.environ, "
            "as in Formulation(model, decode)."
        )
    if not model.parent_component().is_constructed():
        raise SolverError(
            "The Formulation's model is an AbstractModel, which has no data yet: give "
            "model.create_instance(), and let decode read that instance's variables."
        )


def _only_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise SolverError(
            "The model needs exactly one objective, minimising the makespan "
            "(with due dates, the maximum lateness)."
        )
    return objectives[0]


def _refuse_unknown_components(model: Any) -> None:
    _, unknown = categorize_valid_components(model, active=True, valid=_KNOWN_COMPONENTS)
    if unknown:
        listed = (f"{kind}: {' '.join(p.name for p in parts)}" for kind, parts in unknown.items())
        raise ValueError(
            f"The model ('{model.name}') contains the following active components "
            f"that the LP writer does not know how to process: {' '.join(listed)}"
        )


def _warn_of_suffixes(model: Any) -> None:
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.export_enabled() and suffix:
            logging.getLogger("pyomo.core").warning(
                "The Suffix %s is skipped: an LP file cannot hold it.", suffix.name
            )
