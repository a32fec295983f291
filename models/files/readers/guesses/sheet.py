"""Which sheet of a workbook holds the jobs."""

from pathlib import Path

from batchlab.basics.errors import InputError

from ..job_table import JobTable
from ..options import ReadOptions, flag, option
from ..sheet_tables import rows_as_seen, sheet_table
from ..workbook import Sheet
from .header import find_header, missing_header, top_of
from .names import Certainty


def choose_table(sheets: list[Sheet], path: Path, options: ReadOptions) -> JobTable:
    """That of the sheet which the user names, or of the one visible sheet that has jobs."""
    if options.sheet is None:
        sheets = [sheet for sheet in sheets if sheet.is_visible]
    else:
        sheets = [_named(sheets, options.sheet, path)]
    tops = [top_of(rows_as_seen(sheet), options) for sheet in sheets]
    for least in Certainty.LIKELY, Certainty.LOOSE:
        headers = zip(sheets, (find_header(top, options, least) for top in tops), strict=True)
        tables = [sheet_table(sheet, header, path) for sheet, header in headers if header]
        if tables:
            return _only([table for table in tables if len(table.lines)] or tables[:1], path)
    raise missing_header(tops, options, str(path), [sheet.name for sheet in sheets])


def _named(sheets: list[Sheet], wanted: str, path: Path) -> Sheet:
    """By its name, or else by its number."""
    names = [sheet.name.strip().casefold() for sheet in sheets]
    numbers = [str(number) for number in range(1, len(sheets) + 1)]
    for keys in names, numbers:
        if wanted.strip().casefold() in keys:
            return sheets[keys.index(wanted.strip().casefold())]
    known = ", ".join(repr(sheet.name) for sheet in sheets)
    raise InputError(
        f"{path} has no sheet {wanted!r}: give {option('sheet', 'NAME')} with one of {known}."
    )


def _only(tables: list[JobTable], path: Path) -> JobTable:
    first, *others = tables
    if not others:
        return first
    names = [table.places.sheet or "" for table in tables]
    listed = ", ".join(map(repr, names))
    if any(_content(other) != _content(first) for other in others):
        raise InputError(
            f"{path} has job tables on the sheets {listed}: choose with "
            f"{flag('sheet', names[0])} or {option('sheet', names[1])}."
        )
    note = (
        f"the sheets {listed} are equal, and only the first is read. For another, give "
        f"{flag('sheet', names[1])}."
    )
    return first._replace(notes=(*first.notes, note))


def _content(table: JobTable) -> object:
    return list(table.all_rows()), table.hidden_lines
