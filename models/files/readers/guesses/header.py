"""Which rows of a table name its columns."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile, zip_longest

from batchlab.basics.errors import InputError

from ..cells import FileRow
from ..header import Header
from ..options import ReadOptions, option, row_ranges
from ..units import SIZE_UNITS, TIME_UNITS, unit_named
from .names import Certainty, meaning_of, role_of

MAX_TITLE_ROWS = 100
NEEDED = ("size", "duration")
_ROWS_AHEAD = 5  # below a header: a second row of names, one of units, and the first jobs
_OTHER_UNIT = re.compile(r"gal|%|ms|hh?:mm(:ss)?|mm:ss|[(\[]\D[^,;]*[)\]]")
_NO_UNIT = ("", "-", "–", "—")


def top_of(rows: Iterable[FileRow], options: ReadOptions) -> list[FileRow]:
    """The rows among which the header is looked for, and a few more."""
    rows = iter(rows)
    top = list(islice(rows, MAX_TITLE_ROWS + _ROWS_AHEAD))
    if options.rows:
        last = _first_job_line(options) + _ROWS_AHEAD
        top += takewhile(lambda row: row[0] <= last, rows)
    return top


def find_header(top: list[FileRow], options: ReadOptions, least: Certainty) -> Header | None:
    """The first row that names a size and a duration. With `rows`, the nearest above those."""
    places = list(range(min(len(top), MAX_TITLE_ROWS + 1)))
    if options.rows:
        above = [place for place, (line, _) in enumerate(top) if line < _first_job_line(options)]
        places = [*reversed(above), *places[len(above) :]]
    for place in places:
        header = _header_at(top, place, least)
        columns = [_column_for(role, header, options, least) for role in NEEDED]
        needed = [column for column in columns if column is not None]
        below = top[place + 1 : place + 1 + MAX_TITLE_ROWS]
        is_vague = least == Certainty.LOOSE
        if len(set(needed)) == len(NEEDED) and (not is_vague or _have_numbers(below, needed)):
            return _with_rows_below(header, below, needed)
    return None


def missing_header(
    tops: list[list[FileRow]], options: ReadOptions, where: str, sheets: Sequence[str] = ()
) -> InputError:
    """Name the column that the likeliest header lacks.

    `tops` has the rows of each of the `sheets`, or those of each way to split a text.
    """
    found = [(header, index) for index, top in enumerate(tops) for header in _possible(top)]
    if not found:
        return InputError(
            f"{where} has no header that names its columns: add a first row such as "
            "`size,processing_time`."
        )
    header, index = max(found, key=lambda each: _likeness_to_a_header(each[0]))
    row = f"sheet {sheets[index]!r}, row" if sheets else "line"
    place = f"{where}, {row} {header.line}"
    lacking = [
        role for role in NEEDED if _column_for(role, header, options, Certainty.LOOSE) is None
    ]
    if not lacking:
        return InputError(
            f"{place}: no row below this header has a size and a duration: add the jobs, or name "
            f"other columns with --size and {option('duration', 'COLUMN')}."
        )
    columns = ", ".join(map(repr, filter(None, header.names[:30])))
    wanted = {role: f"the {role}" for role in NEEDED} | {
        role: repr(name) for role, name in options.named.items()
    }
    remedies = " and ".join(option(role, "COLUMN") for role in lacking)
    return InputError(
        f"{place}: none of the columns {columns} is {' or '.join(map(wanted.__getitem__, lacking))}"
        f": name the right one with {remedies}."
    )


def _first_job_line(options: ReadOptions) -> int:
    return min(rows.start for rows in row_ranges(options.rows or "1"))


def _header_at(top: list[FileRow], place: int, least: Certainty) -> Header:
    line, cells = top[place]
    title = top[:place][-MAX_TITLE_ROWS:]
    has_row_above = bool(title) and title[-1][0] == line - 1
    above = title[-1][1] if has_row_above and _are_names(title[-1][1]) else []
    pairs = list(zip_longest(cells, above[: len(cells)], fillvalue=""))
    names = [own or _lent(upper, least) for own, upper in pairs]
    while names and not names[-1]:
        names.pop()
    groups = _spread([upper for _, upper in pairs])[: len(names)]
    return Header(line, line, names, groups, [""] * len(names), title, len(cells))


def _are_names(cells: list[str]) -> bool:
    """Unlike a title, and unlike `Capacity, 1200`."""
    filled = set(filter(None, cells))
    return len(filled) > 1 and not any(cell[0].isdigit() for cell in filled)


def _lent(upper: str, least: Certainty) -> str:
    """A name that stands above an empty cell of the header. Only a vague search takes any."""
    return upper if least == Certainty.LOOSE or role_of(upper) in (None, "id") else ""


def _spread(cells: list[str]) -> list[str]:
    """A group's name stands above its first column only."""
    spread: list[str] = []
    for cell in cells:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread


