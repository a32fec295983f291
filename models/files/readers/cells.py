"""A column of text cells, with the few operations that readers need of it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol, Self

import numpy as np

from ...problem.instance import Integers

MAX_DIGITS = 16


class Exact(str):
    """A number that was never typed as text, so that its point is certainly a decimal point."""


class DateCell(str):
    """A workbook's date or duration. As an id it is this text, which stored schedules have."""

    shown: str  # what it says as a date


class TimeCell(DateCell):
    """A workbook's duration or clock time, which it does not tell apart. It may pass 24:00.

    It is `shown` as hours, minutes and seconds: `26:00:00`.
    """

    seconds: float


class Measured(Exact):
    """A workbook's number whose format shows a word beside it, as `0 "kg"` does.

    The text is the number alone, so 5 kg and 5 t are equal as texts.
    """

    unit: str = ""  # any word, as it is shown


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

    def take(self, rows: Integers) -> "FileColumn":
        """These rows, which keep their places in the file."""
        return FileColumn(self.label, self.cells.take(rows), lambda row: self.place(int(rows[row])))

    def describe(self, row: int) -> str:
        """The start of a message: "jobs.csv, line 7: the size is 'x'"."""
        text = self.cells.at(row)
        shown = repr(text if len(text) <= 40 else f"{text[:40]}...") if text else "empty"
        return f"{self.place(row)}: the {self.label} is {shown}"


def single(label: str, text: str, place: str) -> FileColumn:
    """A column of one cell."""
    return FileColumn(label, ListCells([text]), lambda _: place)


def first_row(condition: np.ndarray) -> int:
    """The first row in which the condition holds."""
    return int(np.argmax(condition))
