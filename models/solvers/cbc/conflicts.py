"""What CBC will make of a model's binary variables, worked out from the matrix beforehand."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...problem.instance import Integers, Reals
from ..matrix import Matrix

_LISTED_CLIQUE = 256  # CBC lists each pair of a smaller clique, and keeps a larger one whole


@dataclass(frozen=True)
class Conflicts:
    """Two binary variables conflict if some row does not let both take their worse value."""

    fixed_binaries: int  # a single row fixes each of these
    free_binaries: int
    graph_entries: int  # what CBC stores while it builds the graph of all conflicts

    @classmethod
    def of(cls, matrix: Matrix) -> Self:
        """Read each row as a knapsack. An equation counts as its upper side."""
        is_binary = matrix.integer & (matrix.upper - matrix.lower == 1)
        entries = np.flatnonzero(is_binary[matrix.columns])
        rows = matrix.rows[entries]
        weights = abs(matrix.values[entries])
        rooms = _rooms(matrix)[rows]
        is_fixed = weights > rooms
        is_free = is_binary.copy()
        is_free[matrix.columns[entries[is_fixed]]] = False
        counts = is_free[matrix.columns[entries]] & np.isfinite(rooms)
        cliques = _clique_sizes(rows[counts], weights[counts] / rooms[counts])
        stored = np.where(cliques < _LISTED_CLIQUE, cliques * (cliques - 1), cliques)
        free = int(is_free.sum())
        return cls(int(is_binary.sum()) - free, free, int(stored.sum()))


def _rooms(matrix: Matrix) -> Reals:
    """By how much each row may rise when all its variables are at their better bound."""
    signs = np.where(matrix.senses > 0, -1, 1)
    values = matrix.values * signs[matrix.rows]
    best = np.where(values > 0, matrix.lower[matrix.columns], matrix.upper[matrix.columns])
    return signs * matrix.sides - np.bincount(matrix.rows, values * best, len(signs))


def _clique_sizes(rows: Integers, shares: Reals) -> Integers:
    """A row's items above half of its room are one clique. Each smaller item makes another, with
    the items that leave no room for it."""
    places = np.sort(2 * rows + shares)  # by row, and then by share
    starts = 2 * (places // 2)
    shares = places - starts
    is_small = shares <= 0.5
    main = np.bincount((starts[~is_small] // 2).astype(np.int64))
    starts = starts[is_small]
    row_ends = np.searchsorted(places, starts + 1.5)
    fitting_ends = np.searchsorted(places, starts + 1 - shares[is_small] + 1e-7)
    rivals = row_ends - fitting_ends
    return np.r_[main, rivals[rivals > 0] + 1]
