"""The user's table as it stood, for handing it back with the plan."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

MOST_ROWS = 1_000_000  # a worksheet has 1,048,576


class OwnSheet(NamedTuple):
    """Lines count from 1, and columns from 0."""

    name: str | None  # None for a text file, whose cells are all text
    rows: Callable[[], Iterable[tuple[int, list[str]]]]  # the filled ones, each with its line
    header_line: int
    job_lines: Sequence[int]  # one for each row of the job list
    columns: dict[str, int]  # by role
