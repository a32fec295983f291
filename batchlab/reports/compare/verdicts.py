"""What became of each task between two experiments, with noise set apart."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from batchlab.reports.gather.measures import solved
from batchlab.results.record import Record

REGRESSION, IMPROVEMENT, NOISE, LIMITS = "regression", "improvement", "noise", "limits"
_LP_TOLERANCE = 1e-6
_RANKS = {"optimal": 0, "relaxed": 0, "feasible": 1, "time_limit": 1, "memory_limit": 2, "error": 3}


@dataclass(frozen=True)
class Tolerance:
    """How far two runs of the same thing may differ by chance."""

    factor: float = 1.5
    seconds: float = 1.0
    makespan: float = 1.0  # percent, for a schedule that a limit cut short

    def slower(self, before: float, after: float) -> bool:
        return after > before * self.factor and after > before + self.seconds


class Change(NamedTuple):
    verdict: str
    reason: str
    before: Record
    after: Record


class Total(NamedTuple):
    """A model's time over the tasks that finished alike in both experiments."""

    verdict: str
    model: str
    tasks: int
    before: float
    after: float


class Comparison(NamedTuple):
    pairs: int
    changes: list[Change]
    totals: list[Total]

    @property
    def regressions(self) -> int:
        verdicts = [c.verdict for c in self.changes] + [t.verdict for t in self.totals]
        return verdicts.count(REGRESSION)


def pair_up(before: list[Record], after: list[Record]) -> list[tuple[Record, Record]]:
    """By instance and labels, not by key: the point is to see what an edit to a model did.

    A model with one solver on each side is paired whatever the solvers, and so are two experiments
    of one model each.
    """
    left, right = _by_method(before), _by_method(after)
    pairs = []
    for method, records in left.items():
        if partner := _partner(method, list(left), list(right)):
            pairs += [(r, right[partner][i]) for i, r in records.items() if i in right[partner]]
    return sorted(pairs, key=lambda p: (p[0].model, p[0].solver or "", p[0].jobs, p[0].instance))


def compare_pairs(pairs: list[tuple[Record, Record]], tolerance: Tolerance) -> Comparison:
    changes = [change for a, b in pairs if (change := _judge(a, b, tolerance))]
    return Comparison(len(pairs), changes, list(_totals(pairs, tolerance)))


def method_name(before: Record, after: Record) -> str:
    names = (r.model + (f" on {r.solver}" if r.solver else "") for r in (before, after))
    return " -> ".join(dict.fromkeys(names))


_Method = tuple[str, str | None, bool]


def _by_method(records: list[Record]) -> dict[_Method, dict[tuple[str, str], Record]]:
    methods: dict[_Method, dict[tuple[str, str], Record]] = defaultdict(dict)
    for r in records:
        methods[r.model, r.solver, r.relax][r.instance, r.fingerprint] = r
    return methods


def _partner(method: _Method, left: list[_Method], right: list[_Method]) -> _Method | None:
    if method in right:
        return method
    if len(left) > 1 or len(right) > 1:
        left, right = ([other for other in side if other[0] == method[0]] for side in (left, right))
    return right[0] if len(left) == len(right) == 1 and right[0][2] == method[2] else None


def _judge(before: Record, after: Record, tolerance: Tolerance) -> Change | None:
    """The gravest finding, so that a gain in one respect never hides a loss in another."""
    findings = list(_losses(before, after, tolerance))
    findings += [
        (IMPROVEMENT if verdict == REGRESSION else verdict, reason)
        for verdict, reason in _losses(after, before, tolerance)
    ]
    if before.status != after.status:
        findings.append((NOISE, "status"))
    for verdict in REGRESSION, IMPROVEMENT, LIMITS, NOISE:
        if reasons := [reason for found, reason in findings if found == verdict]:
            return Change(verdict, reasons[0], before, after)
    return None


def _losses(good: Record, bad: Record, tolerance: Tolerance) -> Iterator[tuple[str, str]]:
    """The respects in which `bad` is worse than `good`."""
    if good.status == "error":
        return
    excuse = _excuse(good, bad, tolerance)
    if _RANKS[bad.status] > _RANKS[good.status]:
        yield excuse or REGRESSION, "status"
    if good.makespan is not None and (bad.makespan is None or bad.makespan > good.makespan):
        slight = (bad.makespan or float("inf")) <= good.makespan * (1 + tolerance.makespan / 100)
        by_chance = slight and "time_limit" in (good.status, bad.status)
        yield LIMITS if excuse == LIMITS else NOISE if by_chance else REGRESSION, "makespan"
    if good.status == bad.status == "relaxed" and (bad.bound or 0) < (good.bound or 0) * (
        1 - _LP_TOLERANCE
    ):
        yield REGRESSION, "bound"
    if _timed(good, bad) and tolerance.slower(good.wall_time or 0, bad.wall_time or 0):
        yield REGRESSION, "time"
    elif good.status == "feasible" and bad.status == "time_limit":
        yield excuse or REGRESSION, "time"


def _excuse(good: Record, bad: Record, tolerance: Tolerance) -> str | None:
    """Whether `bad` hit a limit that `good` would have hit too, or nearly did."""
    if bad.status == "memory_limit" and (bad.memory_limit or 0) < (good.peak_memory or 0):
        return LIMITS if bad.memory_limit != good.memory_limit else None
    if bad.status != "time_limit":
        return None
    if bad.time_limit < min(good.time_limit, good.wall_time or 0):
        return LIMITS
    finished = solved(good) or good.status == "feasible"
    return NOISE if finished and not tolerance.slower(good.wall_time or 0, bad.time_limit) else None


def _timed(before: Record, after: Record) -> bool:
    return before.status == after.status and (solved(before) or before.status == "feasible")


def _totals(pairs: list[tuple[Record, Record]], tolerance: Tolerance) -> Iterator[Total]:
    """A slowdown of many short tasks, each within the tolerance, shows only in their sum."""
    times = defaultdict(list)
    for a, b in pairs:
        if _timed(a, b):
            times[method_name(a, b)].append((a.wall_time or 0, b.wall_time or 0))
    for model, spans in times.items():
        before, after = map(sum, zip(*spans, strict=True))
        worse, better = tolerance.slower(before, after), tolerance.slower(after, before)
        verdict = REGRESSION if worse else IMPROVEMENT if better else NOISE
        yield Total(verdict, model, len(spans), before, after)
