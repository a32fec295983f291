"""A user's function that turned out to be a heuristic.

Only running a function tells whether it needs a solver. So its task has one, and the journal has
the function's time as that of building a model. Readers get neither.
"""

from collections.abc import Sequence
from dataclasses import replace

from batchlab.basics.grouping import grouped

from .record import Record


def as_they_ran(records: Sequence[Record]) -> list[Record]:
    """In the same order, with each heuristic's time as `solve_time`, and without its solver."""
    functions = grouped((record for record in records if record.is_function), _method)
    heuristics = {method for method, own in functions.items() if _needed_no_solver(own)}
    if not heuristics:
        return list(records)
    return [_as_search(record) if _method(record) in heuristics else record for record in records]


def under_one_solver(records: Sequence[Record]) -> list[Record]:
    """A spec with several solvers runs a heuristic once for each. Keep one of these sets.

    That is the fullest, and then the latest: the choice is blind to the results.
    """
    heuristics = (record for record in records if record.is_function and not record.solver)
    repeats = set()
    for own in grouped(heuristics, lambda record: record.model).values():
        tasks = {(record.instance, record.seed) for record in own}
        if len(tasks) < len(own):
            sets = grouped(own, lambda record: record.method_key).values()
            kept = max(sets, key=_size_and_end)
            repeats |= {record.key for record in own} - {record.key for record in kept}
    return [record for record in records if record.key not in repeats]


def _method(record: Record) -> tuple[str, str | None, str]:
    return record.model, record.solver, record.method_key


def _needed_no_solver(records: list[Record]) -> bool:
    """A task that failed does not tell, so one of them must have a schedule."""
    if any(record.solver is None or record.start or record.solver_version for record in records):
        return False
    return any(record.value is not None for record in records)


def _as_search(record: Record) -> Record:
    times = [time for time in (record.build_time, record.solve_time) if time is not None]
    own_time = sum(times) if times else None
    return replace(record, solver=None, solver_options=None, build_time=None, solve_time=own_time)


def _size_and_end(records: list[Record]) -> tuple[int, float]:
    return len(records), max(record.finished_at or 0 for record in records)
