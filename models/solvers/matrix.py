"""A model's numbers as the solver gets them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ..problem.instance import Integers, Reals


@dataclass(frozen=True)
class Matrix:
    """Minimise `costs · x` within the bounds, where entry k adds `values[k] * x[columns[k]]` to
    row `rows[k]`. Rows and columns have their order from the file."""

    costs: Reals
    rows: Integers
    columns: Integers
    values: Reals
    senses: Integers  # 1 for >=, 0 for =, -1 for <=
    sides: Reals
    lower: Reals
    upper: Reals
    integer: NDArray[np.bool_]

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


def nonzeros(names: Sequence[str], values: Sequence[float]) -> dict[str, float]:
    """A solver's whole solution as `Problem` takes it."""
    return dict(compress(zip(names, values, strict=True), values))
