"""What a user can say about a file that the file does not say itself.

Each field of `ReadOptions` declares one option. The flags of `batchlab solve` and the keys beside
`files` in a spec are made from these. `batchlab.solve` repeats the names, for editors to show.
"""

import codecs
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from batchlab.basics.errors import InputError

from ...problem.limits import MAX_MACHINES

FORMATS = ("table", "authors", "bpplib", "pairs", "daste")
DATE_ORDERS = ("dmy", "mdy", "ymd")
_TIME_UNITS = {
    "s": "s sec secs second seconds sek sekunden secondes segundos",
    "min": "m min mins minute minutes minuten minutos",
    "h": "h hr hrs hour hours std stunden heures horas",
    "d": "d day days tage jours dias",
}

# An option of `notation` says how a file is written, and not which problem it stands for.
OptionKind = Literal["capacity", "machines", "column", "word", "notation"]


class InstanceOption(NamedTuple):
    """How one option is read, checked and explained."""

    kind: OptionKind
    metavar: str | None  # stands for the value in `--help`
    help: str
    check: Callable[[Any], None] | None  # raises `InputError` for a value that is not allowed


def _declare(
    kind: OptionKind, metavar: str | None, help: str, check: Callable[[Any], None] | None = None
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
    if not time_unit(word):
        raise InputError(f"The time unit is {word!r}: use s, min, h or d.")


def _check_date_order(order: str) -> None:
    if order not in DATE_ORDERS:
        raise InputError(f"The date order is {order!r}: use dmy (day first), mdy or ymd.")


@dataclass(frozen=True)
class ReadOptions:
    """Checked when made. docs/files.md says what each means."""

    capacity: Decimal | int | None = _declare(
        "capacity", "B", "The capacity, if the file has none."
    )
    encoding: str | None = _declare(
        "notation", None, "The file's, such as cp1252.", _check_encoding
    )
    decimal: str | None = _declare(
        "notation", None, "The file's decimal mark: . or ,", _check_decimal
    )
    format: str | None = _declare(
        "notation", None, "The file's format, where it fits several.", _check_format
    )
    machines: int | None = _declare(
        "machines", "N", "The number of identical machines.", _check_machines
    )
    family: str | None = _declare("column", "COLUMN", "A batch holds jobs of one family.")
    release: str | None = _declare("column", "COLUMN", "When each job is there.")
    due: str | None = _declare("column", "COLUMN", "Due dates: minimise the maximum lateness.")
    time_unit: str | None = _declare(
        "word", "U", "Of the processing times, with dates: s, min, h or d.", _check_time_unit
    )
    date_order: str | None = _declare(
        "word", "ORDER", "dmy or mdy, for dates like 01/02/2026.", _check_date_order
    )
    start_at: str | None = _declare(
        "word", "DATE", "When the work can begin. Default: the first release."
    )

    def __post_init__(self) -> None:
        for name, declared in INSTANCE_OPTIONS.items():
            value = getattr(self, name)
            if declared.check and value is not None:
                declared.check(value)

    @property
    def named(self) -> dict[str, str]:
        """The columns that the user has named, by role."""
        columns = {role: getattr(self, role) for role in NAMED_COLUMNS}
        return {role: name for role, name in columns.items() if name is not None}


INSTANCE_OPTIONS: dict[str, InstanceOption] = {
    each.name: each.metadata["option"] for each in fields(ReadOptions)
}
NAMED_COLUMNS = tuple(name for name, each in INSTANCE_OPTIONS.items() if each.kind == "column")


def time_unit(word: str) -> str | None:
    """The short name of a unit of time, if the word is one."""
    bare = word.casefold().strip(" .()[]").removeprefix("in ")
    return next((unit for unit, words in _TIME_UNITS.items() if bare in words.split()), None)


def option(name: str, value: str) -> str:
    """How to set an option, for the remedy in a message."""
    flag = name.replace("_", "-")
    in_yaml = repr(value) if value in ".," else value
    return f"--{flag} {value} (in a spec, `{name}: {in_yaml}`)"
