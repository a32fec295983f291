"""The workbooks of Excel 97 to 2003."""

import io
from datetime import datetime

import xlrd
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from xlrd.sheet import Cell

from ..cells import ErrorCell, Exact
from .number_formats import NumberFormat, built_in, formatted_cell, number_format
from .sheet import MergedRange, Sheet


def read(data: bytes) -> list[Sheet]:
    """Its worksheets."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = [_format(book, style.format_key) for style in book.xf_list]
    epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
    return [_sheet(sheet, formats, epoch) for sheet in book.sheets()]


def _format(book: xlrd.Book, number: int) -> NumberFormat:
    known = book.format_map.get(number)
    return number_format(known.format_str if known and known.format_str else built_in(number))


def _sheet(sheet: xlrd.sheet.Sheet, formats: list[NumberFormat], epoch: datetime) -> Sheet:
    texts = ([_text(cell, formats, epoch) for cell in row] for row in sheet.get_rows())
    merged = (
        MergedRange(top + 1, below, left, beyond - 1)
        for top, below, left, beyond in sheet.merged_cells
    )
    return Sheet(
        sheet.name,
        is_visible=sheet.visibility == 0,
        rows=[(line, cells) for line, cells in enumerate(texts, 1) if any(cells)],
        merged=tuple(merged),
        hidden_rows=frozenset(row + 1 for row, look in sheet.rowinfo_map.items() if look.hidden),
    )


def _text(cell: Cell, formats: list[NumberFormat], epoch: datetime) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ErrorCell(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return str(cell.value).strip()
    format = formats[cell.xf_index]
    return formatted_cell(cell.value, format, epoch) if format.is_telling else Exact.of(cell.value)
