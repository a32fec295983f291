"""A model's numbers as the solver gets them, read back from the LP file that Pyomo wrote."""

from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..problem.instance import Integers, Reals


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
        place: dict[str, int] = {}
        names, senses, sides = [], [], []
        starts, columns, values = array("q"), array("q"), array("d")
        with path.open(encoding="ascii") as file:
            next(line for line in file if line == "min \n")
            for line in file:
                if line[0] in "+-":
                    value, name = line.split()
                    values.append(float(value))
                    columns.append(place.setdefault(name, len(place)))
                elif line[0] in "<=>":
                    senses.append("<=>".index(line[0]) - 1)
                    sides.append(float(line[2:]))
                elif line.endswith(":\n"):
                    names.append(line[:-2])
                    starts.append(len(values))
                elif line == "bounds\n":
                    break
            lower, upper = np.zeros((2, len(place)))
            integer = np.zeros(len(place), bool)
            for words in map(str.split, file):
                if len(words) == 5:
                    k = place[words[2]]
                    lower[k], upper[k] = float(words[0]), float(words[4])
                elif words[0] in place:  # under `general` or `binary`
                    integer[place[words[0]]] = True
                elif words[0] == "SOS":
                    break
        rows = np.repeat(np.arange(-1, len(names) - 1), np.diff([*starts, len(values)]))
        at, entries = np.array(columns), np.array(values)
        costs = np.zeros(len(place))
        costs[at[rows < 0]] = entries[rows < 0]
        kept = (rows >= 0) & (entries != 0)
        return cls(
            names[1:], list(place), costs, rows[kept], at[kept], entries[kept],
            np.array(senses), np.array(sides), lower, upper, integer,
        )  # fmt: skip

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
