"""What a workbook says about one of its sheets."""

from typing import NamedTuple

from ..cells import FileRow


class MergedRange(NamedTuple):
    """Cells that are shown as one, both ends included. Only the first of them holds the value."""

    first_row: int  # as the spreadsheet numbers it, from 1
    last_row: int
    first_column: int  # an index into a row's cells: 0 is column A
    last_column: int


class Sheet(NamedTuple):
    """Facts, and no guesses.

    `rows` leaves out empty rows. A row begins at column A, and may end at its last filled cell.
    Cells are stripped text, or one of the subclasses of `str` in `cells`.
    """

    name: str
    is_visible: bool
    rows: list[FileRow]
    merged: tuple[MergedRange, ...] = ()
    hidden_rows: frozenset[int] = frozenset()  # by a filter or by hand; they are in `rows` too
