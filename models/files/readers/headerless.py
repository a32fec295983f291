"""The field's headerless formats: BPPLIB, Daste's, and `n B` with one `p s` line a job."""

import re
from pathlib import Path

from batchlab.basics.errors import InputError

from .cells import FileColumn, ListCells, single
from .draft import Draft
from .header import FileRow
from .options import option

_GAP = rb"(?:\s|#[^\n]*+)*+"
_START = re.compile(rb"(?:\s|#[^\n]*+)*+\d+(?:\s|#[^\n]*+)++[\d.]")
_DASTE = re.compile(rb"(?:%b[\d.]++(?=[ \t]*[#\n])){2}%b(?:[\d.,]++[ \t]++){3}-?\d" % (_GAP, _GAP))
_JOB_LINES = {
    "pairs": (2, "a processing time and a size"),
    "daste": (4, "a processing time, a size, a weight and a due date"),
}
_ADD_HEADER = "If it is a table, add a header such as `size,processing_time`."


def looks_plain(data: bytes) -> bool:
    """Whether the file starts with two numbers."""
    return bool(_START.match(data))


def looks_like_daste(data: bytes) -> bool:
    """Two numbers on lines of their own, and then four. Its comments may look like a header."""
    return bool(_DASTE.match(data))


def read_plain(data: bytes, path: Path, format: str | None) -> Draft:
    """Without a `format`, the number of cells in a line tells it."""
    lines = enumerate(data.decode().split("\n"), 1)
    rows = [(line, cells) for line, text in lines if (cells := text.partition("#")[0].split())]
    top = rows[: 2 if rows and len(rows[0][1]) == 1 else 1]
    head, body = [cell for _, cells in top for cell in cells], rows[len(top) :]
    if len(head) != 2 or not re.fullmatch(r"\d{1,18}", head[0]):
        raise InputError(
            f"{path} starts with {' '.join(head)[:40]!r}: start it with the number of jobs and "
            f"the capacity. {_ADD_HEADER}"
        )
    if int(head[0]) != len(body):
        raise InputError(
            f"{path}, line {top[0][0]}: the file announces {head[0]} jobs and has {len(body)} "
            f"lines of them: correct the number, or restore the lines. {_ADD_HEADER}"
        )
    format = format or _format_of(top, body, path)
    counted = bool(body) and len(body[0][1]) == 2
    bpplib = (2, "a size and a count") if counted else (1, "one size")
    _check_width(body, *_JOB_LINES.get(format, bpplib), path)

    def column(label: str, texts: list[str]) -> FileColumn:
        return FileColumn(label, ListCells(texts), lambda row: f"{path}, line {body[row][0]}")

    first, last = [cells[0] for _, cells in body], [cells[-1] for _, cells in body]
    capacities = [single("capacity", head[1], f"{path}, line {top[-1][0]}")]
    if format == "daste":
        sizes = column("size", [cells[1] for _, cells in body])
        draft = Draft(path, sizes, column("processing time", first), capacities=capacities)
        draft.features["due"] = column("due date", last)
        if any(not re.fullmatch(r"1([.,]0*)?", cells[2]) for _, cells in body):
            draft.notes.append("the weights are not all 1, and the maximum lateness ignores them.")
        return draft
    if format == "pairs":
        sizes, times = column("size", last), column("processing time", first)
        return Draft(path, sizes, times, capacities=capacities)
    times = column("processing time", ["1"] * len(body))
    counts = column("count", last) if counted else None
    return Draft(path, column("size", first), times, counts, capacities=capacities)


def _format_of(top: list[FileRow], body: list[FileRow], path: Path) -> str:
    if not body or len(body[0][1]) == 1:
        return "bpplib"
    if len(top) == 2:
        raise InputError(
            f"{path} fits two formats: give {option('format', 'pairs')} if each line is a "
            f"processing time and a size, or {option('format', 'bpplib')} if it is a size and "
            "a count."
        )
    if path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            f"{path} has no header, so its first line may be a job or `n B`: give "
            f"{option('format', 'pairs')} if it is `n B`. {_ADD_HEADER}"
        )
    return "pairs"


def _check_width(body: list[FileRow], width: int, wanted: str, path: Path) -> None:
    for line, cells in body:
        if len(cells) != width:
            raise InputError(
                f"{path}, line {line}: the job is {' '.join(cells)[:40]!r}: write {wanted} on "
                "each line."
            )
