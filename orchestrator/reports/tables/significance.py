"""Is one model better than another on the same instances, or could that be chance?"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from ...results.record import Record
from ..gather.measures import (
    TIME_SHIFT,
    achieved,
    known,
    mean,
    positive,
    same,
    solved,
    time_to_proof,
)
from ..gather.pivot import Pivot
from .cells import Group, Table, Value, exact, words
from .notes import objectives

LEVEL = 0.05
_HEADERS = "pairs", "A wins", "B wins", "p", "Holm p", "better"
_NO_SCHEDULE = 1e3  # above the logarithm of any ratio of values


class _Observation(NamedTuple):
    """A model on one instance. Its seeds are one observation, since they share the instance."""

    any_proof: bool
    time: float
    value: float | None  # above 0
    lacking: float | None  # the share of seeds without a schedule; None where all erred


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


def paired_tests(pivot: Pivot) -> list[PairedTest]:
    """Every pair of models on time and on the objective, as far as they differ on any instance."""
    outcomes = {
        column: {instance: _outcome(runs, pivot.clock) for instance, runs in found.items()}
        for column, found in pivot.results.items()
    }
    measures = ("time", _time_difference), (pivot.objective, _value_difference)
    rivals = [
        *combinations(pivot.columns(relax=False), 2),
        *combinations(pivot.columns(relax=True), 2),
    ]
    tests = []
    for model, rival in rivals:
        pairs = [
            (outcome, outcomes[rival][instance])
            for instance, outcome in outcomes[model].items()
            if instance in outcomes[rival]
        ]
        for measure, difference in measures:
            differences = known(difference(*pair) for pair in pairs)
            if any(differences):
                tests.append(_test(pivot.labels[model], pivot.labels[rival], measure, differences))
    adjusted = holm([test.p for test in tests])
    return [test._replace(adjusted=p) for test, p in zip(tests, adjusted, strict=True)]


def signed_rank(differences: Sequence[float]) -> tuple[float, float]:
    """Wilcoxon's two-sided p, zeros left out, and the sum of the signed ranks."""
    from scipy.stats import rankdata, wilcoxon

    changed = [difference for difference in differences if difference]
    ranks = rankdata([abs(difference) for difference in changed])
    balance = sum(map(math.copysign, ranks, changed))
    p = float(wilcoxon(changed).pvalue) if len(changed) > 1 else 1.0
    return p, balance


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, adjusted for their number by Holm's method."""
    adjusted = [1.0] * len(p_values)
    highest = 0.0
    ascending = sorted(range(len(p_values)), key=lambda index: p_values[index])
    for rank, index in enumerate(ascending):
        highest = max(highest, (len(p_values) - rank) * p_values[index])
        adjusted[index] = min(1.0, highest)
    return adjusted


def tests_table(pivot: Pivot) -> Table:
    """A row for each of `paired_tests`."""
    groups = [Group("", ("A", "B", "measure")), Group("", _HEADERS)]
    rows = list(map(_row, paired_tests(pivot)))
    note = (
        "Wilcoxon signed-rank test, two-sided, on the logarithms of per-instance ratios. A model "
        f"is called better at a Holm-adjusted p below {LEVEL}. time is the time to a proof, "
        f"shifted by {TIME_SHIFT:g} s. On {pivot.objective}, a task without a schedule loses, and "
        "errors are left out. A measure on which two models never differ is not listed."
    )
    if pivot.seeded:
        note += " The mean of an instance's seeds is one observation."
    return Table("tests", "Paired tests", groups, rows, [note, *objectives(pivot.objective)])


def _test(first: str, second: str, measure: str, differences: list[float]) -> PairedTest:
    p, balance = signed_rank(differences)
    wins = sum(difference < 0 for difference in differences)
    losses = sum(difference > 0 for difference in differences)
    leader = first if balance < 0 else second
    return PairedTest(first, second, measure, len(differences), wins, losses, p, leader)


def _outcome(records: list[Record], clock: str) -> _Observation:
    sound = [record for record in records if record.status != "error"]
    values = []
    for record in sound:
        value = achieved(record)
        if value is not None:
            values.append(positive(record, value))
    time = mean([time_to_proof(record, clock) for record in records]) or 0
    lacking = 1 - len(values) / len(sound) if sound else None
    return _Observation(any(map(solved, records)), time, mean(values), lacking)


def _time_difference(model: _Observation, rival: _Observation) -> float:
    if not (model.any_proof or rival.any_proof):
        return 0.0  # whatever their limits were
    return math.log(model.time + TIME_SHIFT) - math.log(rival.time + TIME_SHIFT)


def _value_difference(model: _Observation, rival: _Observation) -> float | None:
    if model.lacking is None or rival.lacking is None:
        return None
    if model.lacking != rival.lacking:
        return math.copysign(_NO_SCHEDULE, model.lacking - rival.lacking)
    if model.value is None or rival.value is None:
        return None
    if same(model.value, rival.value):
        return 0.0
    return math.log(model.value) - math.log(rival.value)


def _row(test: PairedTest) -> list[list[Value]]:
    names = list(map(words, (test.first, test.second, test.measure)))
    counts = map(exact, (test.pairs, test.first_better, test.second_better))
    chances = (Value("<0.0001" if p < 0.0001 else f"{p:.4f}", p) for p in (test.p, test.adjusted))
    return [names, [*counts, *chances, words(test.winner or "undecided")]]
