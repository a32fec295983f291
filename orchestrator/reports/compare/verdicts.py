"""What became of each task between two experiments, with noise set apart."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from batchlab.basics.grouping import grouped

from ...results.record import Record
from ..gather.measures import (
    achieved,
    content,
    known,
    mean,
    over_seeds,
    percent_above,
    positive,
    same,
    solved,
    spread,
)

Runs = list[Record]  # of one model on one instance: a task for each seed

REGRESSION, IMPROVEMENT, NOISE, LIMITS = "regression", "improvement", "noise", "limits"
_LP_TOLERANCE = 1e-6
_SEED_LEVEL = 0.01  # strict, as each instance has a test of its own
_RANKS = {"optimal": 0, "relaxed": 0, "feasible": 1, "time_limit": 1, "memory_limit": 2, "error": 3}


@dataclass(frozen=True)
class Tolerance:
    """How far two runs of the same thing may differ by chance."""

    factor: float = 1.5
    seconds: float = 1.0
    makespan: float = 1.0  # percent, for a schedule that a limit cut short

    def slower(self, before: float, after: float) -> bool:
        """Whether the time grew by more than both margins."""
        return after > before * self.factor and after > before + self.seconds


class Change(NamedTuple):
    """What became of one model on one instance."""

    verdict: str
    reason: str
    before: Runs
    after: Runs


class Total(NamedTuple):
    """A model's time over the tasks that finished alike in both experiments."""

    verdict: str
    model: str
    tasks: int
    before: float
    after: float


class Comparison(NamedTuple):
    """The verdicts on two experiments."""

    pairs: int
    changes: list[Change]
    totals: list[Total]

    @property
    def regressions(self) -> int:
        """Of single instances and of total times."""
        verdicts = [c.verdict for c in self.changes] + [t.verdict for t in self.totals]
        return verdicts.count(REGRESSION)


def pair_up(before: list[Record], after: list[Record]) -> list[tuple[Runs, Runs]]:
    """By instance and labels, not by key: the point is to see what an edit to a model did.

    A model with one solver on each side is paired whatever the solvers, and so are two experiments
    of one model each.
    """
    left, right = _by_method(before), _by_method(after)
    pairs = []
    for method, records in left.items():
        if partner := _partner(method, list(left), list(right)):
            others = right[partner]
            pairs += [_common_seeds(runs, others[i]) for i, runs in records.items() if i in others]
    return sorted(pairs, key=lambda pair: _place(pair[0][0]))


def compare_pairs(pairs: list[tuple[Runs, Runs]], tolerance: Tolerance) -> Comparison:
    """Judge each pair, and each model's total time."""
    changes = [change for a, b in pairs if (change := _judge(a, b, tolerance))]
    return Comparison(len(pairs), changes, list(_totals(pairs, tolerance)))


def method_name(before: Record, after: Record) -> str:
    """Both sides' model and solver, or one where they are the same."""
    names = (r.model + (f" on {r.solver}" if r.solver else "") for r in (before, after))
    return " -> ".join(dict.fromkeys(names))


def mean_time(runs: Runs) -> float | None:
    """Wall-clock seconds."""
    return over_seeds(runs, lambda record: record.wall_time)


def mean_value(runs: Runs) -> float | None:
    """The objective's, or a relaxation's bound."""
    return over_seeds(runs, (lambda record: record.bound) if runs[0].relax else achieved)


_Labels = tuple[str, str | None, bool]


def _by_method(records: list[Record]) -> dict[_Labels, dict[tuple[str, str], Runs]]:
    by_seed = sorted(records, key=lambda record: record.seed or 0)
    methods = grouped(by_seed, lambda r: (r.model, r.solver, r.relax))
    return {m: grouped(own, lambda r: (r.instance, content(r))) for m, own in methods.items()}


def _common_seeds(before: Runs, after: Runs) -> tuple[Runs, Runs]:
    """Or all of them, where the sides share none."""
    if not (seeds := {r.seed for r in before} & {r.seed for r in after}):
        return before, after
    return [r for r in before if r.seed in seeds], [r for r in after if r.seed in seeds]


def _place(record: Record) -> tuple[str, str, int, str]:
    return record.model, record.solver or "", record.jobs, record.instance


def _partner(method: _Labels, left: list[_Labels], right: list[_Labels]) -> _Labels | None:
    if method in right:
        return method
    if len(left) > 1 or len(right) > 1:
        left, right = ([other for other in side if other[0] == method[0]] for side in (left, right))
    return right[0] if len(left) == len(right) == 1 and right[0][2] == method[2] else None


