"""How a record counts. A task that failed must never look like one that was solved quickly."""

import math
from collections.abc import Iterable, Sequence

from batchlab.results.record import Record

TIME_SHIFT = 1.0  # seconds
NODE_SHIFT = 100.0
CLOCKS = {
    "wall_time": "wall-clock seconds for the whole task",
    "solve_time": "seconds in the solver alone",
}


def solved(record: Record) -> bool:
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
    """The time in statistics: every task without a proof counts at its time limit."""
    return charged_time(record, clock) if solved(record) else record.time_limit


def unless_error(records: Iterable[Record], field: str) -> list[float | None]:
    """A task that erred may have left figures behind. They count for nothing."""
    return [None if record.status == "error" else getattr(record, field) for record in records]


def known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def mean(values: Sequence[float]) -> float | None:
    return math.fsum(values) / len(values) if values else None


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float | None:
    logarithm = mean([math.log1p(value / shift) for value in values])
    return None if logarithm is None else shift * math.expm1(logarithm)
