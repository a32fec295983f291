"""Is one model better than another on the same instances, or could that be chance?"""

import math
from collections.abc import Sequence
from itertools import chain, combinations
from typing import NamedTuple

from ...results.record import Record
from ..gather.measures import (
    TIME_SHIFT,
    achieved,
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
    tests, objective = [], pivot.objective
    for first, second in chain(*(combinations(pivot.columns(lp), 2) for lp in (False, True))):
        others = outcomes[second]
        pairs = [(a, others[i]) for i, a in outcomes[first].items() if i in others]
        for measure, difference in ("time", _time_difference), (objective, _value_difference):
            differences = [d for a, b in pairs if (d := difference(a, b)) is not None]
            if any(differences):
                labels = pivot.labels[first], pivot.labels[second]
                tests.append(_test(*labels, measure, differences))
    adjusted = holm([test.p for test in tests])
    return [test._replace(adjusted=p) for test, p in zip(tests, adjusted, strict=True)]


def signed_rank(differences: Sequence[float]) -> tuple[float, float]:
    """Wilcoxon's two-sided p, zeros left out, and the sum of the signed ranks."""
    from scipy.stats import rankdata, wilcoxon

    changed = [difference for difference in differences if difference]
    ranks = rankdata([abs(difference) for difference in changed])
    balance = sum(map(math.copysign, ranks, changed))
    return float(wilcoxon(changed).pvalue) if len(changed) > 1 else 1.0, balance


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, adjusted for their number by Holm's method."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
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
    note += " The mean of an instance's seeds is one observation." * pivot.seeded
    return Table("tests", "Paired tests", groups, rows, [note, *objectives(pivot.objective)])


def _test(first: str, second: str, measure: str, differences: list[float]) -> PairedTest:
    p, balance = signed_rank(differences)
    wins, losses = sum(d < 0 for d in differences), sum(d > 0 for d in differences)
    leader = first if balance < 0 else second
    return PairedTest(first, second, measure, len(differences), wins, losses, p, leader)


def _outcome(records: list[Record], clock: str) -> _Observation:
    sound = [record for record in records if record.status != "error"]
    values = [positive(r, value) for r in sound if (value := achieved(r)) is not None]
    time = mean([time_to_proof(record, clock) for record in records]) or 0
    lacking = 1 - len(values) / len(sound) if sound else None
    return _Observation(any(map(solved, records)), time, mean(values), lacking)


def _time_difference(a: _Observation, b: _Observation) -> float:
    if not (a.any_proof or b.any_proof):
        return 0.0  # whatever their limits were
    return math.log(a.time + TIME_SHIFT) - math.log(b.time + TIME_SHIFT)


def _value_difference(a: _Observation, b: _Observation) -> float | None:
    if a.lacking is None or b.lacking is None:
        return None
    if a.lacking != b.lacking:
        return math.copysign(_NO_SCHEDULE, a.lacking - b.lacking)
    if a.value is None or b.value is None:
        return None
    return 0.0 if same(a.value, b.value) else math.log(a.value) - math.log(b.value)


def _row(test: PairedTest) -> list[list[Value]]:
    names = list(map(words, (test.first, test.second, test.measure)))
    counts = map(exact, (test.pairs, test.first_better, test.second_better))
    chances = (Value("<0.0001" if p < 0.0001 else f"{p:.4f}", p) for p in (test.p, test.adjusted))
    return [names, [*counts, *chances, words(test.winner or "undecided")]]
