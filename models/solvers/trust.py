"""Whether a model's numbers let a solver, with its tolerances, tell one unit from the next."""

import numpy as np

from ..problem.instance import Reals
from .lp_file import LpFile
from .matrix import Matrix
from .tolerances import LARGEST_COST, LARGEST_OBJECTIVE

# Solvers take 1e-6 for zero, which a factor of this size turns into a whole unit.
_HUGE = 10**6
# From this span on, a solver's tolerance for whole numbers is worth a tenth of a unit.
WIDEST_SPAN = {"cbc": _HUGE, "gurobi": _HUGE, "cplex": _HUGE, "highs": 10**5}
# Above this span, a proof needs the solver's safe settings.
_DELICATE = 10**4
# A huge cost may be so many times the makespan: a long job's is, beside a weak LP bound.
_COST_RATIO = 100
# From here on, dates leave a double too few digits for a solver's tolerances.
_FAR = 10**7
_LONGEST_CHAIN = 32
_ACCURACY = 1e-6
REMEDY = "Use coarser units, dates near 0 and the smallest big M that is valid, or the model auto."


class Trust:
    """The doubts that a model raises."""

    def __init__(self, file: LpFile, solver: str, latest_due: int = 0) -> None:
        self._widest_span = WIDEST_SPAN[solver]
        matrix = file.matrix
        self._matrix = matrix
        self._due = abs(latest_due)  # a lateness near 0 is the difference of numbers this large
        leverages = _leverages(matrix)
        row = int(leverages.argmax())
        self._leverage = float(leverages[row])
        self._leverage_place = file.row_name(row) if row < len(matrix.sides) else "the objective"
        limits = np.r_[matrix.sides, matrix.lower, matrix.upper]
        limits = np.where(np.isinf(limits), 0, abs(limits))
        self._limit_place = _place_of_limit(file, int(limits.argmax()))
        self._limit = float(limits.max())
        # Where jobs are counted by kind, the equations' sides add up to at least their number.
        self._is_limit_a_count = self._limit <= abs(matrix.sides[matrix.senses == 0]).sum()
        self._cost = float(abs(matrix.costs).max())

    @property
    def is_delicate(self) -> bool:
        """Whether the solver needs safer settings than its usual ones."""
        return self._leverage > _DELICATE

    def resolves_units(self, objective: float) -> bool:
        """Whether a solver can tell this objective from the next whole number."""
        return abs(objective) + self._due <= LARGEST_OBJECTIVE and self._cost < LARGEST_COST

    def doubt(self, bound: float) -> str | None:
        """Why a bound of this size cannot be taken, or None if it can.

        Costs, sides and variables' bounds grow with an honest instance, so they are held against
        the makespan. Far above it, they cancel or act as penalties, and take its last digits.
        """
        extent = abs(bound) + self._due
        if self._leverage >= self._widest_span:
            factor = f"a factor of {self._leverage:.3g}"
            fault = f"the coefficients in or leading to {self._leverage_place} span {factor}"
        elif self._cost >= max(_HUGE, _COST_RATIO * extent):
            fault = f"the objective holds the number {self._cost:.3g}, far above the makespan"
        elif self._limit >= _HUGE * max(1, extent):
            fault = f"{self._limit_place} is bounded by {self._limit:.3g}, far above the makespan"
        elif min(self._limit, extent) >= _FAR and not self._is_limit_a_count:
            fault = f"{self._limit_place} is bounded by {self._limit:.3g}, a date far from 0"
        else:
            return None
        return f"{fault}, and on such models solvers give false proofs. {REMEDY}"

    def confirms(self, objective: float, point: Reals, duals: Reals) -> bool:
        """Whether an LP's solution and duals bear out its value, without the solver's word."""
        matrix = self._matrix
        slack = _ACCURACY * max(1, abs(objective) + self._due)
        point = point.clip(matrix.lower, matrix.upper)
        missed = matrix.violations(point) / _smallest(matrix)
        values = np.array([matrix.costs @ point, matrix.dual_bound(duals)])
        return bool(missed.max() <= slack and abs(values - objective).max() <= slack)


def _place_of_limit(file: LpFile, limit: int) -> str:
    """Limits count through the sides, the lower bounds and the upper bounds."""
    rows = len(file.matrix.sides)
    if limit < rows:
        return file.row_name(limit)
    return file.column_name((limit - rows) % len(file.matrix.costs))


def _leverages(matrix: Matrix) -> Reals:
    """For each row, and last for the objective: by what factor it magnifies a variable's error.

    An error passes from row to row through the variables that are not binary, so a big M may be
    the product of several small ones.
    """
    sizes = abs(matrix.values)
    smallest = _smallest(matrix)
    binary = matrix.integer & (matrix.upper - matrix.lower <= 1)
    passes = ~binary[matrix.columns]
    costs = np.where(matrix.integer | (matrix.lower == matrix.upper), 0, abs(matrix.costs))
    errors = np.ones(len(costs))
    by_length: dict[int, Reals] = {}
    with np.errstate(over="ignore", invalid="ignore"):
        for length in range(1, 2 * _LONGEST_CHAIN + 1):
            before = errors.copy()
            in_rows = np.ones(len(smallest))
            np.maximum.at(in_rows, matrix.rows, sizes * errors[matrix.columns])
            passed = in_rows[matrix.rows[passes]] / sizes[passes]
            np.maximum.at(errors, matrix.columns[passes], passed)
            leverages = np.r_[in_rows / smallest, (costs * errors).max()]
            if np.allclose(errors, before) and np.isfinite(errors).all():
                return leverages
            if length in (2, _LONGEST_CHAIN):
                by_length[length] = leverages
    if leverages.max() < 2 * by_length[_LONGEST_CHAIN].max():
        return leverages
    return by_length[2]  # what still grows runs round a circle of rows, and is no chain


def _smallest(matrix: Matrix) -> Reals:
    """Each row's smallest coefficient, or 1 if that is less: rows have an absolute tolerance."""
    smallest = np.ones(len(matrix.sides))
    np.minimum.at(smallest, matrix.rows, abs(matrix.values))
    return smallest
