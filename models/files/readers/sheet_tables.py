"""A sheet as a job table. A merged cell counts for each row that it covers."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .cells import FileRow
from .header import Header
from .job_table import JobTable, Places, holds_job, table_from_rows
from .workbook import MergedRange, Sheet


def rows_as_seen(sheet: Sheet) -> Iterator[FileRow]:
    """Its rows as the eye sees them. A cell that is merged across stays in its first column."""
    cells_at = dict(sheet.rows) if sheet.merged else {}
    from_above: dict[int, dict[int, str]] = defaultdict(dict)
    for merged, line in _lower_parts(sheet):
        first = cells_at.get(merged.first_row, [])
        if merged.first_column < len(first):
            from_above[line][merged.first_column] = first[merged.first_column]
    for line, cells in sheet.rows:
        if line in from_above:
            cells = cells + [""] * (max(from_above[line]) + 1 - len(cells))
            for column, cell in from_above[line].items():
                cells[column] = cell
        yield line, cells


def sheet_table(sheet: Sheet, header: Header, path: Path) -> JobTable:
    """The rows below the header."""
    rows = list(rows_as_seen(sheet))
    width = len(header.names)
    body = (row for row in rows if row[0] > header.last_line and holds_job(row[1][:width]))
    table = table_from_rows(header, body, Places(path, sheet.name), partial(iter, rows))
    merged_lines = defaultdict(set)
    for merged, line in _lower_parts(sheet):
        merged_lines[merged.first_column].add(line)
    return table._replace(hidden_lines=sheet.hidden_rows, merged_lines=dict(merged_lines))


def _lower_parts(sheet: Sheet) -> Iterator[tuple[MergedRange, int]]:
    last_line = sheet.rows[-1][0] if sheet.rows else 0
    for merged in sheet.merged:
        for line in range(merged.first_row + 1, min(merged.last_row, last_line) + 1):
            yield merged, line