def _column_for(role: str, header: Header, options: ReadOptions, least: Certainty) -> int | None:
    """One that may take the role. `columns` makes the choice."""
    if role in options.named:
        called = header.columns_called(options.named[role])
        if called or least < Certainty.LOOSE:
            return called[0] if called else None
        has_names = _are_names(header.names)
        return header.column_at(options.named[role]) if has_names else None
    fitting = {
        index: meaning_of(name)
        for index, name in enumerate(header.names)
        if role_of(name, least) == role
    }
    return min(fitting, key=lambda index: fitting[index] or (), default=None)


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _names_both(cells: list[str]) -> bool:
    return set(NEEDED) <= set(map(role_of, cells)) and _are_names(cells)


def _have_numbers(rows: list[FileRow], columns: list[int]) -> bool:
    """Below a title there are numbers too, but only after the real header."""
    rows = list(takewhile(lambda row: not _names_both(row[1]), rows))
    return any(
        all(re.match(r"\W?\d|=", _cell(cells, column)) for column in columns) for _, cells in rows
    )


def _with_rows_below(header: Header, below: list[FileRow], needed: list[int]) -> Header:
    """A second row of names, and a row of units, belong to the header if any row follows them."""
    for line, cells in below[:-1][:2]:
        if _are_lower_names(header, cells, needed):
            header = _with_lower_names(header, line, cells)
        elif _are_units([_cell(cells, column) for column in needed]):
            units = [_cell(cells, column) for column in range(len(header.names))]
            return header._replace(last_line=line, units=units)
        else:
            break
    return header


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell not in _NO_UNIT]
    return bool(filled) and all(map(_is_unit, filled))


def _is_unit(cell: str) -> bool:
    plain = unicodedata.normalize("NFKC", cell).casefold().rstrip(".")
    known = unit_named(cell, SIZE_UNITS) or unit_named(cell, TIME_UNITS)
    return bool(known or _OTHER_UNIT.fullmatch(plain))


def _are_lower_names(header: Header, cells: list[str], needed: list[int]) -> bool:
    """As `Date` and `Time` below `Ready`, where the other names reach over both rows."""
    names = _spread(header.names + [""] * (len(cells) - len(header.names)))
    reach_down = all(_cell(cells, column) in ("", names[column]) for column in needed)
    in_groups = (index for index in range(1, len(cells)) if names[index] == names[index - 1])
    return reach_down and _are_names(cells) and any(cells[index] for index in in_groups)


def _with_lower_names(header: Header, line: int, cells: list[str]) -> Header:
    uppers = _spread(header.names + [""] * (len(cells) - len(header.names)))
    names = [
        " ".join(dict.fromkeys(filter(None, pair)))
        for pair in zip_longest(uppers, cells, fillvalue="")
    ]
    blanks = [""] * len(names)
    return Header(line, line, names, blanks, blanks, header.title, max(header.width, len(names)))


def _possible(top: list[FileRow]) -> Iterator[Header]:
    """The rows that have a known name, or only names and a number right below."""
    for place, (_, cells) in enumerate(top[: MAX_TITLE_ROWS + 1]):
        next_cells = top[place + 1][1] if place + 1 < len(top) else []
        is_above_numbers = any(cell[:1].isdigit() for cell in next_cells)
        if any(map(role_of, cells)) or (_are_names(cells) and is_above_numbers):
            yield _header_at(top, place, Certainty.LIKELY)


def _likeness_to_a_header(header: Header) -> tuple[bool, int, int]:
    roles = set(map(role_of, header.names)) - {None}
    return _are_names(header.names), len(roles), len(set(header.names))
