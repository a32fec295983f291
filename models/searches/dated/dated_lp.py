"""The linear programme over all batches that knows the dates. It only ever suggests prices.

It minimises the span. There is a row per job. Rows that limit work or counts, and the batches, are
added as they turn out to be needed, and dropped when there are too many.
"""

import time
from collections.abc import Iterator

import highspy
import numpy as np

from ...problem.instance import Integers, Reals
from ..bounds.highs_calls import (
    DUAL_SIMPLEX,
    INFINITY,
    PRIMAL_SIMPLEX,
    add_columns,
    new_highs,
    set_options,
    solve_lp,
)
from .batch_cells import HEAD, LEVEL, PREFIX, BatchCells
from .prices import AT_LEAST, WORK, Flags, LpRow, Verdict, judge

Limits = dict[LpRow, int]

TIME_LIMIT = highspy.HighsModelStatus.kTimeLimit
BASIC = highspy.HighsBasisStatus.kBasic
OWN_COLUMNS = 2  # the span, and a dear way around all limits on counts
DEAR = 1e4
SMALL = 1e-4  # of a batch, or of a hundredth of the longest time
ROWS_AT_ONCE = 12
PROBING_PIVOTS = 30
MOST_BATCHES = 10  # for each job
MOST_ROWS = 1.0  # for each job


