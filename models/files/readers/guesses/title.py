"""A capacity that stands outside the table, as in `Capacity: 1200 kg` or `B, 10`."""

import re
from collections.abc import Iterable, Iterator

from ..cells import Exact, FileColumn, FileRow, Uncomputed, single
from ..job_table import Places, with_shown_unit
from ..units import SIZE_UNITS, unit_in_name, unit_named
from .names import names_the_capacity

_NAME_AND_VALUE = re.compile(r"(.{1,60}?)[:=\s]+(\d\S*(?: \d{3})*(?: [^\d\s]\S*)?)")


def stated_capacities(rows: Iterable[FileRow], places: Places) -> Iterator[FileColumn]:
    """Each as a column of one cell."""
    for line, cells in rows:
        filled = list(_parts(cells))
        for index, (_, name) in enumerate(filled[:-1]):
            column, value = filled[index + 1]
            after = filled[index + 2][1] if index + 2 < len(filled) else ""
            unit_after = unit_named(after, SIZE_UNITS)
            is_alone = len(filled) == (3 if unit_after else 2)
            is_number = value[0].isdigit() or isinstance(value, Uncomputed)
            if is_number and names_the_capacity(name, is_alone):
                unit = unit_after or unit_in_name(name.rstrip(": "), SIZE_UNITS)
                text = with_shown_unit(value, SIZE_UNITS) if isinstance(value, Exact) else value
                yield single("capacity", text, places.cell(line, column), unit)


def _parts(cells: list[str]) -> Iterator[tuple[int, str]]:
    """The filled cells with their columns. One that has both a name and a number is split."""
    for column, cell in enumerate(cells):
        both = _NAME_AND_VALUE.fullmatch(cell)
        if cell:
            yield from ((column, part) for part in (both.groups() if both else [cell]))
