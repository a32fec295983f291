"""Durations that are more than one number, such as `1:30` and `1 h 30 min`."""

import re
from decimal import Decimal

from .cells import TimeCell
from .units import TIME_UNITS, unit_named

_CLOCK = re.compile(
    r"(?:(?P<days>\d{1,4}) ?(?:days?|d),? )?"
    r"(?P<first>\d{1,6}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d(?:[.,]\d{1,6})?))?"
    r" ?(?P<word>[^\W\d]+)?\.?"
)
_PART = re.compile(r"(\d{1,6}) ?([^\W\d]+)[.,]? ?")
_PARTS = re.compile(rf"(?:pt?)?(?P<parts>(?:{_PART.pattern}){{1,4}})(?P<minutes>[0-5]\d)?")


def seconds_in(text: str, header: str = "") -> Decimal | None:
    """None for any other text, and for a single number with its unit.

    `1:30` is hours and minutes, unless the column's `header` says `mm:ss`.
    """
    if isinstance(text, TimeCell):
        return Decimal(int(text.value.total_seconds()))
    text = text.casefold()
    clock = _CLOCK.fullmatch(text)
    if clock:
        return _on_a_clock(clock, bool(re.search(r"(?<![:\w])(mm?|min):s", header, re.I)))
    parts = _PARTS.fullmatch(text)
    return _in_parts(parts) if parts else None


def _on_a_clock(clock: re.Match[str], begins_with_minutes: bool) -> Decimal | None:
    if clock["word"]:
        unit = unit_named(clock["word"], TIME_UNITS)
        if not unit or unit.name not in ("h", "min"):
            return None
        begins_with_minutes = unit.name == "min"
    two_parts = 60 * int(clock["first"]) + int(clock["second"])
    if begins_with_minutes and not clock["third"] and not clock["days"]:
        return Decimal(two_parts)
    seconds = Decimal((clock["third"] or "0").replace(",", "."))
    return 86400 * int(clock["days"] or 0) + 60 * two_parts + seconds


def _in_parts(found: re.Match[str]) -> Decimal | None:
    """`1h30`, `1 h 30 min` and ISO's `PT1H30M`."""
    parts = _PART.findall(found["parts"])
    if found["minutes"]:
        if unit_named(parts[-1][1], TIME_UNITS) != TIME_UNITS["h"]:
            return None
        parts.append((found["minutes"], "min"))
    if len(parts) == 1 and not found[0].startswith("pt"):
        return None
    seconds = 0
    for number, word in parts:
        unit = unit_named("d" if word == "dt" else word, TIME_UNITS)
        if not unit:
            return None
        seconds += int(number) * int(unit.factor)
    return Decimal(seconds)