class DatedLP:
    """After `solve`, the solution has the `span` and holds these `shares` of the `batches`."""

    def __init__(self, cells: BatchCells, base: int) -> None:
        """The span counts from `base`, a guess at it, since dates may dwarf the times."""
        jobs = cells.problem.jobs
        self.cells = cells
        self._base = base
        self._jobs = jobs
        self._unit = float(cells.times.max()) / 100
        self._highs = new_highs(np.ones(jobs), 1, presolve="off", simplex_scale_strategy=0)
        add_columns(self._highs, [1, DEAR], [0, 0], [], [])
        self._highs.changeColBounds(0, -INFINITY, INFINITY)
        self._rows: list[LpRow] = []
        self._limits: Limits = {}
        self._taken = np.zeros(jobs, bool)
        self._known: set[bytes] = set()
        self.batches = np.zeros((0, jobs), bool)
        self._places = np.zeros((0, 3), np.int64)  # each batch's cell
        self.effort = 0  # grows about as the time spent does
        self._add_rows([LpRow(0, len(cells.machines) - 1, 0, WORK)])
        self.add(np.eye(jobs, dtype=bool))

    def add(self, batches: Flags, heads: Integers | int = 0) -> int:
        """Add the batches that are new, as having at least these heads. Returns their number."""
        places = self.cells.of(batches)
        places[:, HEAD] = np.maximum(places[:, HEAD], heads)
        keys = _keys(batches, places)
        new = {key: number for number, key in enumerate(keys) if key not in self._known}
        self._known.update(new)
        batches = batches[list(new.values())]
        places = places[list(new.values())]
        matrix = np.c_[batches, self._entries(self._rows, places).T]
        add_columns(self._highs, np.zeros(len(matrix)), *_sparse(matrix))
        self.batches = np.r_[self.batches, batches]
        self._places = np.r_[self._places, places]
        return len(batches)

    def limit(self, limits: Limits) -> None:
        """Keep the counts within these limits from now on, and fix no batch."""
        self._limits = limits
        if self._taken.any():
            self._taken[:] = False
            self._set_least(np.arange(len(self.batches)), 0)
        elif self.effort:
            self._drop_slack_rows()
            self._drop_dear_batches()
        self._add_rows([row for row in limits if row not in self._rows])
        rows = np.arange(len(self._rows), dtype=np.int32) + self._jobs
        self._highs.changeRowsBounds(len(rows), rows, *self._ranges(self._rows))  # type: ignore[attr-defined]

    def fix(self, chosen: Integers) -> None:
        """Have the solution hold these of the `batches` whole."""
        self._taken |= self.batches[chosen].any(axis=0)
        self._set_least(chosen, 1)

    def solve(self, span: int, deadline: float) -> Iterator[int]:
        """Yield bounds on the lineups within the limits and below `span`, until `is_solved`."""
        self.is_solved = False
        self.has_failed = False
        strategy = DUAL_SIMPLEX
        while not self.is_solved:
            self._highs.setOptionValue("simplex_strategy", strategy)
            if not solve_lp(self._highs, deadline):
                status = self._highs.getModelStatus()
                self.has_failed = time.monotonic() < deadline and status != TIME_LIMIT
                return
            verdict = self._judge_solution(span)
            pivots = self._highs.getInfo().simplex_iteration_count
            self.effort += (20 * len(self._heads()) + pivots) * (self._jobs + 30)
            yield verdict.bound
            if len(verdict.batches) and self.add(verdict.batches, verdict.heads):
                strategy = PRIMAL_SIMPLEX
                continue
            broken = self._broken_work_rows() or self._broken_count_rows()
            self._add_rows(broken)
            strategy = DUAL_SIMPLEX
            self.is_solved = not broken

    def counts(self) -> Iterator[tuple[int, Reals, Reals]]:
        """For each head that matters: the solution's V, and what a change in each might cost."""
        for head in self._heads():
            urgency = 0.02 / (1 + self._slack[head].clip(0))
            for row, dual in zip(self._rows, self._duals, strict=False):
                if row.sense == WORK and row.head == head:
                    urgency[row.prefix] += max(dual, 0)
            used = np.flatnonzero(self.shares)
            counts = self.cells.totals(head, self._places[used], self.shares[used])
            yield head, counts, np.outer(urgency, self.cells.steps)

    def probe(self, counts: dict[LpRow, int], deadline: float) -> Reals:
        """For each count, a guess at the span if it is above this number, and if it is not."""
        highs = self._highs
        spans = []
        self._add_rows([row for row in counts if row not in self._rows])
        basis = highs.getBasis()
        set_options(highs, simplex_strategy=DUAL_SIMPLEX, simplex_iteration_limit=PROBING_PIVOTS)
        for row, whole in counts.items():
            number = self._jobs + self._rows.index(row)
            least = self._limit(row)
            for limits in (whole + 1, INFINITY), (least, whole):
                highs.changeRowBounds(number, *limits)
                solve_lp(highs, deadline)
                spans.append(highs.getObjectiveValue())
                self.effort += (5 + highs.getInfo().simplex_iteration_count) * (self._jobs + 30)
                highs.setBasis(basis)
            highs.changeRowBounds(number, least, INFINITY)
        highs.setOptionValue("simplex_iteration_limit", 2**31 - 1)
        return self._base + np.reshape(spans, (-1, 2)) * self._unit

    def _judge_solution(self, span: int) -> Verdict:
        """Keep the solution that HiGHS has found, and have its duals judged as prices."""
        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        duals = np.array(solution.row_dual)
        self.span = self._base + values[0] * self._unit
        self.shares = values[OWN_COLUMNS:]
        self._duals = duals[self._jobs :]
        of_job = duals[: self._jobs] * self._unit
        of_row = self._duals * [1 if row.sense == WORK else self._unit for row in self._rows]
        limits = {row: self._limit(row) for row in self._rows}
        return judge(self.cells, limits, of_job, of_row, span, self._taken)

    def _heads(self) -> list[int]:
        """The least head, and those at which a row of work binds."""
        pairs = zip(self._rows, self._duals, strict=False)
        return sorted({0} | {row.head for row, dual in pairs if row.sense == WORK and dual > 0})

    def _broken_work_rows(self) -> list[LpRow]:
        """The row of work that the solution exceeds most, if any. Keeps all slacks for `counts`."""
        cells = self.cells
        used = np.flatnonzero(self.shares)
        room = cells.machines * self._base - cells.idle + cells.machines * (self.span - self._base)
        work = cells.work(self._places[used], self.shares[used])
        self._slack = (room - work) / self._unit
        head, prefix = divmod(int(self._slack.argmin()), self._slack.shape[1])
        row = LpRow(head, prefix, 0, WORK)
        is_broken = self._slack[head, prefix] < -SMALL
        return [row] if is_broken and row not in self._rows else []

    def _broken_count_rows(self) -> list[LpRow]:
        """Of the counts that are below the counting bound, those with the most at stake."""
        found = []
        for head, counts, stakes in self.counts():
            shortfalls = self.cells.needed(head) - counts
            stakes *= np.where(shortfalls > SMALL, shortfalls, 0)
            for level, prefix in enumerate(stakes.argmax(axis=0).tolist()):
                stake = stakes[prefix, level]
                if stake:
                    found.append((-stake, LpRow(head, prefix, level, AT_LEAST)))
        return [row for _, row in sorted(found)[:ROWS_AT_ONCE] if row not in self._rows]

    def _entries(self, rows: list[LpRow], places: Integers) -> Reals:
        """The coefficients that the batches in these cells have in these rows."""
        heads, prefixes, levels, senses = np.array(rows).T[:, :, None]
        batch_levels = places[:, LEVEL]
        is_counted = (self.cells.firsts[levels] <= batch_levels) & (batch_levels <= levels)
        of_counts = np.where(is_counted, senses, 0)
        of_work = -self.cells.times[batch_levels] / self._unit
        entries = np.where(senses == WORK, of_work, of_counts)
        is_within_dates = (places[:, HEAD] >= heads) & (places[:, PREFIX] <= prefixes)
        return np.where(is_within_dates, entries, 0)

    def _limit(self, row: LpRow) -> int:
        if row.sense == WORK:
            return int(self.cells.idle[row.head, row.prefix])
        if row in self._limits:
            return row.sense * self._limits[row]
        if row.sense == AT_LEAST:
            return int(self.cells.needed(row.head)[row.prefix, row.level])
        return -self._jobs

    def _ranges(self, rows: list[LpRow]) -> tuple[Reals, Reals]:
        lower = [self._lower_end(row) for row in rows]
        return np.array(lower, float), np.full(len(rows), INFINITY)

    def _lower_end(self, row: LpRow) -> float:
        """A row's limit as HiGHS has it, where time counts from the base and in units."""
        if row.sense != WORK:
            return self._limit(row)
        time_to_base = self._base * int(self.cells.machines[row.prefix])
        return (self._limit(row) - time_to_base) / self._unit

    def _own_entries(self, row: LpRow) -> tuple[int, int]:
        """Its coefficients for the span, and for the dear way around."""
        if row.sense == WORK:
            return self.cells.machines[row.prefix], 0
        return 0, 1

    def _add_rows(self, rows: list[LpRow]) -> None:
        if not rows:
            return
        own_entries = [self._own_entries(row) for row in rows]
        starts, columns, values = _sparse(np.c_[own_entries, self._entries(rows, self._places)])
        lower, upper = self._ranges(rows)
        self._highs.addRows(len(rows), lower, upper, len(values), starts, columns, values)
        self._rows += rows

    def _set_least(self, chosen: Integers, share: int) -> None:
        columns = (chosen + OWN_COLUMNS).astype(np.int32)
        lower = np.full(len(chosen), share, float)
        upper = np.full(len(chosen), INFINITY)
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def _drop_slack_rows(self) -> None:
        """If there are too many rows, drop the counts that neither bind nor limit the branch."""
        if len(self._rows) <= MOST_ROWS * self._jobs:
            return
        states = self._highs.getBasis().row_status[self._jobs :]
        slack = [
            number
            for number, (row, state) in enumerate(zip(self._rows, states, strict=False))
            if row.sense != WORK and row not in self._limits and state == BASIC
        ]
        self._highs.deleteRows(len(slack), np.array(slack, np.int32) + self._jobs)
        self._rows = [row for number, row in enumerate(self._rows) if number not in slack]

    def _drop_dear_batches(self) -> None:
        """If there are too many batches, drop the dearer half."""
        if len(self.batches) <= MOST_BATCHES * self._jobs:
            return
        costs = np.array(self._highs.getSolution().col_dual)[OWN_COLUMNS:][: len(self.shares)]
        gone = np.flatnonzero(costs > max(SMALL, np.median(costs)))
        gone = gone[gone >= self._jobs]  # the jobs on their own keep the programme feasible
        self._highs.deleteCols(len(gone), (gone + OWN_COLUMNS).astype(np.int32))
        self.batches = np.delete(self.batches, gone, axis=0)
        self._places = np.delete(self._places, gone, axis=0)
        self._known = set(_keys(self.batches, self._places))


def _keys(batches: Flags, places: Integers) -> Iterator[bytes]:
    """What tells batches apart: their jobs and their head."""
    return map(np.ndarray.tobytes, np.c_[np.packbits(batches, axis=1), places[:, HEAD]])


def _sparse(matrix: Reals) -> tuple[np.ndarray, np.ndarray, Reals]:
    """As HiGHS takes it: where each line starts, and its entries' places and values."""
    lines, places = np.nonzero(matrix)
    starts = np.searchsorted(lines, np.arange(len(matrix)))
    return starts.astype(np.int32), places.astype(np.int32), matrix[lines, places].astype(float)
