"""A flow of rooms from longer jobs to shorter ones, on the cheap arcs only, solved by HiGHS."""

import math
import time

import highspy
import numpy as np
from numpy.typing import ArrayLike

from ...problem.instance import Integers
from ...problem.schedule import Schedule
from ..bounds.highs_calls import INFINITY, add_columns, new_highs, set_options
from ..bounds.prices import Prices
from .cheap_arcs import COPIES, HEAD, KIND, NEW_BATCH, TAIL, cheap_arcs
from .open_batches import OpenBatches
from .room_search import SearchResult

TAKES = -1  # the sign of an arc at the node of its tail
LEAVES = 1  # and at that of its head
FINISHED = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit


class RoomFlow:
    """The integer programme over the arcs that these prices leave."""

    def __init__(self, prices: Prices) -> None:
        self.prices = prices
        coarse = prices.coarse
        counts = coarse.instance.counts
        self._worth = coarse.worth(prices.of_kind, counts)
        self._usable = coarse.worth(coarse.sizes, counts)

    def arcs(self, target: int, most: int) -> Integers:
        """The arcs of every schedule below `target`, cut off at `most`."""
        prices = self.prices
        coarse = prices.coarse
        allowed = (target - 1) * coarse.scale - prices.total
        return cheap_arcs(
            coarse.sizes,
            coarse.instance.counts,
            prices=prices.of_kind,
            budgets=prices.budgets,
            worth=self._worth,
            usable=self._usable,
            allowed=allowed,
            most=most,
        )

    def solve(self, arcs: Integers, target: int, deadline: float) -> SearchResult:
        """Look for a makespan below `target`, given all of that target's arcs."""
        if len(np.unique(arcs[:, KIND])) < len(self.prices.of_kind):
            return SearchResult(None, target, 0)
        highs = self._model(arcs)
        set_options(highs, mip_rel_gap=0.0, mip_abs_gap=0.5, objective_bound=target - 0.5)
        seconds = max(0.0, deadline - time.monotonic())
        set_options(highs, time_limit=seconds, mip_heuristic_run_feasibility_jump=False)
        highs.run()
        info = highs.getInfo()
        status = highs.getModelStatus()
        schedule = None
        bound = 0
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            values = np.rint(highs.getSolution().col_value).astype(np.int64)
            schedule = self._decode(arcs, values)
        if status == highspy.HighsModelStatus.kInfeasible:
            bound = target
        elif status in FINISHED and math.isfinite(info.mip_dual_bound):
            bound = min(target, math.ceil(info.mip_dual_bound - 0.25))
        return SearchResult(schedule, bound, max(0, info.mip_node_count))

    def _model(self, arcs: Integers) -> highspy.Highs:
        """Columns: arcs, batch counts V(t), waiting rooms. Rows: kinds, levels, nodes."""
        coarse = self.prices.coarse
        needed = self.prices.needed
        counts = coarse.instance.counts
        levels = np.arange(len(needed))
        arc_of_end, sign_of_end, node_of_end, waiting = _nodes(arcs)
        opening = np.flatnonzero(arcs[:, TAIL] == NEW_BATCH)

        total_columns = len(arcs) + levels
        integer_columns = len(arcs) + len(levels)
        wait_columns = integer_columns + np.arange(len(waiting))
        all_columns = integer_columns + len(waiting)
        first_level = len(counts)
        first_node = first_level + len(levels)
        blocks: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [  # rows, columns, values
            # Every job of a kind is placed.
            (arcs[:, KIND], np.arange(len(arcs)), arcs[:, COPIES]),
            # The batches opened at level t number V(t) - V(t - 1).
            (first_level + coarse.levels[arcs[opening, KIND]], opening, 1),
            (first_level + levels, total_columns, -1),
            (first_level + levels[1:], total_columns[:-1], 1),
            # A node gives out no more rooms than it gets, and may pass some to the next.
            (first_node + node_of_end, arc_of_end, sign_of_end),
            (first_node + waiting, wait_columns, -1),
            (first_node + waiting + 1, wait_columns, 1),
        ]
        rows, columns, values = np.hstack([np.broadcast_arrays(*block) for block in blocks])

        exact = np.r_[counts, np.zeros(len(levels))]
        spare = np.zeros(rows.max() + 1 - first_node)
        highs = new_highs(np.r_[exact, spare], np.r_[exact, spare + INFINITY])
        costs = np.zeros(all_columns)
        costs[total_columns] = -np.diff(coarse.level_times, append=0)
        order = np.lexsort((rows, columns))
        starts = np.searchsorted(columns[order], np.arange(all_columns))
        add_columns(highs, costs, starts, rows[order], values[order])
        lower = needed.astype(float)
        upper = np.full(len(levels), INFINITY)
        highs.changeColsBounds(len(levels), total_columns.astype(np.int32), lower, upper)
        whole = np.arange(integer_columns, dtype=np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        return highs

    def _decode(self, arcs: Integers, values: Integers) -> Schedule:
        instance = self.prices.coarse.instance
        flows = values[: len(arcs)]
        packed = OpenBatches(instance)
        jobs = list(instance.kinds)
        for arc, flow in zip(arcs[flows > 0].tolist(), flows[flows > 0].tolist(), strict=True):
            packed.add(jobs[arc[KIND]], arc[COPIES], arc[TAIL], flow)
        return packed.schedule()


def _nodes(arcs: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """The arc, sign and node of each arc's end, and the nodes whose rooms can wait for the next.

    A node is a run of arcs that leave a certain room, followed by a run of arcs that take it.
    """
    taking = np.flatnonzero(arcs[:, TAIL] != NEW_BATCH)
    leaving = np.flatnonzero(arcs[:, HEAD])
    columns = np.r_[taking, leaving]
    rooms = np.r_[arcs[taking, TAIL], arcs[leaving, HEAD]]
    signs = np.repeat([TAKES, LEAVES], [len(taking), len(leaving)])
    order = np.lexsort((signs, arcs[columns, KIND], rooms))
    columns = columns[order]
    rooms = rooms[order]
    signs = signs[order]
    new_room = np.diff(rooms, prepend=0) != 0
    new_node = new_room | (np.diff(signs, prepend=0) > 0)
    nodes = np.cumsum(new_node) - 1
    return columns, signs, nodes, nodes[new_node & ~new_room] - 1
