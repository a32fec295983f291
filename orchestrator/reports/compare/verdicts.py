"""What became of each task between two experiments, with noise set apart."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from batchlab.basics.grouping import grouped

from ...results.heuristics import under_one_solver
from ...results.record import Record
from ..gather.measures import (
    achieved,
    content,
    mean,
    over_seeds,
    percent_above,
    positive,
    same,
    solved,
    spread,
)

Runs = list[Record]  # of one model on one instance: a task for each seed

REGRESSION = "regression"
IMPROVEMENT = "improvement"
NOISE = "noise"
LIMITS = "limits"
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
        verdicts = [change.verdict for change in self.changes]
        verdicts += [total.verdict for total in self.totals]
        return verdicts.count(REGRESSION)


def pair_up(before: list[Record], after: list[Record]) -> list[tuple[Runs, Runs]]:
    """By instance and labels, not by key: the point is to see what an edit to a model did.

    A model with one solver on each side is paired whatever the solvers, and so are two experiments
    of one model each.
    """
    old = _by_method(before)
    new = _by_method(after)
    pairs = []
    for method, instances in old.items():
        partner = _partner(method, list(old), list(new))
        if partner is None:
            continue
        for instance, runs in instances.items():
            if instance in new[partner]:
                pairs.append(_common_seeds(runs, new[partner][instance]))
    return sorted(pairs, key=lambda pair: _place(pair[0][0]))


def compare_pairs(pairs: list[tuple[Runs, Runs]], tolerance: Tolerance) -> Comparison:
    """Judge each pair, and each model's total time."""
    judged = (_judge(before, after, tolerance) for before, after in pairs)
    changes = [change for change in judged if change]
    return Comparison(len(pairs), changes, list(_totals(pairs, tolerance)))


def method_name(before: Record, after: Record) -> str:
    """Both sides' model and solver, or one where they are the same."""
    names = [
        f"{record.model} on {record.solver}" if record.solver else record.model
        for record in (before, after)
    ]
    return " -> ".join(dict.fromkeys(names))


def mean_time(runs: Runs) -> float | None:
    """Wall-clock seconds."""
    return over_seeds(runs, lambda record: record.wall_time)


def share_lacking(runs: Runs) -> float:
    """Of the tasks, those that `mean_value` leaves out."""
    return sum(_value(record) is None for record in runs) / len(runs)


def mean_value(runs: Runs) -> float | None:
    """The objective's, or a relaxation's bound."""
    return over_seeds(runs, _value)


def _value(record: Record) -> float | None:
    return record.bound if record.relax else achieved(record)


class _Method(NamedTuple):
    model: str
    solver: str | None
    relax: bool


def _by_method(records: list[Record]) -> dict[_Method, dict[tuple[str, str], Runs]]:
    """By method, then by the instance's name and content."""
    by_seed = sorted(under_one_solver(records), key=lambda record: record.seed or 0)
    methods = grouped(by_seed, lambda record: (record.model, record.solver, record.relax))
    return {
        _Method(*labels): grouped(own, lambda record: (record.instance, content(record)))
        for labels, own in methods.items()
    }


def _common_seeds(before: Runs, after: Runs) -> tuple[Runs, Runs]:
    """The tasks with the seeds that both sides have, or all tasks if the sides share no seed."""
    seeds = {record.seed for record in before} & {record.seed for record in after}
    if not seeds:
        return before, after
    return (
        [record for record in before if record.seed in seeds],
        [record for record in after if record.seed in seeds],
    )


def _place(record: Record) -> tuple[str, str, int, str]:
    return record.model, record.solver or "", record.jobs, record.instance


def _partner(method: _Method, old: list[_Method], new: list[_Method]) -> _Method | None:
    """The new method to compare an old one with, by the rules of `pair_up`."""
    if method in new:
        return method
    if len(old) > 1 or len(new) > 1:
        old = [candidate for candidate in old if candidate.model == method.model]
        new = [candidate for candidate in new if candidate.model == method.model]
    if len(old) == len(new) == 1 and new[0].relax == method.relax:
        return new[0]
    return None


