"""Dates and clock times as spreadsheets save them.

The usual parsers fill in what a date lacks, and choose between day and month cell by cell. Here
nothing is guessed: a cell keeps all its readings until the whole file has settled on one.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from batchlab.basics.errors import InputError

from ...problem.limits import MAX_DATED_JOBS
from .cells import DateCell, FileColumn, ListCells, TimeCell, Uncomputed
from .faults import Faults
from .numerals import UNCOMPUTED
from .options import DATE_ORDERS, option

# English, German, French, Spanish, Portuguese, Italian and Dutch. Any clear beginning will do.
_MONTHS = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_CLOCK = (
    r"(?:^|(?P<day>.*?\d{2}\.?)(?:t|_|,? (?:at |um |a |- )?))"
    r"(?P<hours>\d{1,4})(?:(?P<mark>[:h.])(?P<minutes>\d\d)(?:[:.](?P<seconds>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|(?P<word>uhr|h))?"
    rf" ?(?P<zone>{'|'.join(_ZONES)})? ?(?:(?P<sign>[+-])(?P<ahead>\d\d?):?(?P<more>[0-5]\d)?)?"
)
_YEARS = range(1901, 3000)
_DAY_AT_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?$")
_FORMS = "write a number, or a date such as 2026-12-24 14:30"


class Moment(NamedTuple):
    """A cell has a day, a clock time or both."""

    day: date | None
    clock: timedelta | None
    zone: timezone | None


class _Typed(NamedTuple):
    days: dict[str, date]  # by the order in which it is read; under "" where it has only one
    style: str  # the mark between day and month: dates of one style have one order
    clock: timedelta | None
    zone: timezone | None


def looks_like_moment(text: str) -> bool:
    """True of no number, and of some texts that turn out to be no date."""
    if isinstance(text, DateCell | TimeCell):
        return True
    marks = (
        r"\d[:hH]\d\d|\d[/-]\d|^\d\d?\. ?\d\d?\. ?\d\d|^\d{4}\. ?\d\d?\.|\dT\d|\d ?[aApP]\.?[mM]"
    )
    return bool(re.search(rf"{marks}|\d.*[^\W\d_]{{3}}|[^\W\d_]{{3}}.*\d|\d年", _narrow(text)))


def is_day_alone(text: str) -> bool | None:
    """Whether a date lacks a clock time, or is at midnight. None for a text that is no date."""
    with suppress(InputError):
        typed = _typed(text)
        return not typed.clock if typed.days else None
    return None


def is_clock_alone(text: str) -> bool:
    """Whether it is a clock time without a day."""
    with suppress(InputError):
        return not _typed(text).days
    return False


def joined(days: FileColumn, clocks: FileColumn) -> FileColumn:
    """One column of dates from two, in either order."""
    if is_clock_alone(next(filter(None, days.cells.distinct()[0]), "")):
        days, clocks = clocks, days
    rows = range(len(days.cells))
    cells = ListCells(_joined(days.cells.at(row), clocks.cells.at(row)) for row in rows)

    def place(row: int) -> str:
        """That of the half which may be faulty."""
        return (clocks if is_day_alone(days.cells.at(row)) else days).place(row)

    return FileColumn(days.label, cells, place)


def _joined(day: str, clock: str) -> str:
    if not clock or isinstance(day, Uncomputed):
        return _DAY_AT_MIDNIGHT.sub("", day) if type(day) is str else day
    if isinstance(clock, Uncomputed):
        return clock
    if isinstance(day, DateCell) and isinstance(clock, TimeCell) and is_day_alone(day):
        return DateCell.of(datetime.combine(day.value, time()) + clock.value, has_hours=True)
    if isinstance(clock, TimeCell):
        minutes, seconds = divmod(int(clock.value.total_seconds()), 60)
        clock = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return f"{_DAY_AT_MIDNIGHT.sub('', day)} {clock}".strip()


def find_faults(column: FileColumn, faults: Faults) -> None:
    """Add the cells that are no date in any reading."""
    for row, cell in enumerate(map(column.cells.at, range(len(column.cells)))):
        if isinstance(cell, DateCell) and cell.value.year in _YEARS:
            continue
        try:
            _typed(cell)
        except InputError as error:
            faults.add_cell(column, row, str(error))


def read_moments(columns: list[FileColumn], order: str | None) -> list[list[Moment]]:
    """Read a file's columns together, since one `24/12/2026` settles what `01/02/2027` means."""
    typed = [[_read_cell(column, row) for row in range(len(column.cells))] for column in columns]
    cells = [
        (column, row, cell)
        for column, column_cells in zip(columns, typed, strict=True)
        for row, cell in enumerate(column_cells)
        if cell.style
    ]
    orders = _fitting_orders(cells, order)
    _refuse_ambiguous(cells, orders)
    settled = {style: fitting[0] for style, fitting in orders.items()}
    settled[""] = ""  # for the cells that have only one reading
    return [
        [Moment(cell.days.get(settled[cell.style]), cell.clock, cell.zone) for cell in column_cells]
        for column_cells in typed
    ]


