"""Job tables in text: CSV, TSV and their relatives."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from batchlab.basics.errors import InputError

from .draft import Draft
from .header import (
    MAX_TITLE_ROWS,
    FileRow,
    Header,
    find_header,
    missing_header,
)
from .options import ReadOptions
from .table import (
    JobTable,
    draft_table,
    holds_job,
    table_from_rows,
)

DELIMITERS = ",;\t| "
# Below this, importing Arrow takes longer than reading the file without it.
LARGE_BYTES = 1_000_000


def read_delimited(data: bytes, path: Path, options: ReadOptions) -> Draft | None:
    """None where no row is a header."""
    for delimiter in DELIMITERS:
        header = find_header(top_rows(data, delimiter))
        if header:
            table = _read_body(data, path, header, delimiter)
            # Semicolons and tabs are what spreadsheets write where 1.234 is over a thousand.
            usual_mark = "." if delimiter in ", " else None
            return draft_table(table, path, "line", usual_mark, options)
    return None


def no_header(data: bytes, path: Path) -> InputError:
    """The error for a file in which `read_delimited` found no header."""
    rows = (row for delimiter in DELIMITERS for row in top_rows(data, delimiter))
    return missing_header(rows, str(path))


def rows_of(data: bytes, delimiter: str) -> Iterator[FileRow]:
    """Those that are not empty. One that cannot be read raises `csv.Error`."""
    reader = csv.reader(_lines(data, delimiter), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        stripped = [cell.strip() for cell in cells]
        if any(stripped):
            yield reader.line_num, stripped


def top_rows(data: bytes, delimiter: str) -> Iterator[FileRow]:
    """Those among which a header is looked for."""
    with suppress(csv.Error):  # with the wrong delimiter, quotes need not pair up
        yield from islice(rows_of(data, delimiter), MAX_TITLE_ROWS + 1)


def _read_body(data: bytes, path: Path, header: Header, delimiter: str) -> JobTable:
    rows = partial(_job_rows, data, path, header, delimiter)

    def line_of(row: int) -> int:
        """Arrow keeps no line numbers, so a message has to read the rows again."""
        line, _ = next(islice(rows(), row, None))
        return line

    if len(data) >= LARGE_BYTES:
        from .arrow_tables import split_columns

        start = sum(map(len, islice(io.BytesIO(data), header.line)))
        columns = split_columns(data, start, delimiter, len(header.names))
        if columns:
            return JobTable(header, columns, line_of)
    return table_from_rows(header, rows())


def _job_rows(data: bytes, path: Path, header: Header, delimiter: str) -> Iterator[FileRow]:
    lines = islice(_lines(data, delimiter), header.line, None)
    # Strict, since an unclosed quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = header.line
    width = len(header.names)
    try:
        for raw in reader:
            line = header.line + reader.line_num
            cells = [cell.strip() for cell in raw]
            if not holds_job(cells):
                continue
            if any(cells[width:]):
                example = ", such as a decimal comma" if delimiter == "," else ""
                raise InputError(
                    f"{path}, line {line}: the row has {len(cells)} cells and the header "
                    f"{width}: name every column, and put quotes around a cell that holds "
                    f"{delimiter!r}{example}."
                )
            yield line, cells
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line + 1}: a quote is not closed at the end of its cell ({error}): "
            "close it, and double any quote inside the cell."
        ) from None


def _lines(data: bytes, delimiter: str) -> Iterator[str]:
    lines = map(bytes.decode, io.BytesIO(data))
    return (line.replace("\t", " ") for line in lines) if delimiter == " " else lines
