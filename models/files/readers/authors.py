"""The pair of files of Trindade, de Araújo and Fampa: `<B>B/<n>/size_<type>_<k>.txt` and
`processing_<type>_<k>.txt`, each with one `job:value` a line."""

import re
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from batchlab.basics.errors import InputError

from ...problem.instance import Integers
from ..how_read import Reading
from .cells import MAX_DIGITS, FileColumn, ListCells, single
from .draft import Draft
from .table import refuse_repeats

_FILE = re.compile(r"(size|processing)(_.+\.txt)", re.I)
_CAPACITY = re.compile(r"(\d+)B", re.I)
_FIRST_LINE = re.compile(rb"(?:\s|#[^\n]*+)*+[^\s:,;]+ *:\s*[\d.,]+\s*?(\n|$)")


class FilePair(NamedTuple):
    """The two files of one instance."""

    sizes: Path
    times: Path

    @property
    def stem(self) -> str:
        """What their names have in common: `p1s1_1`."""
        return self.sizes.stem.partition("_")[2]

    @property
    def folders(self) -> tuple[str, ...]:
        """Those that name the capacity and the number of jobs, as far as they are there."""
        inner = self.sizes.parent.name
        outer = self.sizes.parent.parent.name
        if _CAPACITY.fullmatch(inner):
            return (inner,)
        return (outer, inner) if _CAPACITY.fullmatch(outer) else ()


def pair_of(path: Path) -> FilePair | None:
    """The pair to which a file of this name would belong."""
    match = _FILE.fullmatch(path.name)
    if not match:
        return None
    half, ending = match.groups()
    if half.lower() == "size":
        return FilePair(path, _sibling(path, f"processing{ending}"))
    return FilePair(_sibling(path, f"size{ending}"), path)


def _sibling(path: Path, name: str) -> Path:
    """Upper and lower case count alike, since files from Windows may differ in them."""
    exact = path.with_name(name)
    if exact.exists() or not path.exists():
        return exact
    alike = (entry for entry in path.parent.iterdir() if entry.name.lower() == name.lower())
    return min(alike, default=exact)


def looks_like_half(data: bytes) -> bool:
    """Whether the first line is `job:value`."""
    return bool(_FIRST_LINE.match(data))


def read_pair(pair: FilePair, size_data: bytes, time_data: bytes) -> Draft:
    """The jobs, with what the path says of capacity, type and replicate."""
    draft = _read_numbered(pair, size_data, time_data) or _read_named(pair, size_data, time_data)
    if pair.folders:
        place = f"the folder {pair.folders[0]} of {pair.sizes}"
        draft.capacities.append(single("capacity", pair.folders[0][:-1], place))
    jobs = len(draft.sizes.cells)
    if len(pair.folders) == 2 and pair.folders[1].isdecimal() and int(pair.folders[1]) != jobs:
        raise InputError(
            f"{pair.sizes} and its partner have {jobs} jobs, but their folder is for "
            f"{pair.folders[1]}: restore the files, or move them to a folder named {jobs}."
        )
    labels = re.fullmatch(r"(.+)_(\d{1,9})", pair.stem)
    if labels:
        draft.type = labels[1]
        draft.replicate = int(labels[2])
    return draft


def _reading(pair: FilePair) -> Reading:
    return Reading(pair.sizes, "authors")


class _IntegerCells:
    """Cells that are known to be plain integers, and so need no strings."""

    def __init__(self, values: Integers) -> None:
        self._values = values

    def __len__(self) -> int:
        return len(self._values)

    def at(self, row: int) -> str:
        return str(self._values[row])

    def take(self, rows: Integers) -> Self:
        return type(self)(self._values[rows])

    def integers(self) -> Integers:
        return self._values

    def distinct(self) -> tuple[list[str], Integers]:
        return ListCells(map(str, self._values)).distinct()

    def may_repeat(self) -> bool:
        return True


def _read_numbered(pair: FilePair, size_data: bytes, time_data: bytes) -> Draft | None:
    """Quickly, where the files are as published: a plan reads hundreds of pairs."""
    sizes = _numbered_column("size", size_data, pair.sizes)
    times = _numbered_column("processing time", time_data, pair.times)
    if sizes and times and len(sizes.cells) == len(times.cells):
        return Draft(pair.sizes, _reading(pair), sizes, times)
    return None


def _numbered_column(label: str, data: bytes, path: Path) -> FileColumn | None:
    data = data.rstrip() + b"\n"
    jobs = data.count(b"\n")
    if data.translate(None, b"0123456789") != b":\n" * jobs:  # not only digits around one colon
        return None
    if b"\n0" in b"\n" + data:  # a leading zero is part of an id
        return None
    numbers = np.fromstring(data.replace(b":", b" "), np.int64, sep=" ")
    if len(numbers) != 2 * jobs or numbers.max() >= 10**MAX_DIGITS:
        return None
    if not np.array_equal(numbers[::2], np.arange(1, jobs + 1)):
        return None
    return FileColumn(label, _IntegerCells(numbers[1::2]), lambda row: f"{path}, line {row + 1}")


def _read_named(pair: FilePair, size_data: bytes, time_data: bytes) -> Draft:
    size_rows, sizes = _named_column("size", size_data, pair.sizes)
    time_rows, times = _named_column("processing time", time_data, pair.times)
    _refuse_unmatched(sizes, size_rows, pair.times, time_rows)
    _refuse_unmatched(times, time_rows, pair.sizes, size_rows)
    order = np.array([time_rows[job] for job in size_rows], np.int64)
    return Draft(pair.sizes, _reading(pair), sizes, times.take(order), ids=ListCells(size_rows))


def _refuse_unmatched(
    column: FileColumn, rows: dict[str, int], partner: Path, partner_rows: dict[str, int]
) -> None:
    """Each job of one file must be in its partner too."""
    alone = [job for job in rows if job not in partner_rows]
    if alone:
        raise InputError(
            f"{column.place(rows[alone[0]])}: the jobs do not match those of {partner.name}, "
            f"which lacks job {alone[0]} ({len(alone)} in all): list the same jobs in both."
        )


def _named_column(label: str, data: bytes, path: Path) -> tuple[dict[str, int], FileColumn]:
    """The row of each job, and the values."""
    lines = []
    jobs = []
    values = []
    for line, text in enumerate(map(str.strip, data.decode().split("\n")), 1):
        if not text or text.startswith("#"):
            continue
        job, _, value = map(str.strip, text.partition(":"))
        if not job or not value:
            raise InputError(f"{path}, line {line}: the line is {text[:40]!r}: write `job:value`.")
        lines.append(line)
        jobs.append(job)
        values.append(value)
    column = FileColumn(label, ListCells(values), lambda row: f"{path}, line {lines[row]}")
    refuse_repeats(FileColumn("job", ListCells(jobs), column.place))
    return {job: row for row, job in enumerate(jobs)}, column
