"""A job table under its header, from text or from a workbook, to a draft."""

import re
from pathlib import Path

import numpy as np

from batchlab.basics.errors import InputError

from ..cell_text import from_text
from ..how_read import Reading, UsedColumn
from ..own_sheet import MOST_ROWS, OwnSheet
from .cells import Exact, FileColumn, ListCells, column_letters, first_row
from .draft import Draft
from .guesses.columns import Roles, choose_columns, name_of, unused_note
from .guesses.names import Certainty, role_of
from .guesses.title import stated_capacities
from .header import Header
from .job_rows import chosen_rows, only_jobs
from .job_table import JobTable, with_shown_unit
from .moments import joined
from .options import FEATURE_COLUMNS, ReadOptions, option
from .plant_sheet import plant_in_text
from .units import SIZE_UNITS, TIME_UNITS, Unit, Units, unit_in_name, unit_named

_LABELS = {
    "duration": "processing time",
    "release": "release date",
    "due": "due date",
    "max_duration": "longest stay",
}
_UNITS = dict.fromkeys(("size", "capacity"), SIZE_UNITS) | dict.fromkeys(_LABELS, TIME_UNITS)
_SHOWN_ROLES = ("id", "size", "duration", "count", "capacity", *FEATURE_COLUMNS)


def draft_table(table: JobTable, usual_mark: str | None, options: ReadOptions) -> Draft:
    """`usual_mark` is the decimal mark of this kind of file."""
    header = table.header
    path = table.places.path
    if not len(table.lines):
        raise InputError(f"{path} has no jobs: add one row per job.")
    reading = Reading(path, "table", table.places.sheet, header.line, notes=[*table.notes])
    table = chosen_rows(table, options, reading)
    roles = choose_columns(table, options, reading.notes)
    table, other_rows = only_jobs(table, roles, options, reading)
    if not len(table.lines):
        raise InputError(
            f"{table.header_place}: no row below is a job ({reading.notes[-1].rstrip('.')}): name "
            f"the columns with --size and {option('duration', 'COLUMN')}."
        )
    _describe(table, roles, options, reading)
    columns = {role: _column(table, role, indices) for role, indices in roles.items()}
    if "id" in roles and _must_differ(table, roles["id"][0], options):
        refuse_repeats(columns["id"])
    capacities = list(stated_capacities([*header.title, *other_rows], table.places))
    if "capacity" in columns:
        stated = _distinct_rows(columns["capacity"])
        if len(stated.cells):
            capacities.append(stated)
    instance_type = _constant(columns.get("type"))
    plant = _constant(columns.get("plant"))
    return Draft(
        path,
        reading,
        sizes=columns["size"],
        times=columns["duration"],
        counts=columns.get("count"),
        ids=columns["id"].cells if "id" in columns else None,
        capacities=capacities,
        usual_mark=usual_mark,
        time_header=_heading(header, roles["duration"][0]),
        type=from_text(instance_type) if instance_type else None,
        replicate=_whole_constant(columns.get("replicate"), path),
        features={role: columns[role] for role in FEATURE_COLUMNS if role in columns},
        machines=_whole_constant(columns.get("number of machines"), path),
        families=_whole_constant(columns.get("number of families"), path),
        start_at=_constant(columns.get("start")),
        objective=_constant(columns.get("objective")),
        plant=plant_in_text(plant, f"the plant in {path}") if plant else None,
        sheet=_own_sheet(table, roles),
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


def _must_differ(table: JobTable, column: int, options: ReadOptions) -> bool:
    """Under a name such as `id`, a repeat is usually a row that was pasted twice."""
    is_sure = role_of(table.header.names[column], Certainty.SURE) == "id"
    return is_sure and options.id is None and column not in table.merged_lines


def _column(table: JobTable, role: str, indices: tuple[int, ...]) -> FileColumn:
    column, *others = (table.column(index, _LABELS.get(role, role)) for index in indices)
    if others:
        return joined(column, others[0])
    units = _UNITS.get(role)
    if units is None:
        return column
    if table.places.sheet is not None:
        cells = map(column.cells.at, range(len(column.cells)))
        shown = (with_shown_unit(cell, units) if type(cell) is Exact else cell for cell in cells)
        column = column._replace(cells=ListCells(shown))
    return column._replace(unit=_stated_unit(table.header, indices[0], units))


def _stated_unit(header: Header, column: int, units: Units) -> Unit | None:
    """A size may have a unit that we do not know, such as `[racks]`, in the row of units."""
    below = header.units[column]
    unit = unit_named(below, units) or unit_in_name(header.names[column], units)
    word = below.strip("-–—()[]").casefold()
    if unit is None and word and units is SIZE_UNITS:
        return SIZE_UNITS["pcs"]._replace(name=word, measures=word)
    return unit


def _heading(header: Header, column: int) -> str:
    return f"{header.names[column]} {header.units[column]}"


def _describe(table: JobTable, roles: Roles, options: ReadOptions, reading: Reading) -> None:
    header = table.header
    reading.first_row = int(table.lines[0])
    reading.last_row = int(table.lines[-1])
    reading.has_guesses = table.places.sheet is not None
    for role in filter(roles.__contains__, _SHOWN_ROLES):
        name = "+".join(name_of(header, column) for column in roles[role])
        letters = "+".join(map(column_letters, roles[role]))
        is_given = role in options.named
        reading.columns.append(UsedColumn(role, name, letters, is_given))
        is_sure = role_of(header.names[roles[role][0]], Certainty.SURE) is not None
        reading.has_guesses |= not is_given and not is_sure and role != "id"
    used = {column for columns in roles.values() for column in columns}
    unused = (name for column, name in enumerate(header.names) if column not in used)
    reading.unused_columns = list(filter(None, unused))
    if reading.unused_columns:
        reading.notes.append(unused_note(reading.unused_columns, roles, options))
    if header.last_line > header.line:
        units = ", ".join(header.units[column] for column in sorted(used) if header.units[column])
        reading.notes.append(
            f"{table.places.row_word} {header.last_line} names units ({units}), so it is not read "
            "as a job."
        )
    if any(column in table.merged_lines and len(table.continuing(column)) for column in used):
        reading.notes.append("a merged cell counts for each of its rows.")


def _own_sheet(table: JobTable, roles: Roles) -> OwnSheet | None:
    """Not of a table that no worksheet can hold: it would keep the whole file in memory."""
    if table.lines[-1] > MOST_ROWS:
        return None
    columns = {role: indices[0] for role, indices in roles.items()}
    lines = table.lines if isinstance(table.lines, range) else table.lines.tolist()
    return OwnSheet(table.places.sheet, table.all_rows, table.header.line, lines, columns)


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
