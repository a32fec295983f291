"""The file of `--best`: an instance, its best known value, and a bound if one is known."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from batchlab.basics.errors import InputError
from batchlab.models.files.cell_text import from_text
from batchlab.models.files.readers.cells import FileRow, single
from batchlab.models.files.readers.decoding import decode, guessed_names_note
from batchlab.models.files.readers.delimited import DELIMITERS, rows_of, top_rows
from batchlab.models.files.readers.numerals import DecimalMarks
from batchlab.models.files.readers.options import ReadOptions
from batchlab.models.files.readers.reading import read_bytes

_HEADERS = {
    "instance": re.compile(r"instances?(name|id)?|name|file(name)?|problem"),
    "value": re.compile(
        r"(best(known)?)?(value|makespan|cmax|(max(imum)?)?lateness|lmax|objective|solution|ub|"
        r"upperbound|(total)?(weighted)?(tardiness|completion(time)?)|twt|latejobs|machinetime|"
        r"setupcost)?|bk[sv]|opt(imum|imal)?"
    ),
    "bound": re.compile(r"(best(known)?)?((lower)?bounds?|lb)"),
    "machines": re.compile(r"machines"),
}
_UNKNOWN = re.compile(r"[-–—?]*|#?n/?a|nan|none|null", re.I)
_NUMBERS = ("value", "bound", "machines")
_OBJECTIVES = {
    "makespan": "makespan|c.?max",
    "lateness": "lateness|l.?max",
    "tardiness": "tardiness|twt",
    "late_jobs": "late.?jobs",
    "completion": "completion",
    "machine_time": "machine.?time",
    "setup_cost": "set.?up.?cost",
}
_MINUS = "-−"
_EXAMPLE = "`instance,makespan,bound`"


class BestLine(NamedTuple):
    """A line of the file."""

    name: str
    place: str  # in a message: "best.csv, line 7"
    value: float | None
    bound: float | None
    machines: float | None


class BestFile(NamedTuple):
    """What the file says, and what the user should know of how it was read."""

    path: Path
    lines: list[BestLine]
    objective: str | None  # where the value's header names one
    notes: list[str]


def read_best(path: Path, options: ReadOptions) -> BestFile:
    """Raises `InputError` on what cannot be read, or can be read in two ways."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04") or not data.strip():
        raise InputError(f"{path} is empty or a workbook: give a CSV file headed {_EXAMPLE}.")
    text, guessed_at = decode(data, path, options.encoding)
    delimiter, header = _find_header(text, path)
    header_line, names = header
    roles = _roles(names, f"{path}, line {header_line}")
    rows = list(_body(text, path, delimiter, header, roles["instance"]))
    if not rows:
        raise InputError(f"{path} has nothing below its header: add a line for each instance.")
    places = [f"{path}, line {line}" for line, _ in rows]
    cells = {role: [row[index] for _, row in rows] for role, index in roles.items()}
    # Semicolons and tabs are what spreadsheets write where 1.234 is over a thousand.
    usual_mark = "." if delimiter in ", " else None
    numbers = _numbers(cells, places, options.decimal, usual_mark)
    lines = [
        BestLine(from_text(name), places[row], *(numbers.get((role, row)) for role in _NUMBERS))
        for row, name in enumerate(cells["instance"])
    ]
    notes = list(_unused(path, names, roles))
    if guessed_at:
        note = guessed_names_note(cells["instance"], [], path, guessed_at)
        if note:
            notes.append(f"{path}: {note}")
    for line in lines:
        _check(line)
    objective = _objective_named(names[roles["value"]]) if "value" in roles else None
    return BestFile(path, lines, objective, notes)


def _check(line: BestLine) -> None:
    if not line.name:
        raise InputError(f"{line.place}: the instance has no name: add it, or delete the line.")
    if line.value is not None and line.bound is not None and line.bound > line.value:
        raise InputError(
            f"{line.place}: the bound {line.bound:.15g} is above the value {line.value:.15g}: "
            "correct one of them."
        )


