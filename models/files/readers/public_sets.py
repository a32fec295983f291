"""The formats of Chiang et al. and of Queiroga et al., both for the weighted tardiness."""

import re
from pathlib import Path

from batchlab.basics.errors import InputError

from ..how_read import Reading
from .cells import FileColumn, FileRow, ListCells, single
from .draft import Draft
from .headerless import check_width, column_of, read_head, rows_of

_NUMBER = rb"-?[\d.]++"
_CHIANG = re.compile(
    rb"\s*+\d++[ \t]++\d++[ \t]++\d++[ \t]*+\n\s*+(\d{1,4})((?:[ \t]++\d++)++)[ \t]*+\n"
)
_QUEIROGA = re.compile(
    rb"(?:\s*+\d++[ \t]*+\n){2}\s*+(?:%b[ \t]++){4}%b[ \t]*+(?:\n|$)" % (_NUMBER, _NUMBER)
)


def looks_like_chiang(data: bytes) -> bool:
    """Three numbers, and then a line of as many more as its first says."""
    head = _CHIANG.match(data)
    return bool(head and int(head[1]) == len(head[2].split()))


def looks_like_queiroga(data: bytes) -> bool:
    """Two numbers on lines of their own, and then five."""
    return bool(_QUEIROGA.match(data))


def read_queiroga(data: bytes, path: Path) -> Draft:
    """The number of jobs, the capacity, a line for each job, and a closing line of text."""
    rows = rows_of(data)
    if rows and rows[-1][1][0][0].isalpha():
        rows.pop()
    body = rows[2:]
    capacity = read_head(rows[:2], len(body), path)
    check_width(
        body, 5, "a processing time, a due date, a size, a priority and a release date", path
    )
    return Draft(
        path,
        Reading(path, "queiroga"),
        sizes=column_of("size", 2, body, path),
        times=column_of("processing time", 0, body, path),
        capacities=[capacity],
        features={
            "release": column_of("release date", 4, body, path),
            "due": column_of("due date", 1, body, path),
            "priority": column_of("priority", 3, body, path),
        },
        objective="tardiness",
    )


def read_chiang(data: bytes, path: Path) -> Draft:
    """Jobs of size 1 on identical machines. The jobs of a family all take the same time."""
    rows = rows_of(data)
    machines, per_family, times = _chiang_head(rows, path)
    body = rows[2:]
    if len(body) != per_family * len(times):
        raise InputError(
            f"{path}, line {rows[0][0]}: the file announces {len(times)} families of {per_family} "
            f"jobs, and has {len(body)} lines of jobs: correct the numbers, or restore the lines."
        )
    check_width(body, 3, "a release date, a due date and a priority", path)
    releases = column_of("release date", 0, body, path)
    families = [job // per_family for job in range(len(body))]
    durations = ListCells([times[family] for family in families])
    return Draft(
        path,
        Reading(path, "chiang"),
        sizes=FileColumn("size", ListCells(["1"] * len(body)), releases.place),
        times=FileColumn("processing time", durations, lambda _: f"{path}, line {rows[1][0]}"),
        capacities=[single("capacity", rows[0][1][2], f"{path}, line {rows[0][0]}")],
        features={
            "family": FileColumn(
                "family", ListCells([str(f + 1) for f in families]), releases.place
            ),
            "release": releases,
            "due": column_of("due date", 1, body, path),
            "priority": column_of("priority", 2, body, path),
        },
        machines=machines,
        objective="tardiness",
    )


def _chiang_head(rows: list[FileRow], path: Path) -> tuple[int, int, list[str]]:
    """The number of machines, the number of jobs in each family, and each family's time."""
    first = rows[0][1] if rows else []
    second = rows[1][1] if len(rows) > 1 else []
    counts = [*first[:2], *second[:1]]
    are_counts = all(re.fullmatch("[0-9]{1,9}", cell) for cell in counts)
    if len(first) != 3 or not second or not are_counts or int(second[0]) != len(second) - 1:
        raise InputError(
            f"{path} starts with {' '.join(first + second)[:40]!r}: start it with a line of the "
            "machines, the jobs per family and the capacity, and a line of the number of families "
            "and the time of each."
        )
    return int(first[0]), int(first[1]), second[1:]
