"""The settings that batchlab chose for the solver, as far as they bear on times."""

import json
from collections.abc import Iterable

from batchlab.basics.grouping import grouped

from ...results.record import Record

_RELEASES_WITHOUT_SETTINGS = ("0.1.0", "0.2.0")


def ran_solver(record: Record) -> bool:
    """A task that ended before its solver began has no settings to compare."""
    return record.solver_version is not None and record.solve_time is not None


def settings_of(record: Record) -> str:
    """As JSON that is equal for equal settings; empty for the solver's own defaults."""
    settings = json.loads(record.solver_settings or "{}")
    return json.dumps(settings, sort_keys=True) if settings else ""


def predates_settings(record: Record) -> bool:
    """Whether it is from a release that left every solver at its own defaults."""
    return record.batchlab_version in _RELEASES_WITHOUT_SETTINGS


def runs_by_solver(records: Iterable[Record]) -> dict[str | None, list[Record]]:
    """Those in which a solver ran, by its label."""
    return grouped(filter(ran_solver, records), lambda record: record.solver)
