"""A model's numbers as the solver gets them, read back from the LP file that Pyomo wrote."""

from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TextIO

import numpy as np
from numpy.typing import NDArray

from ..problem.instance import Integers, Reals

_SENSES = {"<": -1, "=": 0, ">": 1}


@dataclass(frozen=True)
class Matrix:
    """Minimise `costs · x` within the bounds, where entry k adds `values[k] * x[columns[k]]` to
    row `rows[k]`. Rows and columns have their names and their order from the file."""

    row_names: list[str]
    column_names: list[str]
    costs: Reals
    rows: Integers
    columns: Integers
    values: Reals
    senses: Integers  # 1 for >=, 0 for =, -1 for <=
    sides: Reals
    lower: Reals
    upper: Reals
    integer: NDArray[np.bool_]

    @classmethod
    def read(cls, path: Path) -> Self:
        """Pyomo writes one term, side or bound a line, and the objective as the first row."""
        column_of: dict[str, int] = {}
        row_names = []
        senses = []
        sides = []
        row_starts = array("q")
        columns = array("q")
        values = array("d")
        with path.open(encoding="ascii") as file:
            next(line for line in file if line == "min \n")
            for line in file:
                if line[0] in "+-":
                    value, name = line.split()
                    values.append(float(value))
                    columns.append(column_of.setdefault(name, len(column_of)))
                elif line[0] in _SENSES:
                    senses.append(_SENSES[line[0]])
                    sides.append(float(line[2:]))
                elif line.endswith(":\n"):
                    row_names.append(line[:-2])
                    row_starts.append(len(values))
                elif line == "bounds\n":
                    break
            lower, upper, integer = _read_domains(file, column_of)
        row_lengths = np.diff([*row_starts, len(values)])
        term_rows = np.repeat(np.arange(-1, len(row_names) - 1), row_lengths)  # -1: the objective
        term_columns = np.array(columns)
        term_values = np.array(values)
        in_objective = term_rows < 0
        costs = np.zeros(len(column_of))
        costs[term_columns[in_objective]] = term_values[in_objective]
        kept = ~in_objective & (term_values != 0)
        return cls(
            row_names=row_names[1:],
            column_names=list(column_of),
            costs=costs,
            rows=term_rows[kept],
            columns=term_columns[kept],
            values=term_values[kept],
            senses=np.array(senses),
            sides=np.array(sides),
            lower=lower,
            upper=upper,
            integer=integer,
        )

    def violations(self, point: Reals) -> Reals:
        """By how much the point misses each row."""
        terms = self.values * point[self.columns]
        short = self.sides - np.bincount(self.rows, terms, len(self.sides))
        return np.where(self.senses, np.maximum(self.senses * short, 0), abs(short))

    def dual_bound(self, duals: Reals) -> float:
        """What these prices on the rows prove of the LP's value, wherever they came from."""
        prices = np.where(self.senses * duals < 0, 0, duals)
        terms = self.values * prices[self.rows]
        reduced = self.costs - np.bincount(self.columns, terms, len(self.costs))
        noise = 1e-9 * (1 + np.bincount(self.columns, abs(terms), len(self.costs)))
        best = np.where(reduced > 0, self.lower, self.upper)
        best[(abs(reduced) <= noise) & (abs(best) > 1)] = 0
        return float(prices @ self.sides + reduced @ best)


def _read_domains(
    file: TextIO, column_of: dict[str, int]
) -> tuple[Reals, Reals, NDArray[np.bool_]]:
    """From the rest of the file: each column's lower and upper bound, and whether it is integer."""
    lower = np.zeros(len(column_of))
    upper = np.zeros(len(column_of))
    integer = np.zeros(len(column_of), bool)
    for words in map(str.split, file):
        if len(words) == 5:  # such as `0 <= x1 <= 1`
            least, _, name, _, most = words
            lower[column_of[name]] = float(least)
            upper[column_of[name]] = float(most)
        elif words[0] in column_of:  # under `general` or `binary`
            integer[column_of[words[0]]] = True
        elif words[0] == "SOS":
            break
    return lower, upper, integer
