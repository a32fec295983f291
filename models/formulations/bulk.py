"""Make many of Pyomo's variables or rows at once, without its checks of each index and bound.

They are the objects that Pyomo's own rules would make, in a fraction of the time.
"""

from collections.abc import Iterable
from typing import Any

from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import InequalityExpression


def add_variables(component: Any, indices: Iterable[Any], uppers: Iterable[int]) -> list[Any]:
    """Fill a `Var` declared with `dense=False`. `indices` is its whole index set, in order."""
    members = component._data
    first = component[next(iter(component.index_set()))]
    for index, upper in zip(indices, uppers, strict=True):
        variable = VarData.copy(first)
        variable._index = index
        variable._ub = upper
        members[index] = variable
    component._dense = True
    return list(members.values())


def add_inequalities(component: Any, rows: Iterable[tuple[Any, Any, Any]]) -> None:
    """Give a `Constraint` without a rule `left <= right` for each (index, left, right)."""
    members = component._data
    for index, left, right in rows:
        row = ConstraintData(component=component)
        row._index = index
        row._expr = InequalityExpression((left, right), False)
        members[index] = row
