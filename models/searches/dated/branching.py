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
PROBES = 6
METHOD = "branching on counts"


class Branch(NamedTuple):
    """The lineups within some limits. The most promising sorts first."""

    bound: int
    estimate: float
    number: int
    limits: Limits


class Branching:
    """A search that can be taken up again. Each lineup below the best and `aim` is in a branch."""

    def __init__(self, best: Incumbent, aim: int) -> None:
        self._best, self._aim, self._is_exact = best, aim, best.problem.is_in_order
        self.lp = DatedLP(BatchCells(best.problem), best.bound)
        if aim >= best.span:
            self.lp.add(np.arange(len(best.lineup.machines))[:, None] == best.lineup.batches)
        self._numbers = count(0, -1)
        self._open: list[Branch] = []
        self._next: Branch | None = Branch(best.bound, 0, 0, {})
        self._stuck = aim  # the least bound of the branches that cannot be split

    def run(self, effort: float) -> None:
        """Go on until the LP has made this effort in all, or nothing more can be gained."""
        best, self._effort = self._best, effort
        while self.lp.effort < self._effort and not best.is_over and (self._next or self._open):
            branch, self._next = self._next or heappop(self._open), None
            if branch.bound < self._ceiling:
                self._explore(branch)
            waiting = [*self._open[:1], *([self._next] if self._next else [])]
            best.prove(min([best.span, self._stuck, *(x.bound for x in waiting)]), METHOD)

    @property
    def _ceiling(self) -> int:
        """A branch with this bound can give neither a better lineup nor a better bound."""
        return min(self._best.span, self._aim if self._is_exact else self._stuck)

    def _explore(self, branch: Branch) -> None:
        best, lp, bound = self._best, self.lp, branch.bound
        lp.limit(branch.limits)
        # One LP must leave time for the other stages.
        deadline = time.monotonic() + max(best.progress.remaining / 2, 0.01)
        for proved in lp.solve(self._ceiling, deadline):
            if (bound := max(bound, proved)) >= self._ceiling:
                return
        if not (lp.is_solved or lp.has_failed):
            self._next = branch._replace(bound=bound)
            self._effort = 0
        elif lp.is_solved and (split := self._split(deadline)):
            nearer, other = (
                Branch(bound, span, next(self._numbers), branch.limits | {row: limit})
                for span, row, limit in split
            )
            heappush(self._open, other)
            if self._is_exact:  # straight down, where the lineups are
                self._next = nearer
            else:
                heappush(self._open, nearer)
        else:
            self._dive(deadline)
            self._stuck = min(self._stuck, bound)

    def _split(self, deadline: float) -> list[tuple[float, LpRow, int]]:
        """Two limits on a fractional count, with guesses at their spans: the lower first."""
        lp, found = self.lp, []
        for head, counts, stakes in lp.counts():
            apart = abs(counts - counts.round())
            stakes *= apart * (apart > SMALL)
            for _ in range(PROBES):
                prefix, level = divmod(int(stakes.argmax()), stakes.shape[1])
                if stake := stakes[prefix, level]:
                    row, batches = LpRow(head, prefix, level, AT_LEAST), counts[prefix, level]
                    found.append((-stake, row, int(batches)))
                    # Equal counts nearby are most likely of the same batches.
                    stakes[abs(counts - batches) < SMALL] = 0
        if not found:
            return []
        wholes = {row: whole for _, row, whole in sorted(found)[:PROBES]}
        spans = lp.probe(wholes, deadline)
        gains = (spans.clip(max=self._ceiling) - lp.span).clip(SMALL)
        chosen = int(gains.prod(axis=1).argmax())
        row, whole = list(wholes.items())[chosen]
        more, fewer = spans[chosen]
        return sorted([(more, row, whole + 1), (fewer, row._replace(sense=AT_MOST), whole)])

    def _dive(self, deadline: float) -> None:
        """Fix the LP's largest shares until its batches hold every job, and offer them."""
        best, lp = self._best, self.lp
        groups = np.full(best.problem.jobs, -1)
        while lp.is_solved and lp.span < best.span - 0.5:
            shares = np.where(lp.batches[:, groups >= 0].any(axis=1), -1, lp.shares)
            chosen = np.flatnonzero(shares > 1 - SMALL)
            chosen = chosen if len(chosen) else np.array([shares.argmax()])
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
        self._best, self._step, self._spent = best, (best.span - best.bound) // 3, 0

    def run(self, effort: float) -> None:
        """Go on until the searches have made this effort in all."""
        best = self._best
        while self._spent < effort and not best.is_over:
            aim = min(best.span, best.bound + 1 + self._step)
            search = Branching(best, aim)
            search.run(effort / 4)
            self._spent += search.lp.effort + 1000
            self._step = self._step + 1 if best.bound >= aim else self._step // 3
