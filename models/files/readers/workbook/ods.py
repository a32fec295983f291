"""The workbooks of LibreOffice and its relatives."""

import re
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, iterparse

from ..cells import DateCell, ErrorCell, Exact, TimeCell, Uncomputed
from .sheet import MergedRange, Sheet
from .values import SheetFacts, sheets_with, unzipped

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read(data: bytes) -> list[Sheet]:
    """Its sheets."""
    facts = {}
    sheet = SheetFacts()
    line = 1
    with unzipped(data) as archive, archive.open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag == f"{_TABLE}table-row":
                lines = range(line, line + _count(element, "rows-repeated"))
                _scan_row(element, lines, sheet)
                line = lines.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name")
                if name:  # a link to another file keeps a table without one
                    facts[name] = sheet
                sheet = SheetFacts()
                line = 1
    return sheets_with(facts, data)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _scan_row(row: Element, lines: range, facts: SheetFacts) -> None:
    """One element stands for all of the equal `lines`."""
    filled = []
    columns = range(0)
    for cell in row:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula") or len(cell):
            facts.reach(lines[-1], columns[-1])
            filled += [(column, cell) for column in columns]
    if filled and row.get(f"{_TABLE}visibility", "visible") != "visible":
        facts.hidden_rows.update(lines)
    for column, cell in filled:
        text = _telling_text(cell)
        height = _count(cell, "rows-spanned")
        width = _count(cell, "columns-spanned")
        for line in lines:
            if text:
                facts.cells[line][column] = text
            if height * width > 1:
                facts.merged.append(
                    MergedRange(line, line + height - 1, column, column + width - 1)
                )


def _telling_text(cell: Element) -> str | None:
    """The cell, if its value alone says too little."""
    kind = cell.get(f"{_OFFICE}value-type")
    formula = cell.get(f"{_TABLE}formula")
    shown = " ".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("{*}p")).strip()
    if cell.get(f"{_CALC}value-type") == "error":
        return ErrorCell(shown or "#VALUE!")
    if kind == "date":
        moment = datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        return DateCell.of(moment.replace(tzinfo=None), has_hours=":" in shown)
    if kind == "time":
        return _time(cell.attrib[f"{_OFFICE}time-value"])
    if kind == "float":
        return _number(float(cell.attrib[f"{_OFFICE}value"]), shown)
    if shown and not kind:
        return shown
    # LibreOffice saves a formula that gives an empty text with an empty paragraph.
    if formula and not kind and cell.find("{*}p") is None:
        return Uncomputed(f"={formula.partition('=')[2]}")
    return None


def _time(value: str) -> str:
    parts = _DURATION.fullmatch(value)
    if not parts:
        return value
    days, hours, minutes, seconds = map(float, parts.groups("0"))
    return TimeCell.of(timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds))


def _number(value: float, shown: str) -> str | None:
    """If it is shown as `007`, or as `380 kg`."""
    if re.fullmatch(r"0\d+", shown) and int(shown) == value:
        cell = Exact(shown)
        cell.number_format = "0" * len(shown)
        return cell
    with_word = re.fullmatch(r"[\d.,\s]+([^\W\d_]+[23]?)", shown)
    if with_word:
        cell = Exact(Exact.of(value))
        cell.unit = with_word[1]
        cell.number_format = f'General "{cell.unit}"'
        return cell
    return None
