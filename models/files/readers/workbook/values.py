"""The cells of a zipped workbook: calamine's values, and the facts that it passes over."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from ..cells import DateCell, Exact, FileRow, TimeCell, column_letters
from .sheet import MergedRange, Sheet

MAX_UNPACKED_BYTES = 10**9
MAX_CELLS = 50_000_000  # from A1 to the last filled row and column: calamine holds them all


@dataclass
class SheetFacts:
    """Rows count from 1, and columns from 0."""

    # By row and column: the cells of which calamine's value says too little.
    cells: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    merged: list[MergedRange] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    width: int = 0

    def reach(self, row: int, column: int) -> None:
        """Note a filled cell, in the order of the rows."""
        self.width = max(self.width, column + 1)
        if row * self.width > MAX_CELLS:
            corner = f"{column_letters(self.width - 1)}{row}"
            raise ValueError(f"a sheet reaches to {corner}, which is over {MAX_CELLS:,} cells")


def unzipped(data: bytes) -> zipfile.ZipFile:
    """Raise `ValueError` for a workbook that is too large."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes")
    return archive


def sheets_with(facts: dict[str, SheetFacts], data: bytes) -> list[Sheet]:
    """`facts` has those of each worksheet, by its name."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = {sheet.name: sheet.visible for sheet in book.sheets_metadata}
    return [
        Sheet(
            name,
            is_visible=visible[name] == SheetVisibleEnum.Visible,
            rows=list(_rows(book.get_sheet_by_name(name), known)),
            merged=tuple(known.merged),
            hidden_rows=frozenset(known.hidden_rows),
        )
        for name, known in facts.items()
    ]


def _rows(sheet: CalamineSheet, facts: SheetFacts) -> Iterator[FileRow]:
    grid = sheet.to_python(skip_empty_area=False)
    for line in range(1, max(len(grid), *facts.cells, 0) + 1):
        values = grid[line - 1] if line <= len(grid) else []
        known = facts.cells.get(line, {})
        for column in known:
            values += [""] * (column + 1 - len(values))
            values[column] = ""
        cells = [value.strip() if isinstance(value, str) else _cell(value) for value in values]
        for column, cell in known.items():
            cells[column] = cell
        if any(cells):
            yield line, cells


@lru_cache(1 << 14, typed=True)
def _cell(value: float | date | time | timedelta) -> str:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, time | timedelta):
        return TimeCell.of(value)
    if isinstance(value, datetime):
        return DateCell.of(value, has_hours=True)
    if isinstance(value, date):
        return DateCell.of(datetime.combine(value, time()), has_hours=False)
    return Exact.of(value)