def _judge(before: Runs, after: Runs, tolerance: Tolerance) -> Change | None:
    """The gravest finding, so that a gain in one respect never hides a loss in another."""
    findings = list(_losses(before, after, tolerance))
    findings += [
        (IMPROVEMENT if verdict == REGRESSION else verdict, reason)
        for verdict, reason in _losses(after, before, tolerance)
    ]
    if any(a.status != b.status for a, b in _ranked(before, after)):
        findings.append((NOISE, "status"))
    for verdict in REGRESSION, IMPROVEMENT, LIMITS, NOISE:
        if reasons := [reason for found, reason in findings if found == verdict]:
            return Change(verdict, reasons[0], before, after)
    return None


def _ranked(first: Runs, second: Runs) -> list[tuple[Record, Record]]:
    """The best ending with the best, and so on down: which seed had which is chance."""

    def place(record: Record) -> tuple[int, bool, str, float]:
        return _RANKS[record.status], achieved(record) is None, record.status, record.wall_time or 0

    a, b = sorted(first, key=place), sorted(second, key=place)
    size = max(len(a), len(b))
    return [(a[k * len(a) // size], b[k * len(b) // size]) for k in range(size)]


def _losses(good: Runs, bad: Runs, tolerance: Tolerance) -> Iterator[tuple[str, str]]:
    """The respects in which `bad` is worse than `good`."""
    ranked = [(a, b) for a, b in _ranked(good, bad) if a.status != "error"]
    task = ranked[0][0] if ranked else good[0]  # an error may not know the latest due date
    objective = task.objective
    excuses = [_excuse(a, b, tolerance) for a, b in ranked]
    for (a, b), excuse in zip(ranked, excuses, strict=True):
        if _RANKS[b.status] > _RANKS[a.status]:
            yield excuse or REGRESSION, "status"
        if achieved(a) is not None and achieved(b) is None:
            yield LIMITS if excuse == LIMITS else REGRESSION, objective
    high, low = mean_value(bad), mean_value(good)
    if high is not None and low is not None and not same(positive(task, high), positive(task, low)):
        if good[0].relax:
            if all(map(solved, good + bad)) and high < low - _LP_TOLERANCE * positive(task, low):
                yield REGRESSION, "bound"
        elif high > low:
            cut_short = any(record.status == "time_limit" for record in good + bad)
            slight = cut_short and percent_above(task, high, low) <= tolerance.makespan
            by_chance = slight or _within_spread(good, bad)
            yield LIMITS if LIMITS in excuses else NOISE if by_chance else REGRESSION, objective
    if _timed(good, bad) and tolerance.slower(mean_time(good) or 0, mean_time(bad) or 0):
        yield REGRESSION, "time"
    for (a, b), excuse in zip(ranked, excuses, strict=True):
        if a.status == "feasible" and b.status == "time_limit":
            yield excuse or REGRESSION, "time"


def _within_spread(good: Runs, bad: Runs) -> bool:
    """Whether a t-test puts the change of the mean down to the seeds; paired, if they agree."""
    a, b = ({r.seed: v for r in runs if (v := achieved(r)) is not None} for runs in (good, bad))
    if max(len(a), len(b)) < 2:
        return False
    from scipy.special import stdtrit

    sides = [known(a.values()), known(b.values())]
    change = (mean(sides[1]) or 0) - (mean(sides[0]) or 0)
    samples = [[b[seed] - a[seed] for seed in a]] if a.keys() == b.keys() else sides
    error = math.sqrt(sum((spread(sample) or 0) ** 2 / len(sample) for sample in samples))
    freedom = min(len(sample) for sample in samples if len(sample) > 1) - 1
    return change <= stdtrit(freedom, 1 - _SEED_LEVEL / 2) * error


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


def _timed(before: Runs, after: Runs) -> bool:
    """Whether all tasks ended by themselves, and both sides in the same ways."""
    pairs = _ranked(before, after)
    return all(a.status == b.status and (solved(a) or a.status == "feasible") for a, b in pairs)


def _totals(pairs: list[tuple[Runs, Runs]], tolerance: Tolerance) -> Iterator[Total]:
    """A slowdown of many short tasks, each within the tolerance, shows only in their sum."""
    times = defaultdict(list)
    for a, b in pairs:
        if _timed(a, b):
            times[method_name(a[0], b[0])].append((mean_time(a) or 0, mean_time(b) or 0))
    for model, spans in times.items():
        before, after = map(sum, zip(*spans, strict=True))
        worse, better = tolerance.slower(before, after), tolerance.slower(after, before)
        verdict = REGRESSION if worse else IMPROVEMENT if better else NOISE
        yield Total(verdict, model, len(spans), before, after)
