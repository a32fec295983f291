"""What a format's reader found, and what that becomes once it is checked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, overload

from ...problem.instance import Instance, Integers
from ..cell_text import from_text
from ..how_read import Reading
from ..own_sheet import OwnSheet
from ..source import JobList
from .cells import Cells, FileColumn
from .plant_sheet import PlantSheet


@dataclass
class Draft:
    """What a format's reader found, still as text."""

    path: Path
    reading: Reading  # filled in as the reading goes on
    sizes: FileColumn
    times: FileColumn
    counts: FileColumn | None = None
    ids: Cells | None = None
    capacities: list[FileColumn] = field(default_factory=list)  # every place that states one
    usual_mark: str | None = "."
    time_header: str = ""  # which may say what `1:30` is
    type: str | None = None
    replicate: int | None = None
    features: dict[str, FileColumn] = field(default_factory=dict)  # by the names of the `TRAITS`
    sheet: OwnSheet | None = None
    # The rest is as the file states them.
    machines: int | None = None
    families: int | None = None
    start_at: str | None = None
    objective: str | None = None
    plant: PlantSheet | None = None

    def take(self, rows: Integers) -> "Draft":
        """Only these rows."""
        lines = [self.sheet.job_lines[row] for row in rows.tolist()] if self.sheet else []
        return replace(
            self,
            sizes=self.sizes.take(rows),
            times=self.times.take(rows),
            counts=self.counts and self.counts.take(rows),
            ids=self.ids.take(rows) if self.ids else None,
            features={name: column.take(rows) for name, column in self.features.items()},
            sheet=self.sheet and self.sheet._replace(job_lines=lines),
        )


class Content(NamedTuple):
    """All that a file says, checked."""

    instance: Instance
    jobs: JobList
    type: str | None
    replicate: int | None
    reading: Reading
    families: int | None  # their number, where the file states it
    machines: int  # as the file states them


class Ids(Sequence[str]):
    """Made one at a time: ten million strings would cost more than reading the file."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    @overload
    def __getitem__(self, row: int) -> str: ...
    @overload
    def __getitem__(self, row: slice) -> list[str]: ...
    def __getitem__(self, row: int | slice) -> str | list[str]:
        if isinstance(row, slice):
            return [self[index] for index in range(len(self))[row]]
        return from_text(self._cells.at(row)) or f"(job {row % len(self) + 1})"
