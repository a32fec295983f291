"""What was taken from a file, and for what."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, Self

from batchlab.basics.wording import count, listed, printable


@dataclass
class UsedColumn:
    """A column, or two that are joined, and the role that it takes."""

    role: str  # the name of the option that chooses it, where there is one
    name: str
    letters: str  # as a spreadsheet shows them: "D", or "D+E"
    is_given: bool  # by the user, and not guessed
    unit: str | None = None  # in which the results are
    converted_from: list[str] = field(default_factory=list)

    def describe(self) -> str:
        """Such as "Soak time (column C), in min, converted from h:mm"."""
        parts = [f"{self.name} (column {self.letters})"]
        parts += [f"in {self.unit}"] if self.unit else []
        parts += [f"converted from {listed(self.converted_from)}"] if self.converted_from else []
        return ", ".join(parts)


@dataclass
class Reading:
    """How a file was understood. Rows have the numbers that a spreadsheet or an editor shows."""

    path: Path
    format: str
    sheet: str | None = None
    header_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    jobs: int = 0
    columns: list[UsedColumn] = field(default_factory=list)
    unused_columns: list[str] = field(default_factory=list)
    left_out_rows: dict[str, str] = field(default_factory=dict)  # such as "43, 45-46", by reason
    capacity: str = ""  # with its unit, if that is known
    capacity_from: str = ""
    notes: list[str] = field(default_factory=list)
    has_guesses: bool = False  # beyond those that the notes tell of

    @property
    def file(self) -> str:
        """The path, from the present folder if it is in there."""
        path = self.path
        with suppress(ValueError, OSError):
            path = path.relative_to(Path.cwd())
        return os.fsencode(path).decode(errors="backslashreplace")

    def column(self, role: str) -> UsedColumn | None:
        """The one that takes this role."""
        return next((column for column in self.columns if column.role == role), None)

    def to_dict(self) -> dict[str, Any]:
        """As plain values, for JSON."""
        values = asdict(self)
        del values["path"], values["has_guesses"]
        return {"file": self.file, **values}

    def headline(self) -> str:
        """Where the jobs stand."""
        sheet = "" if self.sheet is None else f" on the sheet {self.sheet!r}"
        if self.first_row is None:
            return printable(f"{self.file} has {count(self.jobs, 'job')} ({self.format} format)")
        rows = f"rows {self.first_row} to {self.last_row}"
        if self.first_row == self.last_row:
            rows = f"row {self.first_row}"
        return printable(f"{self.file} has {count(self.jobs, 'job')} in {rows}{sheet}")

    def details(self) -> Iterator[str]:
        """One indented line for each role."""
        width = max([9, *(len(column.role) for column in self.columns)])
        for column in self.columns:
            if column.role != "capacity":
                yield printable(f"  {column.role:<{width}} {column.describe()}")
        yield printable(f"  {'capacity':<{width}} {self.capacity}, from {self.capacity_from}")

    def __str__(self) -> str:
        notes = (printable(f"note: {note}") for note in self.notes)
        return "\n".join([self.headline(), *self.details(), *notes])


class Caption(NamedTuple):
    """What a plan on paper or on a page says about itself."""

    headline: str
    size_unit: str = ""
    time_unit: str = ""

    @classmethod
    def of(cls, headline: str, reading: Reading | None) -> Self:
        """With the units that the file has, as far as it says."""
        columns = (reading.column(role) if reading else None for role in ("size", "duration"))
        return cls(headline, *((column and column.unit) or "" for column in columns))


def as_ranges(lines: Iterable[int]) -> list[str]:
    """Rising numbers, as the option `rows` takes them: `7-20`, `22`."""
    ranges = []
    for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0]):
        first, *rest = (line for _, line in run)
        ranges.append(f"{first}-{rest[-1]}" if rest else str(first))
    return ranges
