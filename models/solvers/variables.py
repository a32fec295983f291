"""A Pyomo model's variables by number, and their domains, at a small cost for each.

Pyomo's accessors take microseconds, so a few private attributes are read here.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, count
from operator import attrgetter, methodcaller
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from batchlab.basics.errors import SolverError

from ..problem.instance import Integers, Reals

ONE = 0  # the number of a variable of our own, fixed at 1, for constants and for empty rows


class Domains(NamedTuple):
    """Of some variables. `integer` includes `binary`."""

    lower: Reals
    upper: Reals
    integer: NDArray[np.bool_]
    binary: NDArray[np.bool_]


class Variables:
    """All members of the components that `met` touches, numbered as Pyomo's writers order them.

    That is by component, as first met, and then by index.
    """

    def __init__(self, met: Sequence[Any]) -> None:
        owners = {id(owner): owner for owner in map(methodcaller("parent_component"), met)}
        self._components = [owner for owner in owners.values() if owner is not None]
        one = pyo.Var(bounds=(1, 1))
        one.construct()
        self._members = [one, *chain.from_iterable(map(_members, self._components))]
        if id(None) in owners:  # deleted from the model, but still in a row
            self._members += [variable for variable in met if variable.parent_component() is None]
        self._starts: list[int] = []
        self._indices: list[Integers] = []

    def __len__(self) -> int:
        return len(self._members)

    def __getitem__(self, number: int) -> Any:
        if self._members:
            return self._members[number]
        owner = bisect_right(self._starts, number) - 1
        index = self._indices[owner][number - self._starts[owner]].tolist()
        return self._components[owner][tuple(index) if index else None]

    def at(self, numbers: Integers) -> list[Any]:
        """The variables with these numbers."""
        return list(map((self._members or self).__getitem__, numbers.tolist()))

    def numbers_of(self, variables: Sequence[Any]) -> Integers:
        """-1 for one that is not among these."""
        known = identities(self._members)
        order = known.argsort(kind="stable")
        wanted = identities(variables)
        numbers = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(known) - 1)]
        return np.where(known[numbers] == wanted, numbers, -1)

    def domains(self, numbers: Integers) -> Domains:
        """Pyomo is asked once for all variables that share a domain and bounds."""
        variables = self.at(numbers)
        parts = (map(id, map(attrgetter(part), variables)) for part in ("_domain", "_lb", "_ub"))
        firsts: dict[tuple[int, ...], int] = {}
        first_alike = map(firsts.setdefault, zip(*parts, strict=True), count())
        alike = np.fromiter(first_alike, np.int64, len(variables))
        asked = list(firsts.values())
        answers = np.array([_domain(variables[first]) for first in asked], float)
        lower, upper, integer, binary = answers.T
        answer = np.searchsorted(asked, alike)
        return Domains(lower[answer], upper[answer], integer[answer] > 0, binary[answer] > 0)

    def shed(self) -> None:
        """Put an empty component in the place of each, whose members come back as 0 when asked for.

        Indices must be whole numbers.
        """
        self._starts = list(accumulate(map(len, self._components), initial=ONE + 1))
        self._indices = [_indices(component) for component in self._components]
        self._members = []
        self._components = [_emptied(component) for component in self._components]


def identities(objects: Sequence[Any]) -> Integers:
    """What tells objects apart, as an array."""
    return np.fromiter(map(id, objects), np.int64, len(objects))


def _members(component: Any) -> Iterable[Any]:
    """In the order of the index, which is that of their making if Pyomo made them all at once."""
    if not component.is_indexed():
        return (component,)
    index = component.index_set()
    is_made_at_once = component._dense and component._rule_init is None
    if is_made_at_once and index.isordered() and len(index) == len(component):
        return list(component._data.values())
    return list(component.values(pyo.SortComponents.ORDERED_INDICES))


def _domain(variable: Any) -> tuple[float, float, bool, bool]:
    if not (variable.is_continuous() or variable.is_integer()):
        raise SolverError(
            f"The domain of {variable.name} has gaps, which a solver would not see: "
            "use Binary, Integers or Reals, with bounds."
        )
    lower, upper = variable.bounds
    return (
        -np.inf if lower is None else lower,
        np.inf if upper is None else upper,
        variable.is_integer(),
        variable.is_binary(),
    )


def _indices(component: Any) -> Integers:
    """A row for each member."""
    width = component.dim()
    if not width:
        return np.zeros((1, 0), np.int64)
    indices = map(attrgetter("_index"), _members(component))
    flat = chain.from_iterable(indices) if width > 1 else indices
    return np.fromiter(flat, np.int64, width * len(component)).reshape(-1, width)


def _emptied(component: Any) -> Any:
    if not component.is_indexed():
        component.set_value(0, skip_validation=True)
        return component
    block = component.parent_block()
    name = component.local_name
    block.del_component(component)
    component.clear()
    block.add_component(name, pyo.Var(pyo.Any, dense=False, initialize=0))
    return block.component(name)
