"""Weekly shifts such as `Mon-Fri 06:00-22:00`, in minutes from Monday at 00:00."""

import re

from batchlab.basics.document import Text
from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown

DAY_MINUTES = 24 * 60
WEEK_MINUTES = 7 * DAY_MINUTES

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = r"(\d\d?):([0-5]\d)"
_ON_DAYS = re.compile(rf"([a-z, -]*?) ?{_CLOCK}-{_CLOCK}")
_OVER_DAYS = re.compile(rf"([a-z]+) {_CLOCK}-([a-z]+) {_CLOCK}")


def weekly_intervals(shift: Text) -> list[tuple[int, int]]:
    """One for each of its days. A shift that ends no later than it begins ends on the next day."""
    text = re.sub(r" ?[-–—] ?", "-", " ".join(shift.casefold().split()))
    try:
        on_days = _ON_DAYS.fullmatch(text)
        over_days = _OVER_DAYS.fullmatch(text)
        if on_days:
            return _on_each_day(*on_days.groups())
        if over_days:
            return [_over_several_days(*over_days.groups())]
    except ValueError:
        pass
    raise InputError(
        f"{shift.place}: the shift is {shown(shift)}: write it in quotes, like "
        '"Mon-Fri 06:00-22:00", "Mon,Wed 22:00-06:00" or "Mon 06:00-Sat 14:00".'
    )


def shift_text(start: int, until: int) -> str:
    """The reverse of `weekly_intervals`, for one interval."""

    def moment(minutes: int) -> str:
        day, minute = divmod(minutes % WEEK_MINUTES, DAY_MINUTES)
        return f"{_DAYS[day][:3].title()} {minute // 60:02}:{minute % 60:02}"

    return f"{moment(start)}-{moment(until)}"


def _on_each_day(days: str, *clocks: str) -> list[tuple[int, int]]:
    start = _minutes(*clocks[:2])
    length = (_minutes(*clocks[2:]) - start) % DAY_MINUTES or DAY_MINUTES
    starts = (day * DAY_MINUTES + start for day in _days(days))
    return [(begin, begin + length) for begin in starts]


def _over_several_days(*parts: str) -> tuple[int, int]:
    start = _day(parts[0]) * DAY_MINUTES + _minutes(*parts[1:3])
    until = _day(parts[3]) * DAY_MINUTES + _minutes(*parts[4:])
    return start, start + ((until - start) % WEEK_MINUTES or WEEK_MINUTES)


def _days(text: str) -> list[int]:
    if text in ("", "daily"):
        return list(range(7))
    days = set()
    for part in re.split(r"[, ]+", text):
        ends = part.split("-", 1)
        first = _day(ends[0])
        more = (_day(ends[-1]) - first) % 7
        days |= {(first + step) % 7 for step in range(more + 1)}
    return sorted(days)


def _day(word: str) -> int:
    [day] = (number for number, name in enumerate(_DAYS) if name.startswith(word))
    return day


def _minutes(hours: str, minutes: str) -> int:
    total = 60 * int(hours) + int(minutes)
    if total > DAY_MINUTES:
        raise ValueError
    return total
