"""Job tables in text: CSV, TSV and their relatives."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from batchlab.basics.errors import InputError

from .cells import FileRow
from .guesses.header import find_header, missing_header, top_of
from .guesses.names import Certainty
from .header import Header
from .job_table import JobTable, Places, holds_job, table_from_rows
from .options import ReadOptions

DELIMITERS = ",;\t|"
# Below this, importing Arrow takes longer than reading the file without it.
LARGE_BYTES = 1_000_000


def read_delimited(data: bytes, path: Path, options: ReadOptions) -> tuple[JobTable, str] | None:
    """The table and its delimiter, or None where no row is a header."""
    # Split at its spaces, any sentence may have words that fit. So spaces come last.
    tries = [
        *((delimiter, Certainty.LIKELY) for delimiter in DELIMITERS),
        *((delimiter, Certainty.LOOSE) for delimiter in DELIMITERS),
        (" ", Certainty.LIKELY),
    ]
    for delimiter, least in tries:
        top = top_rows(data, delimiter, options)
        header = find_header(top, options, least)
        if header and (delimiter != " " or not _has_delimiters(header.names)):
            return _read_body(data, path, header, delimiter), delimiter
    return None


def _has_delimiters(names: list[str]) -> bool:
    return any(delimiter in name.strip(",") for name in names for delimiter in DELIMITERS)


def no_header(data: bytes, path: Path, options: ReadOptions) -> InputError:
    """The error for a file in which `read_delimited` found no header."""
    tops = [top_rows(data, delimiter, options) for delimiter in DELIMITERS]
    if all(len(cells) == 1 for top in tops for _, cells in top):
        tops = [top_rows(data, " ", options)]
    return missing_header(tops, options, str(path))


def rows_of(data: bytes, delimiter: str) -> Iterator[FileRow]:
    """Those that are not empty. One that cannot be read raises `csv.Error`."""
    reader = csv.reader(_lines(data, delimiter), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        stripped = [cell.strip() for cell in cells]
        if any(stripped):
            yield reader.line_num, stripped


def _readable_rows(data: bytes, delimiter: str) -> Iterator[FileRow]:
    with suppress(csv.Error):  # with the wrong delimiter, quotes need not pair up
        yield from rows_of(data, delimiter)


def top_rows(data: bytes, delimiter: str, options: ReadOptions) -> list[FileRow]:
    """Those among which a header is looked for."""
    return top_of(_readable_rows(data, delimiter), options)


def _read_body(data: bytes, path: Path, header: Header, delimiter: str) -> JobTable:
    all_rows = partial(rows_of, data, delimiter)
    if len(data) >= LARGE_BYTES:
        from .arrow_tables import split_columns

        start = sum(map(len, islice(io.BytesIO(data), header.last_line)))
        split = split_columns(data, start, delimiter, len(header.names), header.last_line + 1)
        if split:
            columns, lines = split
            return JobTable(header, columns, lines, Places(path), all_rows)
    return table_from_rows(header, _job_rows(data, path, header, delimiter), Places(path), all_rows)


def _job_rows(data: bytes, path: Path, header: Header, delimiter: str) -> Iterator[FileRow]:
    lines = islice(_lines(data, delimiter), header.last_line, None)
    # Strict, since an unclosed quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = header.last_line
    width = len(header.names)
    try:
        for raw in reader:
            line = header.last_line + reader.line_num
            cells = [cell.strip() for cell in raw]
            if not holds_job(cells):
                continue
            # A spreadsheet gives all rows one length, so a remark may stand beside the table.
            if any(cells[width:]) and (len(cells) != header.width or cells[width].isdigit()):
                example = ", such as a decimal comma" if delimiter == "," else ""
                raise InputError(
                    f"{path}, line {line}: the row has {len(cells)} cells and the header "
                    f"{width}: name every column, and put quotes around a cell that holds "
                    f"{delimiter!r}{example}."
                )
            if any(cells[:width]):
                yield line, cells
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line + 1}: a quote is not closed at the end of its cell ({error}): "
            "close it, and double any quote inside the cell."
        ) from None


def _lines(data: bytes, delimiter: str) -> Iterator[str]:
    lines = map(bytes.decode, io.BytesIO(data))
    return (line.replace("\t", " ") for line in lines) if delimiter == " " else lines
