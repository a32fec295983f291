"""A job table under its header, from text or from a workbook, to a draft."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from batchlab.basics.errors import InputError

from ..cell_text import from_text
from .cells import Cells, FileColumn, ListCells, first_row, single
from .draft import Draft
from .header import FileRow, Header, is_sure, role_of
from .named_columns import choose_columns, hints
from .numerals import Scaled, read_numbers
from .options import NAMED_COLUMNS, ReadOptions
from .stated_units import stated_time_unit, units_note

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|NV|#+$)(?!\d)")  # not #DIV/0! or #12
_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|sum|summe|gesamt|somme|suma|soma):?", re.I)
_MOST_ROWS_BY_HAND = 100_000
_LABELS = {"release": "release date", "due": "due date"}


class JobTable(NamedTuple):
    """The cells under a header, with the line on which each row stands."""

    header: Header
    columns: list[Cells]
    line_of: Callable[[int], int]
    notes: tuple[str, ...] = ()


def table_from_rows(header: Header, rows: Iterable[FileRow]) -> JobTable:
    """Short rows are filled with empty cells."""
    lines: list[int] = []
    columns: list[list[str]] = [[] for _ in header.names]
    padding = [""] * len(columns)
    for line, cells in rows:
        lines.append(line)
        for column, cell in zip(columns, cells + padding, strict=False):
            column.append(cell)
    marked = [line for line, cell in zip(lines, columns[0], strict=True) if cell.startswith("#")]
    notes: tuple[str, ...] = ()
    if 0 < len(marked) < len(lines):
        notes = (f"line {marked[0]} starts with # but has numbers, so it is read as a job.",)
    return JobTable(header, [ListCells(column) for column in columns], lines.__getitem__, notes)


def holds_job(cells: list[str]) -> bool:
    """False for an empty row and a comment. A row whose id is `#12` has numbers after it."""
    if cells and _COMMENT.match(cells[0]):
        return any(re.match(r"[-+.,]?\d|#", cell) for cell in cells[1:])
    return any(cells)


def draft_table(
    table: JobTable, path: Path, unit: str, usual_mark: str | None, options: ReadOptions
) -> Draft:
    """`unit` is what messages call a row of this file: "line", or "sheet 'Jobs', row"."""
    names = table.header.names
    roles = choose_columns(names, options.named, f"{path}, {unit} {table.header.line}")

    def place(row: int) -> str:
        return f"{path}, {unit} {table.line_of(row)}"

    columns = {
        role: FileColumn(_LABELS.get(role, role), table.columns[index], place)
        for role, index in roles.items()
    }
    notes = [*table.notes, *_column_notes(names, roles, options)]
    units = units_note(columns)
    time_units = {
        role: stated_time_unit(names[index], columns[role].cells.at(0) if units else "")
        for role, index in roles.items()
        if role in ("processing time", "release", "due")
    }
    if units:
        columns = {role: _without_first_row(column) for role, column in columns.items()}
        notes.append(units)
    total_label = _total_label(table)
    if total_label:
        _check_total(columns, total_label)
        columns = {role: _without_last_row(column) for role, column in columns.items()}
        notes.append(f"the last row is labelled {total_label!r}, so it is not read as a job.")
    if "id" in columns:
        _refuse_subtotals(columns["id"])
        if is_sure(names[roles["id"]]):
            refuse_repeats(columns["id"])
    capacities = _title_capacities(table.header, f"{path}, {unit}")
    if "capacity" in columns:
        stated = _distinct_rows(columns["capacity"])
        if len(stated.cells):
            capacities.append(stated)
    instance_type = _constant(columns.get("type"))
    start = _constant(columns.get("start"))
    return Draft(
        path,
        sizes=columns["size"],
        times=columns["processing time"],
        counts=columns.get("count"),
        ids=columns["id"].cells if "id" in columns else None,
        capacities=capacities,
        usual_mark=usual_mark,
        type=from_text(instance_type) if instance_type else None,
        replicate=_whole_constant(columns.get("replicate"), path),
        notes=notes,
        features={role: columns[role] for role in NAMED_COLUMNS if role in columns},
        machines=_whole_constant(columns.get("number of machines"), path),
        families=_whole_constant(columns.get("number of families"), path),
        start_at=start,
        time_units=time_units,
    )


def refuse_repeats(ids: FileColumn) -> None:
    """No id may stand twice, though several may be empty."""
    if not ids.cells.may_repeat():
        return
    texts, codes = ids.cells.distinct()
    # Codes rise in order of appearance, so a repeat is one that sets no new record.
    repeated = np.r_[False, codes[1:] <= np.maximum.accumulate(codes)[:-1]]
    if "" in texts:
        repeated &= codes != texts.index("")
    if repeated.any():
        row = first_row(repeated)
        earlier = ids.place(first_row(codes == codes[row])).rpartition(", ")[2]
        raise InputError(
            f"{ids.describe(row)}, as on {earlier}: give each its own id, or delete the repeat."
        )


def _without_first_row(column: FileColumn) -> FileColumn:
    return column.take(np.arange(1, len(column.cells)))


def _without_last_row(column: FileColumn) -> FileColumn:
    return column.take(np.arange(len(column.cells) - 1))


def _column_notes(names: list[str], roles: dict[str, int], options: ReadOptions) -> list[str]:
    notes = [
        f"the column {names[index]!r} is read as the {role}."
        for role, index in sorted(roles.items())
        if role not in ("id", *NAMED_COLUMNS) and not is_sure(names[index])
    ]
    unused = [name for index, name in enumerate(names) if name and index not in roles.values()]
    if unused:
        given = set(roles)
        if options.machines:
            given.add("machines")
        advice = hints(unused, given)
        listed = ", ".join(map(repr, unused))
        notes.append(" ".join([f"columns that are not used: {listed}.", *advice]))
    return notes


def _total_label(table: JobTable) -> str | None:
    last = len(table.columns[0]) - 1
    if last < 1:
        return None
    first_cell = next(filter(None, (column.at(last) for column in table.columns)), "")
    return first_cell if _TOTAL.fullmatch(first_cell) else None


def _check_total(columns: dict[str, FileColumn], label: str) -> None:
    """A job may be called `Total`, so the row must also look like a sum: blank or large."""
    numeric = [columns[role] for role in ("size", "processing time", "count") if role in columns]
    last = len(numeric[0].cells) - 1
    if not all(column.cells.at(last)[:1].isdigit() for column in numeric):
        return
    for mark in ".,":  # which of them holds is decided later, without this row
        with suppress(InputError):
            if any(map(_ends_in_a_sum, read_numbers(numeric, mark, None))):
                return
    raise InputError(
        f"{numeric[0].place(last)}: the row is labelled {label!r} but sums no column: "
        "delete it, or give the job another id."
    )


def _ends_in_a_sum(numbers: Scaled) -> bool:
    return numbers.values[-1] >= numbers.values[:-1].sum()


def _refuse_subtotals(ids: FileColumn) -> None:
    """Only in tables of a size that people keep by hand: the search would slow large ones down."""
    if len(ids.cells) > _MOST_ROWS_BY_HAND:
        return
    for row in range(len(ids.cells)):
        if _TOTAL.fullmatch(ids.cells.at(row)):
            raise InputError(
                f"{ids.describe(row)}, which looks like a sum and not a job: "
                "delete the row, or give the job another id."
            )


def _title_capacities(header: Header, where: str) -> list[FileColumn]:
    """From rows such as `Capacity: 10`, `B = 10` or `capacity,10` above the header."""
    found = []
    for line, cells in header.title:
        filled = [cell for cell in cells if cell]
        if not filled:
            continue
        name_and_value = re.fullmatch(r"(.{1,60}?)[:=\s]+(\d\S*)", filled[0])
        if name_and_value:
            filled[:1] = name_and_value.groups()
        if len(filled) == 2 and role_of(filled[0]) == "capacity" and filled[1][0].isdigit():
            found.append(single("capacity", filled[1], f"{where} {line}"))
    return found


def _distinct_rows(column: FileColumn) -> FileColumn:
    """The first row with each text, for a value that may stand in one row or in all."""
    texts, codes = column.cells.distinct()
    # Codes rise in order of appearance, so each text first stands where their maximum reaches it.
    np.maximum.accumulate(codes, out=codes)
    first_rows = np.searchsorted(codes, np.arange(len(texts)))
    is_filled = np.array([bool(text) for text in texts], bool)
    return column.take(first_rows[is_filled])


def _whole_constant(column: FileColumn | None, path: Path) -> int | None:
    text = _constant(column)
    if column is None or text is None:
        return None
    if not re.fullmatch(r"\d{1,9}", text):
        raise InputError(f"{path}: the {column.label} is {text!r}: use a whole number.")
    return int(text)


def _constant(column: FileColumn | None) -> str | None:
    if column is None:
        return None
    stated = _distinct_rows(column)
    if not len(stated.cells):
        return None
    if len(stated.cells) > 1:
        raise InputError(f"{stated.describe(1)}, unlike above: keep one instance in a file.")
    return stated.cells.at(0)
