"""What a user can say about a file that the file does not say itself.

Each field of `ReadOptions` declares one option. The flags of `batchlab solve` and the keys beside
`files` in a spec are made from these. `batchlab.solve` repeats the names, for editors to show.
"""

import codecs
import re
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from batchlab.basics.errors import InputError

from ...problem.job import TRAITS
from ...problem.limits import MAX_MACHINES
from ...problem.objective import objective_text
from .plant_sheet import PlantSheet
from .units import SIZE_UNITS, TIME_UNITS, unit_named

FORMATS = ("table", "authors", "bpplib", "pairs", "daste", "chiang", "queiroga", "osp")
DATE_ORDERS = ("dmy", "mdy", "ymd")
HIDDEN_ROWS = ("keep", "skip")
FEATURE_COLUMNS = tuple(trait.name for trait in TRAITS)  # they count only when the user names them
NO_COLUMN = "none"

# An option of `notation` says how a file is written, and one of `layout` which of its cells count.
OptionKind = Literal[
    "capacity", "machines", "plant", "objective", "column", "word", "layout", "notation"
]


class InstanceOption(NamedTuple):
    """How one option is read, checked and explained."""

    kind: OptionKind
    metavar: str  # stands for the value in `--help`
    help: str
    check: Callable[[Any], object] | None  # raises `InputError` for a value that is not allowed


def _declare(
    kind: OptionKind, metavar: str, help: str, check: Callable[[Any], object] | None = None
) -> Any:
    return field(default=None, metadata={"option": InstanceOption(kind, metavar, help, check)})


def _check_encoding(name: str) -> None:
    try:
        codecs.lookup(name)
        "a".encode(name)  # refuses codecs that are not for text, such as hex
    except (LookupError, ValueError):
        raise InputError(
            f"The encoding {name!r} is unknown: use a name such as utf-8 or cp1252."
        ) from None


def _check_decimal(mark: str) -> None:
    if mark not in (".", ","):
        raise InputError(f"The decimal mark is {mark!r}: use '.' or ','.")


def _check_format(name: str) -> None:
    if name not in FORMATS:
        raise InputError(f"The format is {name!r}: use one of {', '.join(FORMATS)}.")


def _check_machines(number: int) -> None:
    if not 1 <= number <= MAX_MACHINES:
        raise InputError(f"There are {number} machines: use 1 to {MAX_MACHINES:,}.")


def _check_time_unit(word: str) -> None:
    if not unit_named(word, TIME_UNITS):
        raise InputError(f"The time unit is {word!r}: use s, min, h or d.")


def _check_size_unit(word: str) -> None:
    if not unit_named(word, SIZE_UNITS):
        raise InputError(f"The size unit is {word!r}: use one such as kg, t, lb, l, m2 or pcs.")


def _check_hidden_rows(word: str) -> None:
    if word not in HIDDEN_ROWS:
        raise InputError(f"The choice for hidden rows is {word!r}: use keep or skip.")


def row_ranges(text: str) -> list[range]:
    """The rows of a text such as `7-42`, `7-20,22` or `7-`."""
    ranges = []
    for part in text.replace(" ", "").split(","):
        ends = re.fullmatch(r"(\d{1,10})(?:[-:–](\d{0,10}))?", part)
        first, last = (ends[1], ends[1] if ends[2] is None else ends[2]) if ends else ("0", "0")
        rows = range(int(first), int(last or sys.maxsize - 1) + 1)
        if not rows or rows.start < 1:
            raise InputError(f"The rows are {text!r}: write them like 7-42, 7-20,22-42 or 7-.")
        ranges.append(rows)
    return ranges


def _check_date_order(order: str) -> None:
    if order not in DATE_ORDERS:
        raise InputError(f"The date order is {order!r}: use dmy (day first), mdy or ymd.")


