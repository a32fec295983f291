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
from .cheap_arcs import COPIES, HEAD, KIND, TAIL, cheap_arcs
from .open_batches import OpenBatches
from .room_search import SearchResult

FINISHED = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit


class RoomFlow:
    """The integer programme over the arcs that these prices leave."""

    def __init__(self, prices: Prices) -> None:
        self.prices = prices
        coarse, counts = prices.coarse, prices.coarse.instance.counts
        self._worth = coarse.worth(prices.of_kind, counts)
        self._usable = coarse.worth(coarse.sizes, counts)

    def arcs(self, target: int, most: int) -> Integers:
        """The arcs of every schedule below `target`, cut off at `most`."""
        prices, coarse = self.prices, self.prices.coarse
        allowed = (target - 1) * coarse.scale - prices.total
        return cheap_arcs(
            coarse.sizes, coarse.instance.counts, prices=prices.of_kind, budgets=prices.budgets,
            worth=self._worth, usable=self._usable, allowed=allowed, most=most,
        )  # fmt: skip

    def solve(self, arcs: Integers, target: int, deadline: float) -> SearchResult:
        """Look for a makespan below `target`, given all of that target's arcs."""
        if len(np.unique(arcs[:, KIND])) < len(self.prices.of_kind):
            return SearchResult(None, target, 0)
        highs = self._model(arcs)
        set_options(highs, mip_rel_gap=0.0, mip_abs_gap=0.5, objective_bound=target - 0.5)
        seconds = max(0.0, deadline - time.monotonic())
        set_options(highs, time_limit=seconds, mip_heuristic_run_feasibility_jump=False)
        highs.run()
        info, status = highs.getInfo(), highs.getModelStatus()
        schedule, bound = None, 0
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            schedule = self._decode(arcs, np.rint(highs.getSolution().col_value).astype(np.int64))
        if status == highspy.HighsModelStatus.kInfeasible:
            bound = target
        elif status in FINISHED and math.isfinite(info.mip_dual_bound):
            bound = min(target, math.ceil(info.mip_dual_bound - 0.25))
        return SearchResult(schedule, bound, max(0, info.mip_node_count))

    def _model(self, arcs: Integers) -> highspy.Highs:
        """Columns: arcs, batch counts V(t), waiting rooms. Rows: kinds, levels, nodes."""
        coarse, needed = self.prices.coarse, self.prices.needed
        counts = coarse.instance.counts
        levels, first_node = np.arange(len(needed)), len(counts) + len(needed)
        columns, signs, nodes, waiting = _nodes(arcs)
        opening = np.flatnonzero(arcs[:, TAIL] == 0)
        totals = len(arcs) + levels
        waits = len(arcs) + len(levels) + np.arange(len(waiting))
        blocks: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [  # rows, columns, values
            (arcs[:, KIND], np.arange(len(arcs)), arcs[:, COPIES]),
            (len(counts) + coarse.levels[arcs[opening, KIND]], opening, 1),
            (len(counts) + levels, totals, -1),
            (len(counts) + levels[1:], totals[:-1], 1),
            (first_node + nodes, columns, signs),
            (first_node + waiting, waits, -1),
            (first_node + waiting + 1, waits, 1),
        ]
        rows, cols, values = np.hstack([np.broadcast_arrays(*block) for block in blocks])
        order, columns_in_all = np.lexsort((rows, cols)), len(arcs) + len(levels) + len(waiting)
        starts = np.searchsorted(cols[order], np.arange(columns_in_all))
        exact = np.r_[counts, np.zeros(len(levels))]
        spare = np.zeros(rows.max() + 1 - first_node)
        highs = new_highs(np.r_[exact, spare], np.r_[exact, spare + INFINITY])
        costs = np.zeros(columns_in_all)
        costs[totals] = -np.diff(coarse.level_times, append=0)
        add_columns(highs, costs, starts, rows[order], values[order])
        limits = needed.astype(float), np.full(len(levels), INFINITY)
        highs.changeColsBounds(len(levels), totals.astype(np.int32), *limits)
        whole = np.arange(len(arcs) + len(levels), dtype=np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        return highs

    def _decode(self, arcs: Integers, values: Integers) -> Schedule:
        instance, flows = self.prices.coarse.instance, values[: len(arcs)]
        packed, jobs = OpenBatches(instance), list(instance.kinds)
        for arc, flow in zip(arcs[flows > 0].tolist(), flows[flows > 0].tolist(), strict=True):
            packed.add(jobs[arc[KIND]], arc[COPIES], arc[TAIL], flow)
        return packed.schedule()


def _nodes(arcs: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """The arc, sign and node of each arc's end, and the nodes whose rooms can wait for the next.

    A node is a run of arcs that leave a certain room, followed by a run of arcs that take it.
    """
    taking, leaving = np.flatnonzero(arcs[:, TAIL]), np.flatnonzero(arcs[:, HEAD])
    columns = np.r_[taking, leaving]
    rooms = np.r_[arcs[taking, TAIL], arcs[leaving, HEAD]]
    signs = np.repeat([-1, 1], [len(taking), len(leaving)])
    order = np.lexsort((signs, arcs[columns, KIND], rooms))
    columns, rooms, signs = columns[order], rooms[order], signs[order]
    new_room = np.diff(rooms, prepend=0) != 0
    new_node = new_room | (np.diff(signs, prepend=0) > 0)
    nodes = np.cumsum(new_node) - 1
    return columns, signs, nodes, nodes[new_node & ~new_room] - 1
