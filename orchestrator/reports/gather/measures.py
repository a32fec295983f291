"""How a record counts. A task that failed must never look like one that was solved quickly."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from batchlab.models.catalog import MODELS
from batchlab.models.problem.objective import TERMS, default_objective

from ...results.experiment import Planned
from ...results.record import Record

TIME_SHIFT = 1.0  # seconds
NODE_SHIFT = 100.0
CLOCKS = {
    "wall_time": "wall-clock seconds for the whole task",
    "solve_time": "seconds in the solver or search alone",
}
_BUILTIN_HEURISTICS = ("bestfit", "beam", "dispatch")

Measure = Callable[[Record], float | None]


class Variant(NamedTuple):
    """How a problem differs from the paper's."""

    machines: int = 1
    families: int = 1
    dates: str | None = None
    rules: str | None = None
    objective: str | None = None  # None for the default

    @classmethod
    def of(cls, task: Record | Planned) -> "Variant":
        """That of its instance."""
        is_default = task.objective == cls(dates=task.dates).minimised
        chosen = None if is_default else task.objective
        return cls(task.machines, task.families, task.dates, task.rules, chosen)

    @property
    def minimised(self) -> str:
        """The objective, even if it is the default."""
        return self.objective or default_objective("due" in (self.dates or ""))


PLAIN = Variant()


def solved(record: Record) -> bool:
    """Whether the task ended with a proof: of the optimum, or of a relaxation's value."""
    return record.status in ("optimal", "relaxed")


def counted_time(record: Record, clock: str) -> float | None:
    """The time in a table: a task at a limit counts at its time limit, an error not at all."""
    if record.status in ("time_limit", "memory_limit"):
        return record.time_limit
    if record.status == "error" or record.wall_time is None:
        return None
    # A task may end without entering the phase, as when a bound proves the first schedule.
    return getattr(record, clock) or 0.0


def charged_time(record: Record, clock: str) -> float:
    """The time in a total, which cannot leave an error out: it counts at its time limit."""
    time = counted_time(record, clock)
    return record.time_limit if time is None else time


def time_to_proof(record: Record, clock: str) -> float:
    """What exact methods are compared by: a task without a proof counts at its time limit."""
    return charged_time(record, clock) if solved(record) else record.time_limit


def is_heuristic(records: Sequence[Record]) -> bool:
    """Whether the model of these tasks does not aim at proofs, though it may come by one.

    A user's own is a heuristic if it has no solver, and never gives a bound or ever stops short.
    """
    if not records or records[0].solver:
        return False
    if records[0].model_name in MODELS:
        return records[0].model_name in _BUILTIN_HEURISTICS
    stops_short = any(record.status == "feasible" for record in records)
    return stops_short or all(record.bound is None for record in records)


def unless_error(field: str) -> Measure:
    """A task that erred may have left figures behind. They count for nothing."""
    return lambda record: None if record.status == "error" else getattr(record, field)


# The value of the objective that a task's schedule reaches. A lateness may be 0 or negative.
achieved = unless_error("value")


def content(record: Record) -> str:
    """The same for all tasks whose values can be compared, whatever the instances' names."""
    jobs = record.fingerprint or record.instance
    variant = Variant.of(record)
    return jobs if variant == PLAIN else f"{jobs} {variant}"


def common_name(objectives: Iterable[str]) -> str:
    """What to call their values: the term if all have the same one alone, and otherwise "value"."""
    first, *others = set(objectives) or {"makespan"}
    return first if first in TERMS and not others else "value"


def positive(record: Record, value: float) -> float:
    """A value on this task's instance, as ratios take it: a lateness plus the latest due date."""
    return value + (record.latest_due or 0)


def percent_above(record: Record, value: float, reference: float) -> float:
    """How far one value on this task's instance deviates from another. Any is 100% above 0."""
    if value == reference:
        return 0.0
    return 100 * (value - reference) / (positive(record, reference) or abs(value - reference))


def improvements(record: Record) -> list[tuple[float, float]]:
    """The seconds and value of each better schedule. A task that kept no schedule has none."""
    final = achieved(record)
    if final is None:
        return []
    steps = []
    best = math.inf
    for seconds, incumbent, _ in record.trace:
        if incumbent is not None and incumbent < best and best > final:
            best = max(incumbent, final)
            steps.append((seconds, best))
    if best > final:
        end = record.time_limit if record.wall_time is None else record.wall_time
        steps.append((end, final))
    return steps


def primal_integral(record: Record, best: float, horizon: float) -> float:
    """Berthold's: the integral of (value - best) / value, or of 1 while there is no schedule."""
    area = 0.0
    since = 0.0
    gap = 1.0
    for seconds, value in improvements(record):
        if seconds >= horizon:
            break
        area += gap * (seconds - since)
        since = seconds
        gap = 0.0 if value == best else (value - best) / positive(record, value)
    return area + gap * (horizon - since)


def known(values: Iterable[float | None]) -> list[float]:
    """Without the Nones."""
    return [value for value in values if value is not None]


def mean(values: Sequence[float]) -> float | None:
    """None if there are no values. Equal values give exactly that value, so ties stay ties."""
    if len(values) < 2:
        return float(values[0]) if values else None
    return values[0] + math.fsum(value - values[0] for value in values) / len(values)


def same(first: float, second: float) -> bool:
    """Whether two means differ by no more than their rounding."""
    return math.isclose(first, second, rel_tol=1e-15)


def spread(values: Sequence[float]) -> float | None:
    """The sample standard deviation, which takes two values."""
    if len(values) < 2:
        return None
    middle = mean(values) or 0
    return math.sqrt(math.fsum((value - middle) ** 2 for value in values) / (len(values) - 1))


def over_seeds(records: Iterable[Record], measure: Measure) -> float | None:
    """One instance's figure: the mean over those of its tasks that have one."""
    return mean(known(map(measure, records)))


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float | None:
    """exp(mean(ln(value + shift))) - shift."""
    logarithm = mean([math.log1p(value / shift) for value in values])
    return None if logarithm is None else shift * math.expm1(logarithm)
