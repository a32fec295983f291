"""What a user can say about a file that the file does not say itself."""

import codecs
from dataclasses import dataclass
from decimal import Decimal

from batchlab.basics.errors import InputError

from ...problem.limits import MAX_MACHINES

FORMATS = ("table", "authors", "bpplib", "pairs", "daste")
DATE_ORDERS = ("dmy", "mdy", "ymd")
NAMED_COLUMNS = ("family", "release", "due")
_TIME_UNITS = {
    "s": "s sec secs second seconds sek sekunden secondes segundos",
    "min": "m min mins minute minutes minuten minutos",
    "h": "h hr hrs hour hours std stunden heures horas",
    "d": "d day days tage jours dias",
}


@dataclass(frozen=True)
class ReadOptions:
    """Checked when made. docs/files.md says what each means."""

    capacity: Decimal | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    format: str | None = None
    machines: int | None = None
    family: str | None = None  # these three name columns
    release: str | None = None
    due: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    start_at: str | None = None

    @property
    def named(self) -> dict[str, str]:
        """The columns that the user has named, by role."""
        return {role: name for role in NAMED_COLUMNS if (name := getattr(self, role)) is not None}

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is {self.decimal!r}: use '.' or ','.")
        if self.format not in (None, *FORMATS):
            raise InputError(f"The format is {self.format!r}: use one of {', '.join(FORMATS)}.")
        if self.machines is not None and not 1 <= self.machines <= MAX_MACHINES:
            raise InputError(f"There are {self.machines} machines: use 1 to {MAX_MACHINES:,}.")
        if self.time_unit is not None and not time_unit(self.time_unit):
            raise InputError(f"The time unit is {self.time_unit!r}: use s, min, h or d.")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(
                f"The date order is {self.date_order!r}: use dmy (day first), mdy or ymd."
            )
        try:
            if self.encoding is not None:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)  # refuses codecs that are not for text, such as hex
        except (LookupError, ValueError):
            raise InputError(
                f"The encoding {self.encoding!r} is unknown: use a name such as utf-8 or cp1252."
            ) from None


def time_unit(word: str) -> str | None:
    """The short name of a unit of time, if the word is one."""
    bare = word.casefold().strip(" .()[]").removeprefix("in ")
    return next((unit for unit, words in _TIME_UNITS.items() if bare in words.split()), None)


def option(name: str, value: str) -> str:
    """How to set an option, for the remedy in a message."""
    flag = name.replace("_", "-")
    return f"--{flag} {value} (in a spec, `{name}: {repr(value) if value in '.,' else value}`)"