def _fitting_orders(
    cells: list[tuple[FileColumn, int, _Typed]], order: str | None
) -> dict[str, list[str]]:
    """For each style, the orders of day, month and year in which all its cells are dates."""
    orders: dict[str, list[str]] = {}
    reasons: dict[str, str] = {}
    for column, row, cell in cells:
        before = orders.get(cell.style, [order] if order else list(DATE_ORDERS))
        orders[cell.style] = [each for each in before if each in cell.days]
        if not orders[cell.style]:
            reason = f"date_order is {order}" if order else reasons[cell.style]
            raise InputError(
                f"{column.describe(row)}, with day and month in another order than elsewhere "
                f"({reason}): correct one of them."
            )
        if orders[cell.style] != before:
            reasons[cell.style] = column.describe(row)
    return orders


def _refuse_ambiguous(
    cells: list[tuple[FileColumn, int, _Typed]], orders: dict[str, list[str]]
) -> None:
    for column, row, cell in cells:
        fitting = orders[cell.style]
        if len({cell.days[order] for order in fitting}) > 1:
            choices = (
                f"{option('date_order', order)} for {_spelt(cell.days[order])}" for order in fitting
            )
            raise InputError(
                f"{column.describe(row)}, where day and month could be swapped: give "
                f"{', or '.join(choices)}. Or write dates like 2026-12-24."
            )


def _spelt(day: date) -> str:
    month = _MONTHS[day.month - 1].split()[0].title()
    return f"{day.day} {month} {day.year}"


