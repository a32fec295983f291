"""Job tables in xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from batchlab.basics.errors import InputError

from ..cells import DateCell, Exact
from ..header import FileRow
from .sheet import Sheet

MAX_UNPACKED_BYTES = 10**9


def read_xlsx(data: bytes, path: Path) -> list[Sheet]:
    """Its worksheets."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = load_workbook(io.BytesIO(data), read_only=True, data_only=False)
            return [
                Sheet(
                    sheet.title,
                    sheet.sheet_state == "visible",
                    list(_rows(sheet, formulas[sheet.title])),
                )
                for sheet in values.worksheets
            ]
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            f"{path} cannot be read as an xlsx workbook ({error}): save it again as xlsx or CSV."
        ) from None


def _rows(values: Any, formulas: Any) -> Iterator[FileRow]:
    for sheet in values, formulas:
        sheet.reset_dimensions()  # some programs state a range that leaves rows out
    rows = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for line, (row, typed) in enumerate(rows, 1):
        cells = list(map(_text, row, typed))
        if any(cells):
            yield line, cells


def _shown(value: datetime | timedelta, number_format: str) -> str:
    if isinstance(value, timedelta):  # a clock time that may pass 24:00
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    has_hours = "h" in re.sub(r'".*?"|\[.*?\]|\\.', "", number_format).lower()
    return str(value if has_hours or value.time() != time() else value.date())


def _text(cell: Any, typed: object) -> str:
    value = cell.value
    if value is None:
        # A formula that no spreadsheet has computed must not pass for an empty cell.
        return str(typed) if typed is not None and cell.data_type == "n" else ""
    if isinstance(value, datetime | timedelta):
        text = DateCell(value)
        text.shown = _shown(value, cell.number_format)
        return text
    if type(value) not in (int, float):
        return str(value).strip()
    if value % 1 or abs(value) >= 1e16:
        return Exact(value)
    zeros = re.fullmatch("0+", cell.number_format or "")  # 7, shown as the id 007
    return str(int(value)).zfill(len(zeros[0]) if zeros else 0)
