"""The cells under a header, from a text file or a sheet, and where each stands."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from .cells import Cells, Exact, FileColumn, FileRow, ListCells, column_letters
from .header import Header
from .units import Units, unit_named

Lines = range | Integers  # a range costs no memory, which counts at ten million rows

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|NV|#+$)(?!\d)")  # not #DIV/0! or #12


class Places(NamedTuple):
    """How messages name the rows and cells of a file."""

    path: Path
    sheet: str | None = None

    @property
    def row_word(self) -> str:
        """What the file's user calls one."""
        return "line" if self.sheet is None else "row"

    def row(self, line: int) -> str:
        """Such as "jobs.csv, line 7"."""
        sheet = "" if self.sheet is None else f"sheet {self.sheet!r}, "
        return f"{self.path}, {sheet}{self.row_word} {line}"

    def cell(self, line: int, column: int) -> str:
        """In a workbook by the name that the spreadsheet shows: "jobs.xlsx, Orders!D17"."""
        if self.sheet is None:
            return self.row(line)
        is_one_word = re.fullmatch(r"[^\W\d]\w*", self.sheet)
        sheet = self.sheet if is_one_word else "'{}'".format(self.sheet.replace("'", "''"))
        return f"{self.path}, {sheet}!{column_letters(column)}{line}"


class JobTable(NamedTuple):
    """Without empty rows and comments. Its rows count from 0, and the file's lines from 1."""

    header: Header
    columns: list[Cells]
    lines: Lines
    places: Places
    all_rows: Callable[[], Iterable[FileRow]]  # of the file or sheet, with its title and header
    notes: tuple[str, ...] = ()
    hidden_lines: frozenset[int] = frozenset()
    merged_lines: Mapping[int, set[int]] = {}  # by column: those that take their cell from above

    @property
    def header_place(self) -> str:
        """For a message."""
        return self.places.row(self.header.line)

    def row(self, row: int) -> list[str]:
        """Its cells."""
        return [column.at(row) for column in self.columns]

    def column(self, index: int, label: str) -> FileColumn:
        """With the places of its cells."""
        lines = self.lines
        places = self.places
        return FileColumn(label, self.columns[index], lambda row: places.cell(lines[row], index))

    def take(self, rows: Integers) -> "JobTable":
        """Only these rows."""
        columns = [column.take(rows) for column in self.columns]
        return self._replace(columns=columns, lines=as_array(self.lines)[rows])

    def is_hidden(self) -> np.ndarray | None:
        """For each row, or None if the sheet hides none."""
        return np.isin(as_array(self.lines), list(self.hidden_lines)) if self.hidden_lines else None

    def continues(self, row: int, column: int) -> bool:
        """Whether this cell is the lower part of a merged one."""
        return self.lines[row] in self.merged_lines.get(column, ())

    def continuing(self, column: int) -> Integers:
        """The rows in which the column `continues`."""
        merged = self.merged_lines.get(column)
        if not merged:
            return np.empty(0, np.int64)
        return np.flatnonzero(np.isin(as_array(self.lines), list(merged)))


def as_array(lines: Lines) -> Integers:
    """Several times faster than NumPy's own way with a range."""
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else lines


def table_from_rows(
    header: Header,
    rows: Iterable[FileRow],
    places: Places,
    all_rows: Callable[[], Iterable[FileRow]],
) -> JobTable:
    """Short rows are filled with empty cells."""
    lines: list[int] = []
    columns: list[list[str]] = [[] for _ in header.names]
    padding = [""] * len(columns)
    for line, cells in rows:
        lines.append(line)
        for column, cell in zip(columns, cells + padding, strict=False):
            column.append(cell)
    marked = [line for line, cell in zip(lines, columns[0], strict=True) if cell.startswith("#")]
    notes: tuple[str, ...] = ()
    if 0 < len(marked) < len(lines):
        word = places.row_word
        notes = (f"{word} {marked[0]} starts with # but has numbers, so it is read as a job.",)
    cells_by_column: list[Cells] = [ListCells(column) for column in columns]
    return JobTable(header, cells_by_column, np.array(lines, np.int64), places, all_rows, notes)


def holds_job(cells: list[str]) -> bool:
    """False for an empty row and a comment. A row whose id is `#12` has numbers after it."""
    if cells and _COMMENT.match(cells[0]):
        return any(re.match(r"[-+.,]?\d|#", cell) for cell in cells[1:])
    return any(cells)


def with_shown_unit(cell: Exact, units: Units) -> Exact:
    """A workbook's number with the unit that its format shows, as if that had been typed."""
    return Exact(f"{cell} {cell.unit}") if cell.unit and unit_named(cell.unit, units) else cell