def _judge(before: Runs, after: Runs, tolerance: Tolerance) -> Change | None:
    """The gravest finding, so that a gain in one respect never hides a loss in another."""
    findings = list(_losses(before, after, tolerance))
    findings += [
        (IMPROVEMENT if verdict == REGRESSION else verdict, reason)
        for verdict, reason in _losses(after, before, tolerance)
    ]
    if any(old.status != new.status for old, new in _ranked(before, after)):
        findings.append((NOISE, "status"))
    for verdict in REGRESSION, IMPROVEMENT, LIMITS, NOISE:
        reasons = [reason for found, reason in findings if found == verdict]
        if reasons:
            return Change(verdict, reasons[0], before, after)
    return None


def _ranked(left: Runs, right: Runs) -> list[tuple[Record, Record]]:
    """Pairs the sides' tasks by rank, the best with the best: which seed ended how is chance.

    The side with fewer tasks repeats some of them.
    """
    left = sorted(left, key=_ending)
    right = sorted(right, key=_ending)
    size = max(len(left), len(right))
    return [
        (left[rank * len(left) // size], right[rank * len(right) // size]) for rank in range(size)
    ]


def _ending(record: Record) -> tuple[int, bool, str, float]:
    """A sort key: the best ending first."""
    return _RANKS[record.status], achieved(record) is None, record.status, record.wall_time or 0


class _Match(NamedTuple):
    """A task of each side, of the same rank."""

    good: Record
    bad: Record
    excuse: str | None  # the verdict, where a limit or noise explains how `bad` ended


_Findings = Iterator[tuple[str, str]]  # verdicts, each with its reason


def _losses(good: Runs, bad: Runs, tolerance: Tolerance) -> _Findings:
    """The respects in which `bad` is worse than `good`."""
    matches = [
        _Match(good_task, bad_task, _excuse(good_task, bad_task, tolerance))
        for good_task, bad_task in _ranked(good, bad)
        if good_task.status != "error"
    ]
    task = matches[0].good if matches else good[0]  # an error may not know the latest due date
    yield from _worse_endings(matches, task.objective)
    if good[0].relax:
        yield from _weaker_bound(task, good, bad)
    else:
        yield from _worse_value(task, good, bad, matches, tolerance)
    yield from _longer_time(good, bad, matches, tolerance)


def _worse_endings(matches: list[_Match], objective: str) -> _Findings:
    """A worse status, or no schedule where the other side has one."""
    for good, bad, excuse in matches:
        if _RANKS[bad.status] > _RANKS[good.status]:
            yield excuse or REGRESSION, "status"
        if achieved(good) is not None and achieved(bad) is None:
            verdict = LIMITS if excuse == LIMITS else REGRESSION
            yield verdict, objective


def _weaker_bound(task: Record, good: Runs, bad: Runs) -> _Findings:
    good_bound = mean_value(good)
    bad_bound = mean_value(bad)
    if good_bound is None or bad_bound is None or not all(map(solved, good + bad)):
        return
    if same(positive(task, bad_bound), positive(task, good_bound)):
        return
    if bad_bound < good_bound - _LP_TOLERANCE * positive(task, good_bound):
        yield REGRESSION, "bound"


def _worse_value(
    task: Record, good: Runs, bad: Runs, matches: list[_Match], tolerance: Tolerance
) -> _Findings:
    if share_lacking(good) > share_lacking(bad):
        return  # its mean may be lower only for the tasks that it lost
    good_value = mean_value(good)
    bad_value = mean_value(bad)
    if good_value is None or bad_value is None or bad_value <= good_value:
        return
    if same(positive(task, bad_value), positive(task, good_value)):
        return
    cut_short = any(record.status == "time_limit" for record in good + bad)
    slight = cut_short and percent_above(task, bad_value, good_value) <= tolerance.makespan
    if any(match.excuse == LIMITS for match in matches):
        yield LIMITS, task.objective
    elif slight or _within_spread(good, bad):
        yield NOISE, task.objective
    else:
        yield REGRESSION, task.objective


def _longer_time(good: Runs, bad: Runs, matches: list[_Match], tolerance: Tolerance) -> _Findings:
    if _timed(good, bad) and tolerance.slower(mean_time(good) or 0, mean_time(bad) or 0):
        yield REGRESSION, "time"
    for match in matches:
        if match.good.status == "feasible" and match.bad.status == "time_limit":
            yield match.excuse or REGRESSION, "time"


def _within_spread(good: Runs, bad: Runs) -> bool:
    """Whether a t-test puts the change of the mean down to the seeds.

    The test is paired if both sides have the same seeds.
    """
    good_by_seed = _values_by_seed(good)
    bad_by_seed = _values_by_seed(bad)
    if max(len(good_by_seed), len(bad_by_seed)) < 2:
        return False
    from scipy.special import stdtrit

    good_values = list(good_by_seed.values())
    bad_values = list(bad_by_seed.values())
    change = (mean(bad_values) or 0) - (mean(good_values) or 0)
    if good_by_seed.keys() == bad_by_seed.keys():
        differences = [bad_by_seed[seed] - good_by_seed[seed] for seed in good_by_seed]
        samples = [differences]
    else:
        samples = [good_values, bad_values]
    error = math.sqrt(sum((spread(sample) or 0) ** 2 / len(sample) for sample in samples))
    freedom = min(len(sample) for sample in samples if len(sample) > 1) - 1
    return change <= stdtrit(freedom, 1 - _SEED_LEVEL / 2) * error


def _values_by_seed(runs: Runs) -> dict[int | None, float]:
    values = ((record.seed, achieved(record)) for record in runs)
    return {seed: value for seed, value in values if value is not None}


def _excuse(good: Record, bad: Record, tolerance: Tolerance) -> str | None:
    """Whether `bad` hit a limit that `good` would have hit too, or nearly did."""
    if bad.status == "memory_limit" and (bad.memory_limit or 0) < (good.peak_memory or 0):
        return LIMITS if bad.memory_limit != good.memory_limit else None
    if bad.status != "time_limit":
        return None
    if bad.time_limit < min(good.time_limit, good.wall_time or 0):
        return LIMITS
    if _ended_by_itself(good) and not tolerance.slower(good.wall_time or 0, bad.time_limit):
        return NOISE
    return None


def _ended_by_itself(record: Record) -> bool:
    return solved(record) or record.status == "feasible"


def _timed(before: Runs, after: Runs) -> bool:
    """Whether all tasks ended by themselves, and both sides in the same ways."""
    pairs = _ranked(before, after)
    return all(old.status == new.status and _ended_by_itself(old) for old, new in pairs)


def _totals(pairs: list[tuple[Runs, Runs]], tolerance: Tolerance) -> Iterator[Total]:
    """A slowdown of many short tasks, each within the tolerance, shows only in their sum."""
    times = defaultdict(list)
    for before, after in pairs:
        if _timed(before, after):
            model = method_name(before[0], after[0])
            times[model].append((mean_time(before) or 0, mean_time(after) or 0))
    for model, spans in times.items():
        time_before = sum(seconds for seconds, _ in spans)
        time_after = sum(seconds for _, seconds in spans)
        verdict = _time_verdict(time_before, time_after, tolerance)
        yield Total(verdict, model, len(spans), time_before, time_after)


def _time_verdict(before: float, after: float, tolerance: Tolerance) -> str:
    if tolerance.slower(before, after):
        return REGRESSION
    if tolerance.slower(after, before):
        return IMPROVEMENT
    return NOISE
