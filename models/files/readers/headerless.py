"""The field's headerless formats: BPPLIB, Daste's, and `n B` with one `p s` line a job."""

import re
from pathlib import Path

from batchlab.basics.errors import InputError

from ...problem.objective import counts_priorities, objective_in_words
from ..how_read import Reading
from .cells import FileColumn, FileRow, ListCells, single
from .draft import Draft
from .options import option

_GAP = rb"(?:\s|#[^\n]*+)*+"
_START = re.compile(rb"(?:\s|#[^\n]*+)*+\d+(?:\s|#[^\n]*+)++[\d.]")
_DASTE = re.compile(rb"(?:%b[\d.]++(?=[ \t]*[#\n])){2}%b(?:[\d.,]++[ \t]++){3}-?\d" % (_GAP, _GAP))
_ADD_HEADER = "If it is a table, add a header such as `size,processing_time`."


def looks_plain(data: bytes) -> bool:
    """Whether the file starts with two numbers."""
    return bool(_START.match(data))


def looks_like_daste(data: bytes) -> bool:
    """Two numbers on lines of their own, and then four. Its comments may look like a header."""
    return bool(_DASTE.match(data))


def read_plain(data: bytes, path: Path, format: str | None, objective: str | None) -> Draft:
    """Without a `format`, the number of cells in a line tells it."""
    rows = rows_of(data)
    head_lines = 2 if rows and len(rows[0][1]) == 1 else 1  # `n` and `B` may have a line each
    top = rows[:head_lines]
    body = rows[head_lines:]
    capacity = read_head(top, len(body), path)
    format = format or _format_of(top, body, path)
    if format == "daste":
        draft = _read_daste(body, path, objective)
    elif format == "pairs":
        draft = _read_pairs(body, path)
    else:
        draft = _read_bpplib(body, path)
    draft.capacities.append(capacity)
    return draft


def rows_of(data: bytes) -> list[FileRow]:
    """Without comments and empty lines."""
    rows = []
    for line, text in enumerate(data.decode().split("\n"), 1):
        cells = text.partition("#")[0].split()
        if cells:
            rows.append((line, cells))
    return rows


def read_head(top: list[FileRow], job_lines: int, path: Path) -> FileColumn:
    """Check the number of jobs, and return the capacity."""
    head = [cell for _, cells in top for cell in cells]
    if len(head) != 2 or not re.fullmatch(r"\d{1,18}", head[0]):
        raise InputError(
            f"{path} starts with {' '.join(head)[:40]!r}: start it with the number of jobs and "
            f"the capacity. {_ADD_HEADER}"
        )
    jobs, capacity = head
    if int(jobs) != job_lines:
        raise InputError(
            f"{path}, line {top[0][0]}: the file announces {jobs} jobs and has {job_lines} "
            f"lines of them: correct the number, or restore the lines. {_ADD_HEADER}"
        )
    return single("capacity", capacity, f"{path}, line {top[-1][0]}")


def _read_daste(body: list[FileRow], path: Path, objective: str | None) -> Draft:
    check_width(body, 4, "a processing time, a size, a weight and a due date", path)
    times = column_of("processing time", 0, body, path)
    sizes = column_of("size", 1, body, path)
    dues = column_of("due date", 3, body, path)
    draft = Draft(path, Reading(path, "daste"), sizes, times, features={"due": dues})
    weights = (cells[2] for _, cells in body)
    if all(re.fullmatch(r"1([.,]0*)?", weight) for weight in weights):
        return draft
    if objective and counts_priorities(objective):
        draft.features["priority"] = column_of("priority", 2, body, path)
    else:
        words = objective_in_words(objective or "lateness")
        draft.reading.notes.append(f"the weights are not all 1, and the {words} ignores them.")
    return draft


def _read_pairs(body: list[FileRow], path: Path) -> Draft:
    check_width(body, 2, "a processing time and a size", path)
    times = column_of("processing time", 0, body, path)
    sizes = column_of("size", 1, body, path)
    return Draft(path, Reading(path, "pairs"), sizes, times)


def _read_bpplib(body: list[FileRow], path: Path) -> Draft:
    """Bin packing: every job takes the time 1."""
    counts = None
    if body and len(body[0][1]) == 2:
        check_width(body, 2, "a size and a count", path)
        counts = column_of("count", 1, body, path)
    else:
        check_width(body, 1, "one size", path)
    sizes = column_of("size", 0, body, path)
    times = FileColumn("processing time", ListCells(["1"] * len(body)), sizes.place)
    return Draft(path, Reading(path, "bpplib"), sizes, times, counts)


def column_of(label: str, index: int, body: list[FileRow], path: Path) -> FileColumn:
    """The cells at this index of each line."""
    texts = ListCells([cells[index] for _, cells in body])
    return FileColumn(label, texts, lambda row: f"{path}, line {body[row][0]}")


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


def check_width(body: list[FileRow], width: int, wanted: str, path: Path) -> None:
    """Each line must have so many cells, which are what is `wanted`."""
    for line, cells in body:
        if len(cells) != width:
            raise InputError(
                f"{path}, line {line}: the job is {' '.join(cells)[:40]!r}: write {wanted} on "
                "each line."
            )
