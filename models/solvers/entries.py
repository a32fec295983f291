"""From a model's terms as they stand to the rows and columns of its file."""

from dataclasses import dataclass
from itertools import compress
from operator import attrgetter
from typing import Any, Self

import numpy as np

from ..problem.instance import Integers, Reals
from .terms import RowKind, Terms
from .variables import ONE, Variables, identities

OBJECTIVE = -1  # its row


@dataclass(frozen=True)
class Entries:
    """Entry k adds `values[k]` times column `columns[k]` to row `rows[k]`.

    All is in the order of Pyomo's LP writer, since a solver's path depends on it: a row's entries
    by their variables' numbers, and the columns as they first appear. No row is empty.
    """

    variables: Variables
    numbers: Integers  # of each column's variable
    first_rows: Integers  # where each column first appears
    rows: Integers
    columns: Integers
    values: Reals
    kinds: Integers
    sides: Reals

    @classmethod
    def of(cls, terms: Terms) -> Self:
        """Fold the fixed variables into the sides, and add up the terms of each other one."""
        rows = np.repeat(np.arange(OBJECTIVE, len(terms.rows)), np.diff(terms.ends, prepend=0))
        values = np.frombuffer(terms.coefficients)
        variables, numbers, fixed_values = _number_variables(terms.variables)
        is_fixed = numbers < 0
        products = np.where(values[is_fixed] != 0, values[is_fixed] * fixed_values, 0)
        constants = np.bincount(rows[is_fixed] + 1, products, len(terms.ends))
        sides = np.array(terms.sides) - constants[1:]
        kinds = np.array(terms.kinds, np.int64)

        # A cell is a row and a variable in one number, which sorts by both.
        width = len(variables)
        cells = np.append(OBJECTIVE * width + ONE, (rows * width + numbers)[~is_fixed])
        values = np.append(terms.constant + constants[0], values[~is_fixed])
        del rows, numbers
        cells, values = _added_up(cells, values)
        if not len(cells) or cells[-1] < 0:  # CBC fails on a model with no true row
            cells = np.append(cells, len(sides) * width + ONE)
            values = np.append(values, 1)
            kinds = np.append(kinds, RowKind.EQUAL)
            sides = np.append(sides, 1)
        lengths = np.bincount(cells // width + 1, minlength=len(sides) + 1)  # the objective's first
        empty = np.flatnonzero(lengths == 0) - 1
        if len(empty):
            places = np.searchsorted(cells, empty * width)
            cells = np.insert(cells, places, empty * width + ONE)
            values = np.insert(values, places, 0)
        rows, numbers = np.divmod(cells, width)
        del cells

        firsts = _first_places(numbers, width)
        column_of = np.zeros(width, np.int64)
        column_of[numbers[firsts]] = np.arange(len(firsts))
        columns = column_of[numbers]
        return cls(variables, numbers[firsts], rows[firsts], rows, columns, values, kinds, sides)

    def labels(self) -> tuple[Integers, Integers]:
        """The numbers in the rows' names and in the columns'.

        One count runs through the file from the objective's 1, and a range's rows share a number.
        """
        is_new = self.kinds != RowKind.RANGE_TO
        rows_so_far = np.cumsum(np.append(1, is_new))
        column_labels = rows_so_far[self.first_rows + 1] + np.arange(1, len(self.numbers) + 1)
        named_at = np.arange(len(self.kinds)) - ~is_new
        row_labels = rows_so_far[1:] + np.searchsorted(self.first_rows, named_at)
        return row_labels, column_labels


def _number_variables(of_terms: list[Any]) -> tuple[Variables, Integers, Reals]:
    """Also each term's variable's number, or -1 if it is fixed, and the values of those terms'."""
    distinct, which = np.unique(identities(of_terms), return_inverse=True)
    firsts = _first_places(which, len(distinct))
    met = list(map(of_terms.__getitem__, firsts.tolist()))
    is_fixed = np.fromiter(map(attrgetter("fixed"), met), bool, len(met))
    free = list(compress(met, (~is_fixed).tolist()))
    variables = Variables(free)
    number_of = np.full(len(met), -1)
    number_of[which[firsts[~is_fixed]]] = variables.numbers_of(free)
    value_of = np.zeros(len(met))
    fixed = compress(met, is_fixed.tolist())
    value_of[which[firsts[is_fixed]]] = np.array([variable.value for variable in fixed], float)
    numbers = number_of[which]
    return variables, numbers, value_of[which[numbers < 0]]


def _first_places(items: Integers, limit: int) -> Integers:
    """Where each distinct item, of those from 0 to below `limit`, first stands; rising."""
    places = np.full(limit, len(items))
    np.minimum.at(places, items, np.arange(len(items)))
    return np.sort(places[places < len(items)])


def _added_up(cells: Integers, values: Reals) -> tuple[Integers, Reals]:
    """The distinct cells, rising, with their sums; but none whose sum is 0."""
    order = cells.argsort(kind="stable")
    cells = cells[order]
    values = values[order]
    del order
    is_first = np.append(True, cells[1:] != cells[:-1])
    sums = np.bincount(is_first.cumsum(), values)[1:]  # from left to right, so rounded as by Pyomo
    return cells[is_first][sums != 0], sums[sums != 0]
