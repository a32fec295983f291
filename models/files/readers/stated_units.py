"""Units in a table's header, or in a row under it, as ERP exports write them."""

import re
import unicodedata

from batchlab.basics.errors import InputError

from .cells import FileColumn
from .options import time_unit

_UNIT = re.compile(
    r"(in |sq\.? ?|cu\.? ?)?([mkcd]?m|ft|in|inch|yd)(\^?[23])?|[mk]?g|t|lbs?|tons?|tonnes?|[mh]?l|"
    r"lit(er|re)s?|qm|cbm|gal|%|ms|s|secs?|seconds?|sek|mins?|minute[ns]?|h|hrs?|hours?|std|d|days?|"
    r"pcs?|pieces?|stk|stück|units?|slots?|ea|wafers?|pallets?|[(\[]\D[^,;]*[)\]]"
)
_NO_UNIT = ("", "-", "–", "—")


def units_note(columns: dict[str, FileColumn]) -> str | None:
    """What to say if the first row names units and is no job. A mistyped job is not one."""
    roles = [role for role in ("size", "processing time", "count", "capacity") if role in columns]
    if len(columns["size"].cells) < 2:
        return None
    cells = {role: columns[role].cells.at(0) for role in roles}
    units = {role: _plain(cell) for role, cell in cells.items() if cell not in _NO_UNIT}
    if not units or not all(map(_UNIT.fullmatch, units.values())):
        return None
    place = columns["size"].place(0)
    size_units = {units[role].strip("()[]") for role in ("size", "capacity") if role in units}
    if len(size_units) > 1:
        raise InputError(
            f"{place}: the size is in {cells['size']} and the capacity in {cells['capacity']}: "
            "give both in one unit."
        )
    named = ", ".join(cells[role] for role in units)
    line = place.rpartition(", ")[2]
    return f"{line} names units ({named}), so it is not read as a job."


def stated_time_unit(name: str, below: str) -> str | None:
    """From a name such as `Duration (min)`, `time_h` or `hours`, or from the row of units."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    in_row = time_unit(below)
    if in_row:
        return in_row
    # A lone letter is a symbol, and a number makes another unit, as in `(15 min)`.
    if not words or len(name) == 1 or re.search(r"\d|h:m", name, re.I):
        return None
    return time_unit(words[-1])


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().rstrip(".")
