"""The rows of a table that are jobs, by the user's options and our guesses."""

from collections import defaultdict

import numpy as np

from batchlab.basics.errors import InputError
from batchlab.basics.wording import listed

from ..how_read import Reading, as_ranges
from .cells import FileRow
from .guesses.columns import Roles
from .guesses.rows import FALSE_SUM, POSSIBLE_SUM, SUM, other_rows
from .job_table import JobTable, as_array
from .options import ReadOptions, flag, option, row_ranges

_OUTSIDE = "outside the option rows"
_HIDDEN = "hidden"
_MOST_NAMED = 8  # ranges of rows in one note


def chosen_rows(table: JobTable, options: ReadOptions, reading: Reading) -> JobTable:
    """Those that the option `rows` names, or all."""
    if not options.rows:
        return table
    lines = as_array(table.lines)
    is_chosen = np.zeros(len(lines), bool)
    for rows in row_ranges(options.rows):
        is_chosen |= (lines >= rows.start) & (lines < rows.stop)
    if not is_chosen.any():
        raise InputError(
            f"{table.header_place}: no job stands in the rows {options.rows} below this header: "
            f"correct {option('rows', 'ROWS')}."
        )
    _record(reading, _OUTSIDE, lines[~is_chosen].tolist())
    return table.take(np.flatnonzero(is_chosen))


def only_jobs(
    table: JobTable, roles: Roles, options: ReadOptions, reading: Reading
) -> tuple[JobTable, list[FileRow]]:
    """The table without its other rows, and those rows."""
    kinds = other_rows(table, roles)
    doubts = (POSSIBLE_SUM, FALSE_SUM, SUM) if options.rows else (POSSIBLE_SUM, FALSE_SUM)
    kept = [row for row, kind in kinds.items() if kind in doubts and _is_whole(table, roles, row)]
    for row in kept:
        _doubt(table, row, kinds.pop(row), options, reading)
    others = [(int(table.lines[row]), table.row(row)) for row in kinds]
    _note_left_out(table, kinds, reading)
    left_out = {*kinds, *_skipped_as_hidden(table, kinds, options, reading)}
    if left_out:
        table = table.take(np.delete(np.arange(len(table.lines)), sorted(left_out)))
    return table, others


def _is_whole(table: JobTable, roles: Roles, row: int) -> bool:
    """Whether it has what a job needs."""
    return all(table.columns[roles[role][0]].at(row)[:1].isdigit() for role in ("size", "duration"))


def _doubt(table: JobTable, row: int, kind: str, options: ReadOptions, reading: Reading) -> None:
    """Tell of a job that may be a sum, or ask."""
    line = int(table.lines[row])
    without = _rows_without(table, line)
    if not without:  # there is no other row that it could sum
        return
    if kind == FALSE_SUM and not options.rows:
        label = next(cell for cell in table.row(row) if cell and not cell[0].isdigit())
        raise InputError(
            f"{table.places.row(line)}: the row is labelled {label!r} but sums no column: give "
            f"{flag('rows', without)} to leave it out, or "
            f"{option('rows', f'{table.lines[0]}-{table.lines[-1]}')} if it is a job."
        )
    reading.notes.append(
        f"{table.places.row_word} {line} is read as a job, though it may be a sum. To leave it "
        f"out, give {flag('rows', without)}."
    )


def _rows_without(table: JobTable, line: int) -> str:
    spans = (table.lines[0], line - 1), (line + 1, table.lines[-1])
    return ",".join(f"{first}-{last}" for first, last in spans if first <= last)


def _note_left_out(table: JobTable, kinds: dict[int, str], reading: Reading) -> None:
    lines_by_kind = defaultdict(list)
    for row, kind in kinds.items():
        lines_by_kind[kind].append(int(table.lines[row]))
    parts = []
    for kind, lines in lines_by_kind.items():
        _record(reading, kind, lines)
        parts.append(f"{_named(table, lines)} ({kind})")
    if parts:
        advice = " If a sum is a job, give --rows." if SUM in lines_by_kind else ""
        reading.notes.append(f"left out: {'; '.join(parts)}.{advice}")


def _skipped_as_hidden(
    table: JobTable, others: dict[int, str], options: ReadOptions, reading: Reading
) -> list[int]:
    is_hidden = table.is_hidden()
    hidden = [] if is_hidden is None else np.flatnonzero(is_hidden).tolist()
    rows = [row for row in hidden if row not in others]
    lines = [int(table.lines[row]) for row in rows]
    if rows and options.hidden_rows == "skip":
        _record(reading, _HIDDEN, lines)
        reading.notes.append(f"left out: {_named(table, lines)} ({_HIDDEN}).")
        return rows
    if rows and options.hidden_rows is None:
        reading.notes.append(
            f"hidden or filtered rows are planned too: {_named(table, lines)}. To leave them out, "
            f"give {flag('hidden_rows', 'skip')}."
        )
    return []


def _record(reading: Reading, reason: str, lines: list[int]) -> None:
    if lines:
        reading.left_out_rows[reason] = ", ".join(as_ranges(lines))


def _named(table: JobTable, lines: list[int]) -> str:
    word = table.places.row_word + ("s" if len(lines) > 1 else "")
    return f"{word} {listed(as_ranges(lines), _MOST_NAMED)}"
