"""The file of `--best`: an instance, its best known value, and a bound if one is known."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from batchlab.basics.errors import InputError
from batchlab.models.files.cell_text import from_text
from batchlab.models.files.readers.cells import single
from batchlab.models.files.readers.decoding import decode, guessed_ids_note
from batchlab.models.files.readers.delimited import DELIMITERS, rows_of, top_rows
from batchlab.models.files.readers.header import FileRow
from batchlab.models.files.readers.numerals import read_numbers
from batchlab.models.files.readers.options import ReadOptions
from batchlab.models.files.readers.reading import read_bytes

_HEADERS = {
    "instance": re.compile(r"instances?(name|id)?|name|file(name)?|problem"),
    "value": re.compile(
        r"(best(known)?)?(value|makespan|cmax|(max(imum)?)?lateness|lmax|objective|solution|ub|"
        r"upperbound)?|bk[sv]|opt(imum|imal)?"
    ),
    "bound": re.compile(r"(best(known)?)?((lower)?bounds?|lb)"),
    "machines": re.compile(r"machines"),
}
_UNKNOWN = re.compile(r"[-–—?]*|#?n/?a|nan|none|null", re.I)
_NUMBERS = ("value", "bound", "machines")
_OBJECTIVES = {"makespan": "makespan|c.?max", "lateness": "lateness|l.?max"}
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
    delimiter, (top, names) = _find_header(text, path)
    roles = _roles(names, f"{path}, line {top}")
    rows = list(_body(text, path, delimiter, (top, names), roles["instance"]))
    if not rows:
        raise InputError(f"{path} has nothing below its header: add a line for each instance.")
    places = [f"{path}, line {line}" for line, _ in rows]
    cells = {role: [row[index] for _, row in rows] for role, index in roles.items()}
    # Semicolons and tabs are what spreadsheets write where 1.234 is over a thousand.
    numbers = _numbers(cells, places, options.decimal, "." if delimiter in ", " else None)
    lines = [
        BestLine(from_text(name), places[k], *(numbers.get((role, k)) for role in _NUMBERS))
        for k, name in enumerate(cells["instance"])
    ]
    notes = list(_unused(path, names, roles))
    if guessed_at and (note := guessed_ids_note(cells["instance"], path, guessed_at)):
        notes.append(f"{path}: {note}")
    for name, place, value, bound, _ in lines:
        if not name:
            raise InputError(f"{place}: the instance has no name: add it, or delete the line.")
        if value is not None and bound is not None and bound > value:
            raise InputError(
                f"{place}: the bound {bound:.15g} is above the value {value:.15g}: "
                "correct one of them."
            )
    header = names[roles["value"]] if "value" in roles else ""
    named = (name for name, words in _OBJECTIVES.items() if re.search(words, header, re.I))
    return BestFile(path, lines, next(named, None), notes)


def _unused(path: Path, names: list[str], roles: dict[str, int]) -> Iterator[str]:
    if unused := [repr(name) for k, name in enumerate(names) if name and k not in roles.values()]:
        read = (f"{names[k]!r} as the {role}" for role, k in roles.items() if role != "instance")
        yield f"{path}: read {' and '.join(read)}. Not used: {', '.join(unused)}."


def _role(name: str) -> str | None:
    key = re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.casefold())
    return next((role for role, known in _HEADERS.items() if key and known.fullmatch(key)), None)


def _find_header(text: bytes, path: Path) -> tuple[str, FileRow]:
    for delimiter in DELIMITERS:
        for line, cells in top_rows(text, delimiter):
            if "instance" in map(_role, cells) and sum(map(bool, cells)) > 1:
                return delimiter, (line, cells)
    raise InputError(f"{path} has no header that names its columns: add a first line {_EXAMPLE}.")


def _roles(names: list[str], place: str) -> dict[str, int]:
    """A value whose header is none of the usual ones is the first column after the instance."""
    found = {role: [k for k, n in enumerate(names) if _role(n) == role] for role in _HEADERS}
    for role in "value", "bound":
        if len(found[role]) > 1:
            first, second, *_ = (names[k] for k in found[role])
            raise InputError(
                f"{place}: the columns {first!r} and {second!r} could both be the {role}: "
                "rename or delete one of them."
            )
    later = range(found["instance"][0] + 1, len(names))
    found["value"] = found["value"] or [k for k in later if names[k] and not _role(names[k])]
    if not found["value"] and not found["bound"]:
        raise InputError(f"{place}: no column holds a value: head the file {_EXAMPLE}.")
    return {role: indices[0] for role, indices in found.items() if indices}


def _body(
    text: bytes, path: Path, delimiter: str, header: FileRow, name_at: int
) -> Iterator[FileRow]:
    top, names = header
    try:
        for line, cells in rows_of(text, delimiter):
            has_number = any(re.match(r"[-−+.,]?\d", cell) for cell in cells[1:])
            is_nameless = cells[0].startswith("#") or not any(cells[name_at:][:1])
            if line <= top or (is_nameless and not has_number) or cells == names:
                continue
            if any(cells[len(names) :]) or "\n" in "".join(cells[name_at : name_at + 1]):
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
    """By role and row. Each cell is read as a column, so that none limits another's digits."""
    texts = {
        (role, row): text
        for role in _NUMBERS
        for row, text in enumerate(cells.get(role, ()))
        if not _UNKNOWN.fullmatch(text)
    }
    columns = [single(role, t[t[0] in _MINUS :], places[row]) for (role, row), t in texts.items()]
    read = zip(texts.items(), read_numbers(columns, decimal, usual), strict=True)
    return {
        cell: (-1 if text[0] in _MINUS else 1) * int(digits[0]) / 10**decimals
        for (cell, text), (digits, decimals) in read
    }
