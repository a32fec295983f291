"""Branch on the counts of batches, with the pattern LP's prices as the bound of each branch."""

import time
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from .batch_cells import BatchCells
from .bestfit import best_fit
from .dated_lp import SMALL, DatedLP, Limits
from .dispatch import dispatch
from .prices import AT_LEAST, AT_MOST, LpRow
from .problem import Incumbent

MOST_JOBS = 400  # which also keeps sums of dates within 64 bits
PROBES = 6  # fractional counts that are tried before one is split
METHOD = "branching on counts"


class Branch(NamedTuple):
    """The lineups within some limits. The most promising sorts first."""

    bound: int
    estimate: float
    number: int
    limits: Limits


class Side(NamedTuple):
    """One of the two limits that split a branch."""

    estimate: float  # of its span
    row: LpRow
    limit: int


class Branching:
    """A search that can be resumed. Its branches cover all lineups below the best and `aim`."""

    def __init__(self, best: Incumbent, aim: int) -> None:
        self._best = best
        self._aim = aim
        self._is_exact = best.problem.is_in_order
        self.lp = DatedLP(BatchCells(best.problem), best.bound)
        if aim >= best.span:
            batch_numbers = np.arange(len(best.lineup.machines))
            self.lp.add(batch_numbers[:, None] == best.lineup.batches)
        self._numbers = count(0, -1)  # of equal branches, the newest sorts first
        self._open: list[Branch] = []
        self._next: Branch | None = Branch(best.bound, 0, 0, {})
        self._stuck = aim  # the least bound of the branches that cannot be split

    def run(self, effort: float) -> None:
        """Go on until the LP has made this effort in all, or nothing more can be gained."""
        best = self._best
        self._effort = effort
        while self.lp.effort < self._effort and not best.is_over and (self._next or self._open):
            branch = self._next or heappop(self._open)
            self._next = None
            if branch.bound < self._ceiling:
                self._explore(branch)
            best.prove(self._least_bound(), METHOD)

    def _least_bound(self) -> int:
        """Of all branches, which makes it a bound of the problem."""
        bounds = [self._best.span, self._stuck]
        if self._open:
            bounds.append(self._open[0].bound)
        if self._next:
            bounds.append(self._next.bound)
        return min(bounds)

    @property
    def _ceiling(self) -> int:
        """A branch with this bound can give neither a better lineup nor a better bound."""
        return min(self._best.span, self._aim if self._is_exact else self._stuck)

    def _explore(self, branch: Branch) -> None:
        lp = self.lp
        lp.limit(branch.limits)
        # One LP must leave time for the other stages.
        deadline = time.monotonic() + max(self._best.progress.remaining / 2, 0.01)
        bound = branch.bound
        for proved in lp.solve(self._ceiling, deadline):
            bound = max(bound, proved)
            if bound >= self._ceiling:
                return
        if not lp.is_solved and not lp.has_failed:  # out of time: the next run takes it up
            self._next = branch._replace(bound=bound)
            self._effort = 0
            return
        fractional = self._fractional_counts() if lp.is_solved else {}
        if fractional:
            self._split(branch.limits, bound, self._best_sides(fractional, deadline))
        else:
            self._dive(deadline)
            self._stuck = min(self._stuck, bound)

    def _fractional_counts(self) -> dict[LpRow, int]:
        """The fractional counts with the most at stake, each rounded down."""
        found = []
        for head, counts, stakes in self.lp.counts():
            fractions = abs(counts - counts.round())
            stakes *= np.where(fractions > SMALL, fractions, 0)
            for _ in range(PROBES):
                prefix, level = divmod(int(stakes.argmax()), stakes.shape[1])
                stake = stakes[prefix, level]
                if stake:
                    batches = counts[prefix, level]
                    found.append((-stake, LpRow(head, prefix, level, AT_LEAST), int(batches)))
                    # Equal counts nearby are most likely of the same batches.
                    stakes[abs(counts - batches) < SMALL] = 0
        return {row: whole for _, row, whole in sorted(found)[:PROBES]}

    def _best_sides(self, fractional: dict[LpRow, int], deadline: float) -> list[Side]:
        """Strong branching: the count whose two sides raise the span most. The lower is first."""
        spans = self.lp.probe(fractional, deadline)
        gains = (spans.clip(max=self._ceiling) - self.lp.span).clip(SMALL)
        chosen = int(gains.prod(axis=1).argmax())
        row, whole = list(fractional.items())[chosen]
        span_with_more, span_with_fewer = spans[chosen]
        more = Side(span_with_more, row, whole + 1)
        fewer = Side(span_with_fewer, row._replace(sense=AT_MOST), whole)
        return sorted([more, fewer])

    def _split(self, limits: Limits, bound: int, sides: list[Side]) -> None:
        nearer, farther = (
            Branch(bound, side.estimate, next(self._numbers), limits | {side.row: side.limit})
            for side in sides
        )
        heappush(self._open, farther)
        if self._is_exact:  # straight down, where the lineups are
            self._next = nearer
        else:
            heappush(self._open, nearer)

    def _dive(self, deadline: float) -> None:
        """Fix the LP's largest shares until its batches hold every job, and offer them."""
        best = self._best
        lp = self.lp
        groups = np.full(best.problem.jobs, -1)  # each job's fixed batch, once it has one
        while lp.is_solved and lp.span < best.span - 0.5:
            holds_fixed_job = lp.batches[:, groups >= 0].any(axis=1)
            shares = np.where(holds_fixed_job, -1, lp.shares)
            chosen = np.flatnonzero(shares > 1 - SMALL)
            if not len(chosen):
                chosen = np.array([shares.argmax()])
            numbers, jobs = lp.batches[chosen].nonzero()
            groups[jobs] = chosen[numbers]
            if groups.min() >= 0:
                # Best fit splits a batch that fitted only as its sizes were rounded down.
                best.offer(dispatch(best.problem, best_fit(best.problem, groups)), METHOD)
                return
            lp.fix(chosen)
            for _ in lp.solve(self._ceiling, deadline):
                pass


class Aiming:
    """One search after another, each a step above the bound.

    With heads as well as tails, the lower the aim, the fewer jobs can share a batch.
    """

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._step = (best.span - best.bound) // 3
        self._spent = 0

    def run(self, effort: float) -> None:
        """Go on until the searches have made this effort in all."""
        best = self._best
        while self._spent < effort and not best.is_over:
            aim = min(best.span, best.bound + 1 + self._step)
            search = Branching(best, aim)
            search.run(effort / 4)
            self._spent += search.lp.effort + 1000
            if best.bound >= aim:
                self._step += 1
            else:
                self._step //= 3
