"""Is one model better than another on the same instances, or could that be chance?"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from batchlab.basics.wording import count

from ...results.record import Record
from ..gather.measures import TIME_SHIFT, achieved, charged_time, known, solved
from ..gather.pivot import Column, Pivot
from .cells import Group, Table, Value, exact, words
from .notes import objectives
from .rank_test import LEVEL, Difference, fewest_to_decide, holm, signed_rank

_HEADERS = "pairs", "A wins", "B wins", "p", "Holm p", "better"


class _Observation(NamedTuple):
    """A model on one instance. Its seeds are one observation, since they share the instance."""

    proof_times: list[Fraction]
    tasks: int
    allowed: Fraction  # the longest time that any of the tasks had or took
    value: Fraction | None  # the mean of the tasks with a schedule; above 0
    lacking: Fraction  # the share of the tasks without one


_Rule = Callable[[_Observation, _Observation], Difference]


class PairedTest(NamedTuple):
    """Two models on one measure."""

    first: str
    second: str
    measure: str
    pairs: int
    first_better: int
    second_better: int
    p: float
    leader: str  # the side with the greater sum of ranks
    adjusted: float = 1.0  # by Holm's method, over all the tests of a report

    @property
    def winner(self) -> str | None:
        """The leader, unless chance may explain its lead."""
        return self.leader if self.adjusted < LEVEL else None

    @property
    def differing(self) -> int:
        """The instances that are no tie."""
        return self.first_better + self.second_better


def paired_tests(pivot: Pivot) -> list[PairedTest]:
    """Every pair of models on time and on the objective, as far as they differ on any instance."""
    observed = {
        column: {instance: _observe(runs, pivot.clock) for instance, runs in found.items()}
        for column, found in pivot.results.items()
    }
    rivals = [
        *combinations(pivot.columns(relax=False), 2),
        *combinations(pivot.columns(relax=True), 2),
    ]
    tests = []
    for model, rival in rivals:
        pairs = [
            (observation, observed[rival][instance])
            for instance, observation in observed[model].items()
            if instance in observed[rival]
        ]
        for measure, difference in _measures(pivot, model, rival):
            differences = [difference(*pair) for pair in pairs]
            if any(differences):
                tests.append(_test(pivot.labels[model], pivot.labels[rival], measure, differences))
    adjusted = holm([test.p for test in tests])
    return [test._replace(adjusted=p) for test, p in zip(tests, adjusted, strict=True)]


def instances_needed(tests: Sequence[PairedTest]) -> int:
    """On how many instances two models must differ for one more of these tests to decide."""
    return fewest_to_decide(sum(not test.winner for test in tests))


def too_small(tests: Sequence[PairedTest]) -> str | None:
    """What to say if some of the tests could not have decided, whichever model had won."""
    needed = instances_needed(tests)
    hopeless = [test for test in tests if not test.winner and test.differing < needed]
    if not hopeless:
        return None
    if len(hopeless) < len(tests):
        return (
            f"Too few instances to decide {len(hopeless)} of the {len(tests)} tests: that takes at "
            f"least {needed} on which the two models differ."
        )
    most = max(test.differing for test in tests)
    fewer_tests = ", or compare fewer models" if most >= fewest_to_decide(1) else ""
    return (
        f"This study is too small to show a difference. With {count(len(tests), 'test')}, that "
        f"takes at least {needed} instances on which two models differ, and no pair here has more "
        f"than {most}. Add instances{fewer_tests}; seeds do not count as instances."
    )


def tests_table(pivot: Pivot) -> Table:
    """A row for each of `paired_tests`."""
    tests = paired_tests(pivot)
    groups = [Group("", ("A", "B", "measure")), Group("", _HEADERS)]
    method = (
        "Wilcoxon signed-rank test, two-sided, on the logarithms of per-instance ratios. A model "
        f"is called better at a Holm-adjusted p below {LEVEL}. On {pivot.objective}, the model "
        "with more tasks that erred or have no schedule loses the instance, by the largest margin. "
        "A measure on which two models never differ is not listed."
    )
    if any(test.measure == "time" for test in tests):
        method += (
            f" time is the time to a proof, shifted by {TIME_SHIFT:g} s; heuristics are not tested "
            "on it."
        )
    if pivot.seeded:
        method += " The mean of an instance's seeds is one observation."
    notes = [*filter(None, [too_small(tests)]), method, *objectives(pivot.objective)]
    return Table("tests", "Paired tests", groups, list(map(_row, tests)), notes)


def _measures(pivot: Pivot, model: Column, rival: Column) -> Iterator[tuple[str, _Rule]]:
    if not {model, rival} & pivot.heuristics:
        yield "time", _time_difference
    yield pivot.objective, _value_difference


def _test(first: str, second: str, measure: str, differences: list[Difference]) -> PairedTest:
    p, balance = signed_rank(differences)
    wins = sum(difference < 0 for difference in differences)
    losses = sum(difference > 0 for difference in differences)
    leader = first if balance < 0 else second
    return PairedTest(first, second, measure, len(differences), wins, losses, p, leader)


def _observe(records: list[Record], clock: str) -> _Observation:
    proof_times = [_as_written(charged_time(record, clock)) for record in records if solved(record)]
    limit = _as_written(max(record.time_limit for record in records))
    values = [_as_written(value) for value in known(map(achieved, records))]
    latest_due = _as_written(max(known(record.latest_due for record in records), default=0))
    return _Observation(
        proof_times=proof_times,
        tasks=len(records),
        allowed=max([limit, *proof_times]),
        value=sum(values, Fraction()) / len(values) + latest_due if values else None,
        lacking=1 - Fraction(len(values), len(records)),
    )


def _as_written(number: float) -> Fraction:
    """The decimal that the journal holds, so that 0.1 + 0.2 is 0.3."""
    return Fraction(str(number))


def _time_difference(model: _Observation, rival: _Observation) -> Difference:
    """A task without a proof counts at the higher of the limits: giving up early is no win."""
    allowed = max(model.allowed, rival.allowed)
    return _excess(_shifted_time(model, allowed), _shifted_time(rival, allowed))


def _shifted_time(model: _Observation, allowed: Fraction) -> Fraction:
    unproved = model.tasks - len(model.proof_times)
    return sum(model.proof_times, unproved * allowed) / model.tasks + Fraction(TIME_SHIFT)


def _value_difference(model: _Observation, rival: _Observation) -> Difference:
    if model.lacking != rival.lacking:
        return math.inf if model.lacking > rival.lacking else -math.inf
    if model.value is None or rival.value is None:
        return 0
    return _excess(model.value, rival.value)


def _excess(first: Fraction, second: Fraction) -> Difference:
    """It has the sign and the rank of ln(first / second), and no rounding to break a tie."""
    if not (first and second):
        return 0 if first == second else math.copysign(math.inf, first - second)
    return (first - second) / min(first, second)


def _row(test: PairedTest) -> list[list[Value]]:
    names = list(map(words, (test.first, test.second, test.measure)))
    counts = map(exact, (test.pairs, test.first_better, test.second_better))
    chances = (Value("<0.0001" if p < 0.0001 else f"{p:.4f}", p) for p in (test.p, test.adjusted))
    return [names, [*counts, *chances, words(test.winner or "undecided")]]
