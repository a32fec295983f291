"""A workbook keeps a date, a duration or `380 kg` as a number. Its format tells which it is."""

import re
from datetime import datetime, time, timedelta
from functools import cache
from typing import NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel

from ..cells import DateCell, ErrorCell, Exact, TimeCell

# The formats that East Asian and Thai spreadsheets have built in, and so do not spell out.
_LOCAL_DATES = {*range(27, 32), *range(34, 37), *range(50, 59), *range(71, 75), 77, 81}
_LOCAL_TIMES = {32, 33, 75, 76, 78, 79, 80}
_LITERAL = r'".*?"|\[.*?\]|\\.'
_END_OF_DAYS = 2_900_000  # shortly before the year 10000
_MOST_DAYS_ON_A_CLOCK = 366  # a larger number under a clock's format is a date whose day is hidden


class NumberFormat(NamedTuple):
    """What a format shows."""

    code: str
    is_date: bool  # or a time
    is_elapsed: bool  # as in `[h]:mm`
    has_day: bool
    has_hours: bool
    least_digits: int  # as in `000`
    word: str  # beside the number, as in `0 "kg"`

    @property
    def is_telling(self) -> bool:
        """Whether a cell in this format means more than its number."""
        return self.is_date or bool(self.word) or self.least_digits > 1


def built_in(number: int) -> str:
    """The code of a format that a workbook names by its number alone."""
    if number in _LOCAL_DATES:
        return "yyyy-mm-dd"
    if number in _LOCAL_TIMES:
        return "h:mm:ss"
    return str(BUILTIN_FORMATS.get(number, "General"))


@cache
def number_format(code: str) -> NumberFormat:
    """From its code, such as `yyyy-mm-dd`."""
    letters = re.sub(_LITERAL, "", code).lower()
    for_positives = code.split(";")[0]
    literals = "".join(re.findall(r'".*?"|\\.', for_positives))
    return NumberFormat(
        code=code,
        is_date=is_date_format(code),
        is_elapsed=is_timedelta_format(code),
        has_day=bool(re.search("[dy]", letters)),
        has_hours="h" in letters,
        least_digits=len(code) if re.fullmatch("0+", code) else 0,
        word=re.sub(r'["\\]', "", literals).strip(),
    )


def formatted_cell(number: float, format: NumberFormat, epoch: datetime) -> str:
    """`epoch` is the workbook's day 0."""
    if format.is_date and number >= 0:
        return _date_or_time(number, format, epoch)
    cell = Exact(Exact.of(number).zfill(format.least_digits))
    cell.number_format = format.code
    cell.unit = "" if format.is_date else format.word
    return cell


def _date_or_time(days: float, format: NumberFormat, epoch: datetime) -> str:
    if _MOST_DAYS_ON_A_CLOCK <= days < _END_OF_DAYS and not format.is_elapsed:
        # As `from_excel` gives it, in a third of the time.
        moment = epoch + timedelta(int(days), 0, 0, round(days % 1 * 86_400_000))
        return DateCell.of(moment, format.has_hours)
    is_long_time = not format.has_day and 1 <= days < _MOST_DAYS_ON_A_CLOCK
    try:
        value = from_excel(days, epoch, timedelta=format.is_elapsed or is_long_time)
    except (OverflowError, ValueError):
        return ErrorCell("#VALUE!")
    if isinstance(value, time | timedelta):
        return TimeCell.of(value)
    return DateCell.of(value, format.has_hours)
