"""Turn a schedule into a solution of the model, for the solver to start from."""

import numpy as np

from batchlab.basics.errors import SolverError

from ..formulations.formulation import Formulation, Start
from .lp_file import LpFile

_TOLERANCE = 1e-6
_REMEDY = (
    "Correct the Formulation's start (a variable that it does not set is 0), "
    "or remove `start` from the spec."
)


def starting_values(formulation: Formulation, file: LpFile, start: Start) -> dict[str, float]:
    """Every column's value, by name. Solvers drop a faulty start in silence, so it is checked."""
    if formulation.start is None:
        raise SolverError(
            "This model cannot take a start: return Formulation(model, decode, start), where "
            "start(batches) sets the model's variables, or remove `start` from the spec."
        )
    formulation.start(start)
    matrix = file.matrix
    names = matrix.column_names
    point = np.array([_value_of(name, file) for name in names], float)
    inside = np.where(matrix.integer, point.round(), point).clip(matrix.lower, matrix.upper)
    is_inside = abs(point - inside) <= _TOLERANCE  # false for NaN too
    wrong = np.flatnonzero(~is_inside)
    if len(wrong):
        raise SolverError(
            f"The start gives {file.name(names[wrong[0]])} the value {point[wrong[0]]:.12g}, "
            f"outside its domain or bounds. {_REMEDY}"
        )
    missed = matrix.violations(inside)
    wrong = np.flatnonzero(missed > _TOLERANCE)
    if len(wrong):
        raise SolverError(
            f"The start breaks {len(wrong)} of the model's rows, the first being "
            f"{file.name(matrix.row_names[wrong[0]])}, by {missed[wrong[0]]:.6g}. {_REMEDY}"
        )
    return dict(zip(names, inside.tolist(), strict=True))


def _value_of(column: str, file: LpFile) -> float:
    if column not in file.variables:  # Pyomo's own column, which is fixed at 1
        return 1
    return file.variables[column].value or 0
