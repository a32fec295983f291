"""Which column of a table takes each role."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from batchlab.basics.errors import InputError

from ..cells import Cells, column_letters
from ..header import Header, bare_words_of
from ..job_table import JobTable
from ..moments import is_clock_alone, is_day_alone
from ..options import FEATURE_COLUMNS, NO_COLUMN, ReadOptions, flag, option
from ..units import SIZE_UNITS, TIME_UNITS, unit_in_name
from .header import NEEDED
from .names import CLOCK_WORDS, DAY_WORDS, Certainty, hinted_role, meaning_of, role_of

# By role. A date may have two columns: its day and its clock time.
Roles = dict[str, tuple[int, ...]]

_SAMPLE = 50  # rows that show what a column holds
_DATES = ("release", "due")
_NUMERIC = ("size", "duration", "count", "capacity", *_DATES)  # no column takes two of these
_UNITS = {"size": SIZE_UNITS, "duration": TIME_UNITS}


def choose_columns(table: JobTable, options: ReadOptions, notes: list[str]) -> Roles:
    """Those that the user has named, and then the best of the others for each role."""
    given = {
        role: _find(role, wanted, table, notes)
        for role, wanted in options.named.items()
        if not options.turns_off(role)
    }
    taken = {column for columns in given.values() for column in columns}
    measured = {column for role in NEEDED for column in given.get(role, ())}
    roles = dict(given)
    for role, candidates in _candidates(table.header).items():
        # A named column keeps another role only where no other column can take it.
        free = [column for column in candidates if column not in taken]
        left = free or [column for column in candidates if column not in measured]
        if role in (*NEEDED, "count"):
            numeric = [column for column in left if _may_hold_numbers(table, column)]
            left = numeric if numeric or role == "count" else left
        if role == "capacity" and (options.capacity is not None or options.plant):
            left = left[:1]  # the option settles it
        if left and role not in options.named:
            roles[role] = (_best(role, left, table),)
    _refuse_second_roles(roles, given, table)
    return roles


def unused_note(unused: list[str], roles: Roles, options: ReadOptions) -> str:
    """With the options that would make some of these columns count."""
    settled = {*roles, *options.named, *(["machines"] if options.machines or options.plant else [])}
    listed = ", ".join(map(repr, unused))
    return " ".join([f"columns that are not used: {listed}.", *_hints(unused, settled)])


def name_of(header: Header, column: int) -> str:
    """What the user can call the column in an option."""
    for name in header.names[column], header.full_name(column):
        if header.columns_called(name) == [column]:
            return name
    return column_letters(column)


def _hints(unused: list[str], settled: set[str]) -> Iterator[str]:
    hinted = set()
    for name in unused:
        role = hinted_role(name)
        if role in hinted and re.search(CLOCK_WORDS, bare_words_of(name)):
            continue  # it would be joined to its date
        hinted.add(role)
        if role == "machines" and role not in settled:
            yield f"{name!r} assigns no job: for several machines give {flag(role, 'N')}."
        elif role and role not in settled:
            yield f"For {name!r} to count, give {flag(role, name)}."


def _candidates(header: Header) -> dict[str, list[int]]:
    """For each role, the best first."""
    meanings = {column: meaning_of(name) for column, name in enumerate(header.names)}
    ranked = sorted((meaning, column) for column, meaning in meanings.items() if meaning)
    candidates = defaultdict(list)
    for meaning, column in ranked:
        candidates[meaning.role].append(column)
    return candidates


def _may_hold_numbers(table: JobTable, column: int) -> bool:
    """`Area` may be a part of the plant, and `Units` may say `kg`."""
    is_sure = role_of(table.header.names[column], Certainty.SURE) is not None
    return is_sure or any(re.search(r"\d|^[#=]", cell) for cell in _first_cells(table, column))


def _first_cells(table: JobTable, column: int) -> Iterator[str]:
    return map(table.columns[column].at, range(min(len(table.lines), _SAMPLE)))


def _best(role: str, candidates: list[int], table: JobTable) -> int:
    """Ask if another is as likely, and holds other values."""
    best, *others = candidates
    if role == "id":  # the choice changes no number
        return best
    for other in others:
        is_rival = _is_as_likely(role, table, other, best)
        if is_rival and not _are_equal(table.columns[best], table.columns[other]):
            raise _question(role, table, sorted((best, other)))
    return best


def _is_as_likely(role: str, table: JobTable, other: int, best: int) -> bool:
    """`Weight` alone may be a priority, and `Time` a time of day, if another has a unit."""
    header = table.header
    ours, theirs = (meaning_of(header.names[column]) for column in (best, other))
    assert ours and theirs
    if ours.certainty == theirs.certainty:
        return True
    if ours.certainty == Certainty.SURE or role not in _UNITS:
        return False
    lacks_unit = not header.units[best] and not unit_in_name(header.names[best], _UNITS[role])
    may_be_clock = role == "duration" and any(map(is_clock_alone, _first_cells(table, best)))
    return lacks_unit and (may_be_clock or bool(unit_in_name(header.names[other], _UNITS[role])))


def _are_equal(left: Cells, right: Cells) -> bool:
    left_texts, left_codes = left.distinct()
    right_texts, right_codes = right.distinct()
    return left_texts == right_texts and np.array_equal(left_codes, right_codes)


def _question(role: str, table: JobTable, columns: list[int]) -> InputError:
    left, right = (table.header.names[column] for column in columns)
    remedy = "rename or delete one of them"
    if role in (*NEEDED, "count"):
        first, second = (name_of(table.header, column) for column in columns)
        remedy = f"choose with {flag(role, first)} or {option(role, second)}"
    elif role == "capacity":
        remedy = f"give {option(role, 'B')}"
    return InputError(
        f"{table.header_place}: the columns {left!r} and {right!r} could both be the {role}: "
        f"{remedy}."
    )


def _refuse_second_roles(roles: Roles, given: Roles, table: JobTable) -> None:
    for role in reversed([role for role in _NUMERIC if role in given]):
        for rival in _NUMERIC:
            shared = set(roles[role]) & set(roles.get(rival, ())) if rival != role else set()
            if shared:
                raise InputError(
                    f"{table.header_place}: the column {table.header.names[min(shared)]!r} is the "
                    f"{rival} already: name another with {option(role, 'COLUMN')}."
                )
    for role in NEEDED:
        if role not in roles:
            raise InputError(
                f"{table.header_place}: no column is left for the {role}: name one with "
                f"{option(role, 'COLUMN')}."
            )


def _find(role: str, wanted: str, table: JobTable, notes: list[str]) -> tuple[int, ...]:
    if role not in _DATES:
        return (_find_one(role, wanted, table),)
    if "+" in wanted and not table.header.columns_called(wanted):
        first, second = (part.strip() for part in wanted.split("+", 1))
        named = [first] if second.casefold() == NO_COLUMN else [first, second]
        return tuple(_find_one(role, part, table) for part in named)
    column = _find_one(role, wanted, table)
    both = _day_and_clock(column, table)
    if both:
        [other] = set(both) - {column}
        alone = f"{name_of(table.header, column)}+{NO_COLUMN}"
        notes.append(
            f"{name_of(table.header, other)!r} is joined to the {role} dates. To leave it out, "
            f"give {flag(role, alone)}."
        )
    return both or (column,)


def _find_one(role: str, wanted: str, table: JobTable) -> int:
    header = table.header
    fitting = header.columns_called(wanted)
    if not fitting and role in FEATURE_COLUMNS:
        fitting = header.columns_called(f"{wanted} date")
    if len(fitting) > 1:
        left, right = fitting[:2]
        raise InputError(
            f"{table.header_place}: the columns {header.names[left]!r} and "
            f"{header.names[right]!r} could both be {wanted!r}: choose with "
            f"{flag(role, name_of(header, left))} or {option(role, name_of(header, right))}."
        )
    column = fitting[0] if fitting else header.column_at(wanted)
    if column is None or column >= len(header.names):
        raise InputError(
            f"{table.header_place}: there is no column {wanted!r}: give {option(role, 'COLUMN')} "
            f"with one of {', '.join(map(repr, filter(None, header.names[:30])))}."
        )
    return column


def _day_and_clock(column: int, table: JobTable) -> tuple[int, int] | None:
    """Where this column is one half of a date, and another is the rest."""
    for other in range(len(table.columns)):
        for day, clock in (column, other), (other, column):
            if _are_named_as_halves(table.header, day, clock) and _hold_halves(table, day, clock):
                return day, clock
    return None


def _are_named_as_halves(header: Header, day: int, clock: int) -> bool:
    """`Ready date` and `Ready time`, or `Ready` with `Time` right beside it."""
    day_name, clock_name = (bare_words_of(header.full_name(column)) for column in (day, clock))
    stem = re.sub(CLOCK_WORDS, "", clock_name).strip()
    if day == clock or stem == clock_name:
        return False
    is_beside = clock == day + 1 and re.fullmatch(CLOCK_WORDS, bare_words_of(header.names[clock]))
    return bool(is_beside or (stem and stem == re.sub(DAY_WORDS, "", day_name).strip()))


def _hold_halves(table: JobTable, day: int, clock: int) -> bool:
    days, _ = table.columns[day].distinct()
    clocks, _ = table.columns[clock].distinct()
    dates = [text for text in days if is_day_alone(text) is not None]
    return bool(dates) and all(map(is_day_alone, dates)) and any(map(is_clock_alone, clocks))
