"""One pass over a Pyomo model's objective and rows, which lists their terms as they stand."""

import math
from array import array
from enum import IntEnum
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
)
from pyomo.repn.linear import LinearRepnVisitor

from batchlab.basics.errors import SolverError


class RowKind(IntEnum):
    """A row with two sides becomes two rows, RANGE_FROM and RANGE_TO."""

    AT_LEAST = 0
    EQUAL = 1
    AT_MOST = 2
    RANGE_FROM = 3
    RANGE_TO = 4


_AT_LEAST, _EQUAL, _AT_MOST = RowKind.AT_LEAST, RowKind.EQUAL, RowKind.AT_MOST  # quicker to look up


class _NotFlatError(Exception):
    """The expression is more than a sum of numbers, variables and their multiples."""


class Terms:
    """Term k is `coefficients[k] * variables[k]`. The objective's come first, then each row's.

    A variable may be fixed, come twice in a row, or have the coefficient 0. With `visit_all`,
    every row goes through Pyomo's visitor, which is slow but names what is no number.
    """

    def __init__(self, model: Any, objective: Any, visit_all: bool = False) -> None:
        self.variables: list[Any] = []
        self.coefficients = array("d")
        self.rows: list[Any] = []
        self.kinds = array("b")
        self.sides = array("d")
        self._recorder = _Recorder()
        self._visitor = LinearRepnVisitor({}, var_recorder=self._recorder)
        self.constant = self._add_any(objective.expr, "objective", objective)
        self.ends = array("q", [len(self.variables)])  # of the objective's terms, and each row's
        order = pyo.SortComponents.ORDERED_INDICES
        for row in model.component_data_objects(pyo.Constraint, active=True, sort=order):
            if visit_all or not self._added_as_flat(row):
                self._add_any_row(row)
        self._recorder.var_map.clear()  # the visitor lives on until a garbage collection

    def _added_as_flat(self, row: Any) -> bool:
        try:
            self._add_flat_row(row)
        except _NotFlatError:
            del self.variables[self.ends[-1] :]
            del self.coefficients[self.ends[-1] :]
            return False
        return True

    def _add_flat_row(self, row: Any) -> None:
        """The common rows, at a fraction of the cost of Pyomo's visitor."""
        relation = row.expr if type(row) is ConstraintData else None
        is_equation = type(relation) is EqualityExpression
        if relation is None or not (is_equation or type(relation) is InequalityExpression):
            raise _NotFlatError
        left, right = relation.args
        if type(right) in native_numeric_types:
            kind = _AT_MOST
            side = right - self._add_flat(left, 1)
        elif type(left) in native_numeric_types:
            kind = _AT_LEAST
            side = left - self._add_flat(right, 1)
        else:
            kind = _AT_MOST
            side = -self._add_flat(left, 1) - self._add_flat(right, -1)
        if not math.isfinite(side):
            raise _NotFlatError
        self._end_row(row, _EQUAL if is_equation else kind, side)

    def _add_flat(self, expression: Any, sign: int) -> float:
        """Add the terms of `sign * expression`, and return its constant."""
        variables = self.variables
        coefficients = self.coefficients
        constant = 0
        for term in expression.args if type(expression) is LinearExpression else (expression,):
            kind = type(term)
            if kind is VarData or kind is ScalarVar:
                variables.append(term)
                coefficients.append(sign)
            elif kind is MonomialTermExpression:
                coefficient, variable = term.args
                if type(coefficient) not in native_numeric_types:
                    raise _NotFlatError
                variables.append(variable)
                coefficients.append(sign * float(coefficient))
            elif kind in native_numeric_types:
                constant += term
            else:
                raise _NotFlatError
        return sign * float(constant)

    def _add_any_row(self, row: Any) -> None:
        lower, body, upper = row.to_bounded_expression(True)
        if lower is None and upper is None:
            return
        if upper is None:
            sides = {RowKind.AT_LEAST: lower}
        elif lower is None:
            sides = {RowKind.AT_MOST: upper}
        elif lower == upper:
            sides = {RowKind.EQUAL: lower}
        else:
            sides = {RowKind.RANGE_FROM: lower, RowKind.RANGE_TO: upper}
        for kind, side in sides.items():
            self._end_row(row, kind, side - self._add_any(body, "constraint", row))

    def _add_any(self, expression: Any, role: str, part: Any) -> float:
        """Add the expression's terms, and return its constant."""
        form = self._visitor.walk_expression(expression)
        if form.nonlinear is not None:
            raise SolverError(
                f"Model {role} ({part.name}) is not linear. Only linear models are solved: "
                "replace the product or function by a new variable and linear rows."
            )
        # Terms of 0 keep the order in which variables are met, on which the columns' depends.
        self.variables.extend(self._recorder.new)
        self.coefficients.extend([0] * len(self._recorder.new))
        self._recorder.new.clear()
        self.variables.extend(map(self._recorder.var_map.__getitem__, form.linear))
        self.coefficients.extend(map(_number, form.linear.values()))
        return _number(form.constant)

    def _end_row(self, row: Any, kind: RowKind, side: float) -> None:
        self.rows.append(row)
        self.kinds.append(kind)
        self.sides.append(side)
        self.ends.append(len(self.variables))


class _Recorder:
    """Hears from Pyomo's visitor of each new variable."""

    def __init__(self) -> None:
        self.var_map: dict[int, Any] = {}
        self.new: list[Any] = []

    def add(self, variable: Any) -> None:
        """It is not fixed, and not in `var_map`."""
        self.var_map[id(variable)] = variable
        self.new.append(variable)


def _number(value: Any) -> float:
    """For what its visitor found to be no number, Pyomo raises an error that gives the cause."""
    return math.nan if isinstance(value, complex) else float(value)