def _objective_named(header: str) -> str | None:
    for objective, words in _OBJECTIVES.items():
        if re.search(words, header, re.I):
            return objective
    return None


def _unused(path: Path, names: list[str], roles: dict[str, int]) -> Iterator[str]:
    used = roles.values()
    unused = [repr(name) for index, name in enumerate(names) if name and index not in used]
    if unused:
        read = (
            f"{names[index]!r} as the {role}" for role, index in roles.items() if role != "instance"
        )
        yield f"{path}: read {' and '.join(read)}. Not used: {', '.join(unused)}."


def _sign(text: str) -> int:
    return -1 if text[0] in _MINUS else 1


def _unsigned(text: str) -> str:
    return text[1:] if text[0] in _MINUS else text


def _role(name: str) -> str | None:
    key = re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.casefold())
    return next((role for role, known in _HEADERS.items() if key and known.fullmatch(key)), None)


def _find_header(text: bytes, path: Path) -> tuple[str, FileRow]:
    for delimiter in f"{DELIMITERS} ":
        for line, cells in top_rows(text, delimiter, ReadOptions()):
            if "instance" in map(_role, cells) and sum(map(bool, cells)) > 1:
                return delimiter, (line, cells)
    raise InputError(f"{path} has no header that names its columns: add a first line {_EXAMPLE}.")


def _roles(names: list[str], place: str) -> dict[str, int]:
    """Each role's column.

    If no header names the value, it is the first column without a role after the instance.
    """
    found = {
        role: [index for index, name in enumerate(names) if _role(name) == role]
        for role in _HEADERS
    }
    for role in "value", "bound":
        if len(found[role]) > 1:
            first, second, *_ = (names[index] for index in found[role])
            raise InputError(
                f"{place}: the columns {first!r} and {second!r} could both be the {role}: "
                "rename or delete one of them."
            )
    if not found["value"]:
        later = range(found["instance"][0] + 1, len(names))
        found["value"] = [index for index in later if names[index] and not _role(names[index])]
    if not found["value"] and not found["bound"]:
        raise InputError(f"{place}: no column holds a value: head the file {_EXAMPLE}.")
    return {role: indices[0] for role, indices in found.items() if indices}


def _body(
    text: bytes, path: Path, delimiter: str, header: FileRow, name_at: int
) -> Iterator[FileRow]:
    header_line, names = header
    try:
        for line, cells in rows_of(text, delimiter):
            name = cells[name_at] if name_at < len(cells) else ""
            has_number = any(re.match(r"[-−+.,]?\d", cell) for cell in cells[1:])
            is_nameless = cells[0].startswith("#") or not name
            is_remark = is_nameless and not has_number
            if line <= header_line or is_remark or cells == names:
                continue
            if any(cells[len(names) :]) or "\n" in name:
                raise InputError(
                    f"{path}, line {line}: the cells do not fit the header's {len(names)}: close "
                    f"each quote, and put quotes around a cell that holds {delimiter!r}."
                )
            yield line, cells + [""] * len(names)
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as CSV ({error}): close each quote.") from None


def _numbers(
    cells: dict[str, list[str]], places: list[str], decimal: str | None, usual: str | None
) -> dict[tuple[str, int], float]:
    """By role and row."""
    texts = {
        (role, row): text
        for role in _NUMBERS
        for row, text in enumerate(cells.get(role, ()))
        if not _UNKNOWN.fullmatch(text)
    }
    marks = DecimalMarks.of(list(map(_unsigned, texts.values())), decimal, usual)
    numbers = {}
    for (role, row), text in texts.items():
        try:
            numerator, denominator = marks.read(_unsigned(text))
            numbers[role, row] = _sign(text) * numerator / denominator
        except (InputError, OverflowError) as error:
            remedy = error if isinstance(error, InputError) else ": write a smaller number."
            raise InputError(f"{single(role, text, places[row]).describe(0)}{remedy}") from None
    return numbers
