"""Turn a schedule into a solution of the model, for the solver to start from."""

from collections.abc import ItemsView, Iterator, Mapping

import numpy as np

from batchlab.basics.errors import SolverError

from ..formulations.formulation import Formulation, Start
from ..problem.instance import Reals
from .lp_file import LpFile

_TOLERANCE = 1e-6
_REMEDY = (
    "Correct the Formulation's start (a variable that it does not set is 0), "
    "or remove `start` from the spec."
)


class NamedValues(Mapping[str, float]):
    """Every column's value by its name, in the file's order. Names are made only when asked for."""

    def __init__(self, file: LpFile, point: Reals) -> None:
        self._file = file
        self.point = point

    def __len__(self) -> int:
        return len(self.point)

    def __iter__(self) -> Iterator[str]:
        return map("x{}".format, self._file.labels.tolist())

    def __getitem__(self, name: str) -> float:
        [column] = self._file.columns([name])
        if column < 0:
            raise KeyError(name)
        return float(self.point[column])

    def items(self) -> ItemsView[str, float]:
        """With no search for each name."""
        return _Items(self)

    def of(self, names: list[str]) -> list[float]:
        """In a solver's own order, and 0 for a name that is no column."""
        columns = self._file.columns(names)
        return list(np.where(columns < 0, 0, self.point[columns]).tolist())


class _Items(ItemsView[str, float]):
    _mapping: NamedValues

    def __iter__(self) -> Iterator[tuple[str, float]]:
        return zip(self._mapping, self._mapping.point.tolist(), strict=True)


def starting_values(formulation: Formulation, file: LpFile, start: Start) -> NamedValues:
    """Every column's value, by name. Solvers drop a faulty start in silence, so it is checked."""
    if formulation.start is None:
        raise SolverError(
            "This model cannot take a start: return Formulation(model, decode, start), where "
            "start(batches) sets the model's variables, or remove `start` from the spec."
        )
    formulation.start(start)
    matrix = file.matrix
    columns = file.own_columns
    point = file.point({})
    point[columns] = [variable.value or 0 for variable in file.variables(columns)]
    inside = np.where(matrix.integer, point.round(), point).clip(matrix.lower, matrix.upper)
    is_inside = abs(point - inside) <= _TOLERANCE  # false for NaN too
    wrong = np.flatnonzero(~is_inside)
    if len(wrong):
        raise SolverError(
            f"The start gives {file.column_name(wrong[0])} the value {point[wrong[0]]:.12g}, "
            f"outside its domain or bounds. {_REMEDY}"
        )
    missed = matrix.violations(inside)
    wrong = np.flatnonzero(missed > _TOLERANCE)
    if len(wrong):
        raise SolverError(
            f"The start breaks {len(wrong)} of the model's rows, the first being "
            f"{file.row_name(wrong[0])}, by {missed[wrong[0]]:.6g}. {_REMEDY}"
        )
    return NamedValues(file, inside)
