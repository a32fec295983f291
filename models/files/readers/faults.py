"""A file's faulty cells, gathered so that the user can mend them all at once."""

import re
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np

from batchlab.basics.errors import InputError

from .cells import FileColumn

MOST_LISTED = 100


class Faults:
    """Used with `with`. At the block's end, all that were added are raised as one `InputError`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._listed: list[tuple[int, str]] = []  # each after its row in the file
        self._count = 0

    def __bool__(self) -> bool:
        return self._count > 0

    def add(self, column: FileColumn, wrong: np.ndarray, remedy: str) -> None:
        """The cells for which `wrong` is true. `remedy` continues "the size is 'x'"."""
        if wrong.any():
            rows = np.flatnonzero(wrong)
            self._add_rows(column, rows[:MOST_LISTED].tolist(), remedy, len(rows))

    def add_cell(self, column: FileColumn, row: int, remedy: str) -> None:
        """As `add`, for one."""
        self._add_rows(column, [row], remedy, 1)

    def add_texts(self, column: FileColumn, codes: np.ndarray, remedies: dict[int, str]) -> None:
        """The cells with some of the column's distinct texts. `remedies` has one for each code."""
        if remedies:
            rows = np.flatnonzero(np.isin(codes, list(remedies)))
            for row in rows[:MOST_LISTED].tolist():
                self.add_cell(column, row, remedies[int(codes[row])])
            self._count += len(rows[MOST_LISTED:])

    def _add_rows(self, column: FileColumn, rows: list[int], remedy: str, count: int) -> None:
        self._count += count
        for row in rows:
            line = re.search(r"\d*$", column.place(row))
            self._listed.append((int((line and line[0]) or 0), column.describe(row) + remedy))

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if self and error is None:
            raise InputError(self._message())
        if self and isinstance(error, InputError):
            raise InputError(f"{self._message()}\n{error}") from None

    def _message(self) -> str:
        in_order = sorted(self._listed)[:MOST_LISTED]
        if self._count == 1:
            return in_order[0][1]
        lines = [text.removeprefix(f"{self._path}, ") for _, text in in_order]
        if self._count > len(lines):
            lines.append(f"and {self._count - len(lines):,} more.")
        return "\n  ".join([f"{self._path} has {self._count:,} faulty cells:", *lines])