@dataclass(frozen=True)
class ReadOptions:
    """Checked when made. docs/files.md says what each means."""

    capacity: Decimal | int | str | None = _declare(
        "capacity", "B", "A machine's capacity, such as 24 or 1.2t."
    )
    encoding: str | None = _declare(
        "notation", "NAME", "The file's, such as cp1252.", _check_encoding
    )
    decimal: str | None = _declare(
        "notation", "MARK", "The file's decimal mark: . or ,", _check_decimal
    )
    format: str | None = _declare(
        "notation", "NAME", "The file's format, where it fits several.", _check_format
    )
    machines: int | None = _declare(
        "machines", "N", "The number of identical machines.", _check_machines
    )
    plant: PlantSheet | None = _declare("plant", "FILE", "Unlike machines, shifts and set-ups.")
    objective: str | None = _declare(
        "objective", "TERMS", "Such as tardiness, or late_jobs=9,machine_time=1.", objective_text
    )
    family: str | None = _declare("column", "COLUMN", "A batch holds jobs of one family.")
    release: str | None = _declare("column", "COLUMN", "When each job is there. A+B joins two.")
    due: str | None = _declare("column", "COLUMN", "When each job should be done.")
    priority: str | None = _declare("column", "COLUMN", "Each job's weight in the objective.")
    eligible: str | None = _declare("column", "COLUMN", "The machines that may take each job.")
    max_duration: str | None = _declare("column", "COLUMN", "The longest that each may stay in.")
    time_unit: str | None = _declare(
        "notation", "UNIT", "Of the durations: s, min, h or d.", _check_time_unit
    )
    size_unit: str | None = _declare(
        "notation", "UNIT", "Of the sizes, such as kg, t or m2.", _check_size_unit
    )
    date_order: str | None = _declare(
        "notation", "ORDER", "dmy or mdy, for dates like 01/02/2026.", _check_date_order
    )
    start_at: str | None = _declare("word", "DATE", "When work begins. Default: the first release.")
    sheet: str | None = _declare("layout", "NAME", "The workbook's sheet that has the jobs.")
    rows: str | None = _declare("layout", "ROWS", "The rows of the jobs, such as 7-42.", row_ranges)
    hidden_rows: str | None = _declare(
        "layout", "WHAT", "keep (default) or skip what a filter hides.", _check_hidden_rows
    )
    size: str | None = _declare("layout", "COLUMN", "The room that each job takes.")
    duration: str | None = _declare("layout", "COLUMN", "Each job's processing time.")
    id: str | None = _declare("layout", "COLUMN", "Each job's name, or none.")
    count: str | None = _declare("layout", "COLUMN", "How many equal jobs a row is, or none.")

    def __post_init__(self) -> None:
        for name, declared in INSTANCE_OPTIONS.items():
            value = getattr(self, name)
            if declared.check and value is not None:
                declared.check(value)
        for name in "machines", "capacity":
            if self.plant and getattr(self, name) is not None:
                raise InputError(f"The plant takes the place of `{name}`: leave one of them out.")

    @property
    def named(self) -> dict[str, str]:
        """The columns that the user has named or turned off, by role."""
        roles = "size", "duration", "id", "count", *FEATURE_COLUMNS
        columns = {role: getattr(self, role) for role in roles}
        return {role: name for role, name in columns.items() if name is not None}

    def turns_off(self, role: str) -> bool:
        """Whether the user wants no column for this role."""
        return role in ("id", "count") and self.named.get(role, "").casefold() == NO_COLUMN


INSTANCE_OPTIONS: dict[str, InstanceOption] = {
    each.name: each.metadata["option"] for each in fields(ReadOptions)
}


def option(name: str, value: str) -> str:
    """How to set an option, for the remedy in a message."""
    in_yaml = value if re.fullmatch(r"\w[\w ()+:./-]*(?<!:)", value) and ": " not in value else None
    quoted = "'{}'".format(value.replace("'", "''"))
    return f"{flag(name, value)} (in a spec, `{name}: {in_yaml or quoted}`)"


def flag(name: str, value: str) -> str:
    """As it is typed into a shell."""
    return f"--{name.replace('_', '-')} {shlex.quote(value)}"
