"""A column of text cells, with the few operations that readers need of it."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import NamedTuple, Protocol, Self

import numpy as np

from ...problem.instance import Integers
from .units import Unit

MAX_DIGITS = 16

FileRow = tuple[int, list[str]]  # the line on which it ends, and its stripped cells


class Exact(str):
    """A number that was never typed as text, so that its point is certainly a decimal point."""

    number_format = "General"  # a workbook's
    unit = ""  # any word that this format shows beside it. As texts, 5 kg and 5 t are equal.

    @classmethod
    def of(cls, number: float) -> Self:
        """A whole number has no decimals."""
        return cls(number if number % 1 or abs(number) >= 1e16 else int(number))


class DateCell(str):
    """A workbook's date. As an id it is this text, which stored schedules have."""

    value: date  # a `datetime` unless it is a day alone

    @classmethod
    def of(cls, moment: datetime, has_hours: bool) -> Self:
        """`has_hours` says whether its format shows them."""
        cell = cls(moment)
        cell.value = moment if has_hours or moment.time() != time() else moment.date()
        return cell


class TimeCell(str):
    """A workbook's duration or clock time, which it does not tell apart. It may pass 24:00."""

    value: timedelta  # in whole seconds

    @classmethod
    def of(cls, shown: time | timedelta) -> Self:
        """As an id it is the text of `shown`, which stored schedules have."""
        cell = cls(shown)
        span = (
            datetime.combine(date.min, shown) - datetime.min if isinstance(shown, time) else shown
        )
        cell.value = timedelta(seconds=round(span.total_seconds()))
        return cell


class Uncomputed(str):
    """A formula for which the workbook holds no computed value. The text begins with `=`."""


class ErrorCell(str):
    """A formula's error, such as `#N/A`."""


class Cells(Protocol):
    """Stripped text. Small files keep it in lists, and large ones in Arrow arrays."""

    def __len__(self) -> int: ...

    def at(self, row: int) -> str:
        """One row's text."""

    def take(self, rows: Integers) -> Self:
        """The cells of these rows."""

    def integers(self) -> Integers | None:
        """The values, if every cell is plain digits."""

    def distinct(self) -> tuple[list[str], Integers]:
        """The different texts in order of appearance, and each row's index among them."""

    def may_repeat(self) -> bool:
        """False only where no two cells are equal."""


class ListCells:
    """`Cells` in a list."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = list(texts)

    def __len__(self) -> int:
        return len(self._texts)

    def at(self, row: int) -> str:
        return self._texts[row]

    def take(self, rows: Integers) -> Self:
        return type(self)(self._texts[row] for row in rows.tolist())

    def integers(self) -> Integers | None:
        joined = "".join(self._texts)
        plain = joined.isascii() and joined.isdigit() and all(self._texts)
        if not plain or max(map(len, self._texts)) > MAX_DIGITS:
            return None
        return np.fromiter(map(int, self._texts), np.int64, len(self))

    def distinct(self) -> tuple[list[str], Integers]:
        index: dict[str, int] = {}
        codes = [index.setdefault(text, len(index)) for text in self._texts]
        return list(index), np.array(codes, np.int64)

    def may_repeat(self) -> bool:
        return len(set(self._texts)) < len(self)


class FileColumn(NamedTuple):
    """Cells that know how a message names them."""

    label: str  # what one cell is, in a message: "size"
    cells: Cells
    place: Callable[[int], str]  # where a row stands, in a message: "jobs.csv, line 7"
    unit: Unit | None = None  # that its header states

    def take(self, rows: Integers) -> "FileColumn":
        """These rows, which keep their places in the file."""
        place = self.place
        return self._replace(cells=self.cells.take(rows), place=lambda row: place(int(rows[row])))

    def describe(self, row: int) -> str:
        """The start of a message: "jobs.csv, line 7: the size is 'x'"."""
        text = self.cells.at(row)
        shown = repr(text if len(text) <= 40 else f"{text[:40]}...") if text else "empty"
        return f"{self.place(row)}: the {self.label} is {shown}"


def single(label: str, text: str, place: str, unit: Unit | None = None) -> FileColumn:
    """A column of one cell."""
    return FileColumn(label, ListCells([text]), lambda _: place, unit)


def column_letters(index: int) -> str:
    """As a spreadsheet names a column: A for 0."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


@cache
def column_index(letters: str) -> int:
    """Undo `column_letters`."""
    before = column_index(letters[:-1]) + 1 if len(letters) > 1 else 0
    return 26 * before + ord(letters[-1]) - ord("A")


def first_row(condition: np.ndarray) -> int:
    """The first row in which the condition holds."""
    return int(np.argmax(condition))
