"""Is one model better than another on the same instances, or could that be chance?"""

import math
from collections.abc import Callable, Sequence
from itertools import chain, combinations
from typing import NamedTuple

from batchlab.reports.gather.measures import TIME_SHIFT, solved, time_to_proof
from batchlab.reports.gather.pivot import Pivot
from batchlab.reports.tables.cells import Group, Table, Value, exact, words
from batchlab.results.record import Record

LEVEL = 0.05
_NO_SCHEDULE = 1e3  # above the logarithm of any ratio of makespans


class PairedTest(NamedTuple):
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
        return self.leader if self.adjusted < LEVEL else None


def paired_tests(pivot: Pivot) -> list[PairedTest]:
    """Every pair of models on time and on makespan, as far as they differ on any instance."""
    measures: dict[str, Callable[[Record, Record], float | None]] = {
        "time": lambda a, b: _time_difference(a, b, pivot.clock),
        "makespan": _makespan_difference,
    }
    tests = []
    for first, second in chain(*(combinations(pivot.columns(lp), 2) for lp in (False, True))):
        others = pivot.results[second]
        pairs = [(a, others[i]) for i, a in pivot.results[first].items() if i in others]
        for measure, difference in measures.items():
            differences = [d for a, b in pairs if (d := difference(a, b)) is not None]
            if any(differences):
                tests.append(_test(pivot.labels[first], pivot.labels[second], measure, differences))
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
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, (len(p_values) - rank) * p_values[index])
        adjusted[index] = min(1.0, highest)
    return adjusted


def tests_table(pivot: Pivot) -> Table:
    rows = [
        [
            [words(test.first), words(test.second), words(test.measure)],
            [
                *map(exact, (test.pairs, test.first_better, test.second_better)),
                *map(_probability, (test.p, test.adjusted)),
                words(test.winner or "undecided"),
            ],
        ]
        for test in paired_tests(pivot)
    ]
    groups = [
        Group("", ("A", "B", "measure")),
        Group("", ("pairs", "A wins", "B wins", "p", "Holm p", "better")),
    ]
    note = (
        "Wilcoxon signed-rank test, two-sided, on the logarithms of per-instance ratios. A model "
        f"is called better at a Holm-adjusted p below {LEVEL}. time is the time to a proof, "
        f"shifted by {TIME_SHIFT:g} s. On makespan, a task without a schedule loses, and errors "
        "are left out. A measure on which two models never differ is not listed."
    )
    return Table("tests", "Paired tests", groups, rows, [note])


def _test(first: str, second: str, measure: str, differences: list[float]) -> PairedTest:
    p, balance = signed_rank(differences)
    wins, losses = sum(d < 0 for d in differences), sum(d > 0 for d in differences)
    leader = first if balance < 0 else second
    return PairedTest(first, second, measure, len(differences), wins, losses, p, leader)


def _time_difference(a: Record, b: Record, clock: str) -> float:
    if not (solved(a) or solved(b)):
        return 0.0  # whatever their limits were
    first, second = (math.log(time_to_proof(record, clock) + TIME_SHIFT) for record in (a, b))
    return first - second


def _makespan_difference(a: Record, b: Record) -> float | None:
    if "error" in (a.status, b.status):
        return None
    if a.makespan and b.makespan:
        return math.log(a.makespan) - math.log(b.makespan)
    if a.makespan or b.makespan:
        return -_NO_SCHEDULE if a.makespan else _NO_SCHEDULE
    return None


def _probability(p: float) -> Value:
    return Value("<0.0001" if p < 0.0001 else f"{p:.4f}", p)
