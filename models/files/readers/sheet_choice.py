"""Which sheet of a workbook holds the jobs."""

from pathlib import Path

from batchlab.basics.errors import InputError

from .draft import Draft
from .header import MAX_TITLE_ROWS, find_header, missing_header
from .options import ReadOptions
from .table import draft_table, holds_job, table_from_rows
from .workbook import read_sheets


def read_workbook(data: bytes, path: Path, options: ReadOptions) -> Draft:
    """The one visible sheet that has a job table."""
    sheets = {sheet.name: sheet.rows for sheet in read_sheets(data, path) if sheet.is_visible}
    headers = {}
    for name, rows in sheets.items():
        header = find_header(rows)
        if header:
            headers[name] = header
    if not headers:
        tops = (row for rows in sheets.values() for row in rows[:MAX_TITLE_ROWS])
        raise missing_header(tops, str(path))
    if len(headers) > 1:
        raise InputError(
            f"{path} has job tables on the sheets {', '.join(map(repr, headers))}: save each as "
            "a file of its own, or hide all but one."
        )
    [(name, header)] = headers.items()
    below = ((line, cells) for line, cells in sheets[name] if line > header.line)
    body = ((line, cells) for line, cells in below if holds_job(cells[: len(header.names)]))
    return draft_table(table_from_rows(header, body), path, f"sheet {name!r}, row", None, options)
