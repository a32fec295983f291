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
    matrix, variables = file.matrix, file.variables
    names = matrix.column_names
    point = np.array([variables[n].value or 0 if n in variables else 1 for n in names], float)
    inside = np.where(matrix.integer, point.round(), point).clip(matrix.lower, matrix.upper)
    if len(wrong := np.flatnonzero(~(abs(point - inside) <= _TOLERANCE))):
        raise SolverError(
            f"The start gives {file.name(names[wrong[0]])} the value {point[wrong[0]]:.12g}, "
            f"outside its domain or bounds. {_REMEDY}"
        )
    missed = matrix.violations(inside)
    if len(wrong := np.flatnonzero(missed > _TOLERANCE)):
        raise SolverError(
            f"The start breaks {len(wrong)} of the model's rows, the first being "
            f"{file.name(matrix.row_names[wrong[0]])}, by {missed[wrong[0]]:.6g}. {_REMEDY}"
        )
    return dict(zip(names, inside.tolist(), strict=True))
