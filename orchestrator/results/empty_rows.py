"""Why tasks have no schedule, or relaxations no value.

Such a record's message begins with a `Reason`, and has its remedies in a sentence that begins
with "Try". Stored messages are read by these words, so they must not change.
"""

import re
from collections.abc import Iterable, Sequence
from enum import StrEnum

from batchlab.basics.grouping import grouped
from batchlab.basics.wording import tally

from .record import Record


class Reason(StrEnum):
    NOT_LOADED = "The instance was not loaded in time"
    NO_START = "The start gave no schedule in time"
    NOT_BUILT = "The model was not built in time"
    NO_FIRST_LP = "The first LP was not solved in time"
    NO_RELAXATION = "The LP was not solved in time"
    NOT_FOUND = "No schedule was found in time"
    NOT_HANDED_OVER = "The solver had a solution, but did not hand it over in time"
    SILENT_FUNCTION = "The function gave no schedule, and no model was built, in time"
    SILENT_PROGRAM = "The program printed no schedule in time"
    TOO_LARGE = "The model cannot fit in the memory limit"
    MEMORY_LOADING = "The memory ran out while the instance was loaded"
    MEMORY_STARTING = "The memory ran out before the start gave a schedule"
    MEMORY_BUILDING = "The memory ran out while the model was built"
    MEMORY_FIRST_LP = "The memory ran out before the first LP was solved"
    MEMORY_SEARCHING = "The memory ran out before a schedule was found"
    MEMORY_FUNCTION = "The memory ran out before the function gave a schedule or a model was built"


NO_RESULT = "No result from"  # how each line of `explain_empty_rows` begins
_BY_STATUS = {  # for a record whose message gives no reason
    "time_limit": ("The time ran out", "Try a higher time limit."),
    "memory_limit": ("The memory ran out", "Try a higher memory limit."),
    "error": ("There was an error", "`batchlab status` shows it."),
}
_REMEDY = re.compile(r"(?<=\. )Try [^.]*\.")


def explanation(reason: Reason, remedies: Sequence[str], detail: str = "") -> str:
    """A record's message. No remedy may hold a full stop."""
    *others, last = remedies
    choice = f"{', '.join(others)}, or {last}" if others else last
    return f"{reason}{detail}. Try {choice}."


def is_empty(record: Record) -> bool:
    """Whether it lacks a schedule, or as a relaxation its value."""
    return (record.bound if record.relax else record.value) is None


def was_refused(record: Record) -> bool:
    """Whether its task was not even tried, as the model cannot fit."""
    return record.status == "memory_limit" and _reason_of(record) == Reason.TOO_LARGE


def explain_empty_rows(records: Iterable[Record]) -> list[str]:
    """A line for each reason and remedy, with counts by model. The commonest comes first."""
    groups = grouped(filter(is_empty, records), _reason_and_remedy)
    lines = []
    for reason, remedy in sorted(groups, key=lambda words: (-len(groups[words]), words)):
        models = tally(sorted(record.model for record in groups[reason, remedy]))
        clause = reason[0].lower() + reason[1:]
        lines.append(f"{NO_RESULT} {models}: {clause}. {remedy}".rstrip())
    return lines


def _reason_of(record: Record) -> Reason | None:
    message = record.message or ""
    return next((reason for reason in Reason if message.startswith(reason)), None)


def _reason_and_remedy(record: Record) -> tuple[str, str]:
    reason = _reason_of(record)
    if reason is None or record.status == "error":
        return _BY_STATUS.get(record.status, ("No reason was recorded", ""))
    remedy = _REMEDY.search(record.message or "")
    return reason.value, remedy[0] if remedy else ""