def _narrow(text: str) -> str:
    """Without accents, full-width digits or special spaces."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", re.sub("[–−‐‑]", "-", text))
    return "".join(char for char in letters if unicodedata.category(char) not in ("Mn", "Cf"))


def _read_cell(column: FileColumn, row: int) -> _Typed:
    try:
        return _typed(column.cells.at(row))
    except InputError as error:
        raise InputError(f"{column.describe(row)}{error}") from None


def _typed_moment(value: date) -> _Typed:
    if not isinstance(value, datetime):
        return _Typed({"": _real(value)}, "", clock=None, zone=None)
    seconds = value.second + round(value.microsecond / 1e6)
    clock = timedelta(0, 3600 * value.hour + 60 * value.minute + seconds)
    return _Typed({"": _real(value.date())}, "", clock, None)


def _typed(cell: str) -> _Typed:
    """Errors continue the sentence "the due date is '...'"."""
    if isinstance(cell, DateCell):
        return _typed_moment(cell.value)
    if isinstance(cell, TimeCell):
        return _Typed({}, "", cell.value, zone=None)
    if isinstance(cell, Uncomputed):
        raise InputError(UNCOMPUTED)
    return _parse(cell)


@lru_cache(2 * MAX_DATED_JOBS)
def _parse(cell: str) -> _Typed:
    text = " ".join(_narrow(cell).lower().split()).removeprefix("'")
    if len(text) > 80:
        raise InputError(f": {_FORMS}.")
    if re.fullmatch(r"\d{8}t\d{4}.*", text):
        with suppress(ValueError):
            text = datetime.fromisoformat(text.upper()).isoformat(" ")
    found = re.fullmatch(_CLOCK, text.replace("日", " ").replace("  ", " "))
    if not found or not _shows_a_clock(found):
        days, style = _days(text)
        return _Typed(days, style, clock=None, zone=None)
    days, style = _days(found["day"]) if found["day"] else ({}, "")
    return _Typed(days, style, _clock(found), _zone(found))


def _shows_a_clock(found: re.Match[str]) -> bool:
    if found["half"] or found["word"]:
        return True
    if found["mark"] == ".":
        return bool(found["day"])  # without a day before it, 14.30 is a number
    return bool(found["mark"])


def _clock(found: re.Match[str]) -> timedelta:
    hours = int(found["hours"])
    minutes = int(found["minutes"] or 0)
    seconds = float((found["seconds"] or "0").replace(",", "."))
    wrong = minutes > 59 or seconds >= 60
    if found["half"]:
        wrong |= not 1 <= hours <= 12
        hours %= 12
        if found["half"] == "p":
            hours += 12
    clock = timedelta(hours=hours, minutes=minutes, seconds=round(seconds))
    if wrong or (found["day"] and clock > timedelta(days=1)):
        raise InputError(", and no clock shows that time: correct it.")
    return clock


def _zone(found: re.Match[str]) -> timezone | None:
    if not found["zone"] and not found["sign"]:
        return None
    offset = timedelta(hours=int(found["ahead"] or 0), minutes=int(found["more"] or 0))
    if found["sign"] != "-":
        most_hours = 14
    elif found["day"]:
        most_hours = 10
    else:
        most_hours = 0  # 8:00-12:00 is a span of time, and no zone
    if offset > timedelta(hours=most_hours):
        raise InputError(f": {_FORMS}.")
    named = timedelta(hours=_ZONES.get(found["zone"], 0))
    return timezone(named + (-offset if found["sign"] == "-" else offset))


@lru_cache(4096)
def _days(text: str) -> tuple[dict[str, date], str]:
    """The days that a text may be, and its style."""
    bare = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b|[年月日]", " ", text)
    parts = re.findall(r"\d+|[^\W\d_]+", bare)
    if len(parts) == 4 and parts[0].isalpha():  # the day of the week
        del parts[0]
    words = [index for index, part in enumerate(parts) if not part.isdecimal()]
    if len(parts) != 3 or len(words) > 1 or words == [2] or ":" in text:
        if len(parts) == 2 and looks_like_moment(text):
            raise InputError(f", which lacks its day or year: {_FORMS}.")
        raise InputError(f": {_FORMS}.")
    style = ""
    if words == [0]:
        orders = ["mdy"]
    elif len(parts[0]) == 4:
        orders = ["ymd"]
    elif words:
        orders = ["dmy"]
    else:
        style = re.findall(r"\d(\D)", text)[0]
        # Short years come first only in imitation of ISO dates.
        orders = list(DATE_ORDERS) if style == "-" else ["dmy", "mdy"]
    if words:
        parts[words[0]] = _month(parts[words[0]])
    days = {}
    for order in orders:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
            with suppress(ValueError):
                days[order if style else ""] = date(_full_year(year), int(month), int(day))
    if not days:
        raise InputError(", and the calendar has no such day: correct it.")
    return {order: _real(day) for order, day in days.items()}, style


def _real(day: date) -> date:
    if day.year not in _YEARS:  # as in 9999-12-31
        raise InputError(", which looks like a stand-in for no date: give a real one, or none.")
    return day


def _full_year(digits: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    year = int(digits)
    if len(digits) == 4:
        return year
    return 1900 + year if year >= 69 else 2000 + year


def _month(word: str) -> str:
    fitting = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    if len(word) < 3 or len(fitting) != 1:
        raise InputError(f", and {word!r} is no month that batchlab knows: {_FORMS}.")
    return str(fitting[0])
