"""Excel's workbooks."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from ..cells import ErrorCell, Uncomputed, column_index
from .number_formats import NumberFormat, built_in, formatted_cell, number_format
from .sheet import MergedRange, Sheet
from .values import SheetFacts, sheets_with, unzipped

_TRUE = ("1", "true")


class _Book(NamedTuple):
    """What holds for all sheets."""

    formats: dict[str | None, NumberFormat]  # the telling ones, by a cell's style
    epoch: datetime
    awaits_calculation: bool  # its writer asks the spreadsheet to compute all formulas


class _Formula(NamedTuple):
    row: int
    text: str
    value: str


def read(data: bytes) -> list[Sheet]:
    """Its worksheets."""
    with unzipped(data) as archive:
        [main] = _parts(archive, "", "officeDocument").values()
        workbook = fromstring(archive.read(main))
        book = _Book(
            formats=_telling_formats(archive, main),
            epoch=MAC_EPOCH if _is_set(workbook, "workbookPr", "date1904") else WINDOWS_EPOCH,
            awaits_calculation=_is_set(workbook, "calcPr", "fullCalcOnLoad"),
        )
        facts = {}
        for name, part in _worksheets(archive, main, workbook):
            with archive.open(part) as file:
                facts[name] = _Scan(book).facts_in(file)
    return sheets_with(facts, data)


def _parts(archive: ZipFile, owner: str, kind: str) -> dict[str, str]:
    """The names of the parts of this kind to which the part `owner` refers, by their ids."""
    folder, name = posixpath.split(owner)
    relations = fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        relation.attrib["Id"]: posixpath.normpath(
            posixpath.join(folder, relation.attrib["Target"]).lstrip("/")
        )
        for relation in relations
        if relation.attrib["Type"].endswith(f"/{kind}")
    }


def _worksheets(archive: ZipFile, main: str, workbook: Element) -> Iterator[tuple[str, str]]:
    """Each one's name and part."""
    parts = _parts(archive, main, "worksheet")
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        for attribute, value in sheet.items():
            if attribute.endswith("}id") and value in parts:
                yield sheet.attrib["name"], parts[value]


def _is_set(workbook: Element, tag: str, attribute: str) -> bool:
    return any(each.get(attribute) in _TRUE for each in workbook.iterfind(f"{{*}}{tag}"))


def _telling_formats(archive: ZipFile, main: str) -> dict[str | None, NumberFormat]:
    formats: dict[str | None, NumberFormat] = {}
    for part in _parts(archive, main, "styles").values():
        styles = fromstring(archive.read(part))
        spelt_out = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = {each.get("numFmtId"): each.get("formatCode") for each in spelt_out}
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            number = style.get("numFmtId", "0")
            format = number_format(codes.get(number) or built_in(int(number)))
            if format.is_telling:
                formats[str(index)] = format
    return formats


class _Scan:
    """One pass over a worksheet's XML."""

    def __init__(self, book: _Book) -> None:
        self._book = book
        self._facts = SheetFacts()
        self._formulas: dict[int, list[_Formula]] = defaultdict(list)  # by column
        self._line = 0
        self._formatted = cache(self._formatted_anew)

    def facts_in(self, file: IO[bytes]) -> SheetFacts:
        for _, element in iterparse(file):
            if element.tag[-2:-1] == "}":  # a cell or a part of one, which its row has too
                continue
            if element.tag.endswith("}row"):
                self._row(element)
                element.clear()
            elif element.tag.endswith("}mergeCell"):
                left, top, right, bottom = range_boundaries(element.attrib["ref"])
                self._facts.merged.append(MergedRange(top, bottom, left - 1, right - 1))
        for column, formulas in self._formulas.items():
            for formula in self._uncomputed(formulas):
                self._facts.cells[formula.row][column] = Uncomputed(f"={formula.text or '…'}")
        return self._facts

    def _row(self, row: Element) -> None:
        self._line = int(float(row.get("r") or self._line + 1))
        if row.get("hidden") in _TRUE:
            self._facts.hidden_rows.add(self._line)
        namespace = row.tag.removesuffix("row")
        formula_tag = f"{namespace}f"
        value_tag = f"{namespace}v"
        formats = self._book.formats
        column = last_filled = -1
        for cell in row:
            name = cell.get("r")
            column = column_index(name.rstrip("0123456789")) if name else column + 1
            if not len(cell):
                continue
            last_filled = column
            if cell.get("s", "0") in formats or cell[0].tag == formula_tag or cell.get("t") == "e":
                self._cell(cell, column, cell.findtext(value_tag), cell.findtext(formula_tag))
        if last_filled >= 0:
            self._facts.reach(self._line, last_filled)

    def _cell(self, cell: Element, column: int, value: str | None, formula: str | None) -> None:
        kind = cell.get("t", "n")
        if kind == "e":
            self._facts.cells[self._line][column] = ErrorCell(value or "#VALUE!")
        elif kind == "n" and value and cell.get("s", "0") in self._book.formats:
            self._facts.cells[self._line][column] = self._formatted(value, cell.get("s", "0"))
        if formula is not None and kind == "n":
            self._formulas[column].append(_Formula(self._line, formula, value or ""))

    def _formatted_anew(self, value: str, style: str) -> str:
        return formatted_cell(float(value), self._book.formats[style], self._book.epoch)

    def _uncomputed(self, column: list[_Formula]) -> list[_Formula]:
        """Some libraries save no value for a formula. Others save 0 for each, and ask for more."""
        only_zeros = all(re.fullmatch(r"[0.]*", formula.value) for formula in column)
        if only_zeros and self._book.awaits_calculation:
            return column
        return [formula for formula in column if not formula.value]
