"""Which rows under a header are no jobs: sums, remarks, and the header once more.

A row that looks like an order is never left out for lack of a number. Its cells are faulty.
"""

import math
import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..amounts import split_unit
from ..cells import Cells, DateCell, Uncomputed
from ..job_table import JobTable
from ..numerals import parse_numeral
from ..units import SIZE_UNITS, TIME_UNITS, Units
from .columns import Roles
from .header import NEEDED
from .names import Certainty, names_the_capacity, role_of

SUM = "sums"
REMARK = "remarks"
HEADER = "the header again"
CONTINUED = "part of the merged row above"
FALSE_SUM = "labelled as a sum"  # but it sums nothing
POSSIBLE_SUM = "as large as the rows above"  # but nothing else sets it apart

_MOST_ROWS_BY_HAND = 200_000  # a longer table is searched only if its last row is odd
_SAMPLE = 1000  # jobs that show what a job's row looks like
_FOOTER = 10  # rows at the end, which are always looked at
_TOLERANCE = 1e-3  # for sums of numbers that were rounded afterwards
_SUM_WORDS = (
    r"(?:grand |sub-?|zwischen|gesamt|teil|sous[- ])?"
    r"(?:totals?|totale|totaal|sum|summe|gesamt|ergebnis|somme|suma|soma|[σ∑]|合计|合計|итого)"
)
_ONLY_SUM = re.compile(rf"{_SUM_WORDS}:?", re.I)
_HAS_SUM = re.compile(rf"\b{_SUM_WORDS}\b|^(average|mean|avg|mittelwert|durchschnitt)\b", re.I)
_SUM_FORMULA = re.compile(r"=(SUM|SUBTOTAL)\((\d+[,;] ?)?\W*([A-Z]+)\W*\d+:\W*\3\W*\d+", re.I)


def other_rows(table: JobTable, roles: Roles) -> dict[int, str]:
    """What each row is that is not, or may not be, a job."""
    search = _Search(table, roles)
    if len(table.lines) > _MOST_ROWS_BY_HAND and not search.ends_oddly():
        return {}
    return search.found()


class _Running:
    """A column's sums over the rows that are jobs. They are kept for either decimal mark."""

    def __init__(self, cells: Cells, units: Units, is_hidden: np.ndarray | None) -> None:
        self.values = _rough_values(cells, units)
        self.is_number = ~np.isnan(self.values).all(axis=1)
        counted = np.nan_to_num(self.values)
        self._before = np.cumsum(counted, axis=0) - counted
        self._hidden = 0 if is_hidden is None else counted[is_hidden].sum(axis=0)
        self._left_out = np.zeros(2)
        self._before_group = np.zeros(2)

    def above(self, row: int) -> np.ndarray:
        return self._before[row] - self._left_out

    def leave_out(self, row: int, ends_group: bool) -> None:
        if ends_group:
            self._before_group = self.above(row)
        self._left_out += np.nan_to_num(self.values[row])

    def sums_above(self, row: int) -> bool:
        """Those since the last sum, all of them, or those that no filter hides."""
        above = self.above(row)
        return self._is_one_of(row, [above - self._before_group, above, above - self._hidden])

    def sums_below(self, row: int) -> bool:
        all_rows = self._before[-1] + np.nan_to_num(self.values[-1])
        below = all_rows - self._before[row] - self.values[row]
        return self._is_one_of(row, [below, below / 2])  # subtotals count each job a second time

    def exceeds_group(self, row: int) -> bool:
        group = self.above(row) - self._before_group
        return bool(((self.values[row] >= group) & (group > 0)).any())

    def exceeds_last_two(self) -> np.ndarray:
        """For each row. This holds for any sum of several rows."""
        exceeds = np.zeros(len(self.values), bool)
        last_two = np.nan_to_num(self.values[:-2] + self.values[1:-1])
        exceeds[2:] = (self.values[2:] >= last_two * (1 - _TOLERANCE)).any(axis=1)
        return exceeds

    def _is_one_of(self, row: int, sums: list[np.ndarray]) -> bool:
        value = self.values[row]
        return bool(((abs(np.array(sums) - value) <= _TOLERANCE * value) & (value > 0)).any())


class _Search:
    """Goes through the odd rows from the top, and keeps the sums of the jobs on its way."""

    def __init__(self, table: JobTable, roles: Roles) -> None:
        self._table = table
        self._needed = [roles[role][0] for role in NEEDED]
        self._id = roles["id"][0] if "id" in roles else None
        numeric = {*self._needed, *roles.get("count", ()), *roles.get("capacity", ())}
        others = (column for column in range(len(table.columns)) if column not in numeric)
        self._label_column = next(others, None) if self._id is None else self._id
        self._last = len(table.lines) - 1
        self._left_out = 0
        self._group_begins = 0  # after the last sum

    def ends_oddly(self) -> bool:
        cells = self._table.row(self._last)
        label = "job" if self._label_column is None else cells[self._label_column]
        has_numbers = all(cells[column][:1].isdigit() for column in self._needed)
        return not has_numbers or not label or bool(_HAS_SUM.search(label))

    def found(self) -> dict[int, str]:
        kinds = {}
        for row in self._odd_rows():
            kind = self._kind_of(row)
            if kind:
                kinds[row] = kind
            if kind in (SUM, REMARK, HEADER, CONTINUED):
                self._leave_out(row, kind)
        return kinds

    @cached_property
    def _columns(self) -> list[_Running]:
        hidden = self._table.is_hidden()
        return [
            _Running(self._table.columns[column], units, hidden)
            for column, units in zip(self._needed, (SIZE_UNITS, TIME_UNITS), strict=True)
        ]

    @cached_property
    def _complete(self) -> np.ndarray:
        """For each row, whether it has both numbers."""
        sizes, times = self._columns
        return sizes.is_number & times.is_number

    @cached_property
    def _sample(self) -> list[list[str]]:
        rows = map(self._table.row, np.flatnonzero(self._complete)[:_SAMPLE].tolist())
        return [cells for cells in rows if not _HAS_SUM.search(self._label(cells))]

    @cached_property
    def _usually_filled(self) -> list[int]:
        filled = (sum(map(bool, cells)) for cells in zip(*self._sample, strict=True))
        return [column for column, rows in enumerate(filled) if 2 * rows > len(self._sample)]

    @cached_property
    def _id_shapes(self) -> list[str]:
        return [] if self._id is None else [_shape(cells[self._id]) for cells in self._sample]

    def _odd_rows(self) -> Iterator[int]:
        sizes, times = self._columns
        is_odd = ~self._complete
        is_odd[-_FOOTER:] = True
        first = max(0, len(is_odd) - _MOST_ROWS_BY_HAND)
        is_odd[first:] |= (sizes.exceeds_last_two() & times.exceeds_last_two())[first:]
        is_odd[self._table.continuing(self._needed[0])] = True
        if self._label_column is not None:
            rows = np.arange(first, len(is_odd))
            labels, codes = self._table.columns[self._label_column].take(rows).distinct()
            is_odd_label = [not label or bool(_HAS_SUM.search(label)) for label in labels]
            is_odd[first:] |= np.array(is_odd_label)[codes]
        yield from np.flatnonzero(is_odd).tolist()

    def _leave_out(self, row: int, kind: str) -> None:
        for column in self._columns:
            column.leave_out(row, ends_group=kind == SUM)
        self._left_out += 1
        if kind == SUM:
            self._group_begins = row + 1

    def _kind_of(self, row: int) -> str | None:
        cells = self._table.row(row)
        if all(cells[column] == self._table.header.names[column] for column in self._needed):
            return HEADER if cells == self._table.header.names else None
        if self._continues(row):
            return CONTINUED
        if _HAS_SUM.search(self._label(cells)):
            return self._labelled_kind(row, cells)
        return self._unlabelled_kind(row, cells)

    def _continues(self, row: int) -> bool:
        """An order that takes two rows has its size and its id merged over both."""
        size, duration = self._needed
        columns = size, duration if self._id is None else self._id
        return all(self._table.continues(row, column) for column in columns)

    def _label(self, cells: list[str]) -> str:
        if self._id is not None and cells[self._id]:
            return cells[self._id]
        return next((cell for cell in cells if cell and not cell[0].isdigit()), "")

    def _labelled_kind(self, row: int, cells: list[str]) -> str | None:
        """An order may be called `Total`, so the row must also look like a sum."""
        label = self._label(cells)
        is_set_apart = bool(_ONLY_SUM.fullmatch(label)) or self._stands_out(cells)
        sums = [column.sums_above(row) or column.sums_below(row) for column in self._columns]
        if not is_set_apart:
            return SUM if all(sums) else None
        is_large = any(column.exceeds_group(row) for column in self._columns)
        is_average = not re.search(_SUM_WORDS, label, re.I)
        return SUM if any(sums) or is_large or is_average or not self._complete[row] else FALSE_SUM

    def _unlabelled_kind(self, row: int, cells: list[str]) -> str | None:
        jobs_above = row - self._left_out
        sums = [column.sums_above(row) for column in self._columns if column.is_number[row]]
        sums_all = jobs_above >= 2 and bool(sums) and all(sums)
        if any(_SUM_FORMULA.match(cells[column]) for column in self._needed):
            return SUM if isinstance(cells[self._needed[0]], Uncomputed) else None
        if sums_all and self._stands_out(cells):
            return SUM
        if self._is_remark(row, cells):
            return REMARK
        if row < self._last or jobs_above < 3 or not self._columns[0].sums_above(row):
            return None
        is_bare = self._label(cells) == ""
        if self._lacks_id(cells) or (sums_all and is_bare and not self._has_our_names()):
            return SUM
        return POSSIBLE_SUM if sums_all or self._stands_out(cells) else None

    def _is_remark(self, row: int, cells: list[str]) -> bool:
        """Between the jobs it has no number. Below them it may have one, and below a sum two."""
        if self._looks_like_an_order(cells):
            return False
        if self._complete[row]:
            is_below_a_sum = self._group_begins > 0 and self._last - row < _FOOTER
            return is_below_a_sum and self._label(cells) != "" and self._has_odd_id(cells)
        is_below = not self._complete[row:].any()
        return (is_below and self._label(cells) != "") or not any(
            _is_meant_as_a_number(cells[column]) for column in self._needed
        )

    def _looks_like_an_order(self, cells: list[str]) -> bool:
        label = self._label(cells)
        if label.endswith(":") or names_the_capacity(label, is_alone=False):
            return False
        if self._id is not None and cells[self._id]:
            is_a_code = bool(re.fullmatch(r"\S*\d\S*", cells[self._id]))
            if is_a_code or not self._has_odd_id(cells):
                return True
        if any(cells[column][:1] in ("#", "=") for column in self._needed):
            return True
        is_mostly_filled = 2 * sum(map(bool, cells)) > len(cells)
        return is_mostly_filled and not (self._group_begins and self._stands_out(cells))

    def _stands_out(self, cells: list[str]) -> bool:
        """It lacks what most jobs have, or its id is like no other."""
        return self._has_odd_id(cells) or not all(cells[each] for each in self._usually_filled)

    def _has_odd_id(self, cells: list[str]) -> bool:
        if self._id is None or not cells[self._id]:
            return False
        itself = 1 if cells in self._sample else 0
        return self._id_shapes.count(_shape(cells[self._id])) <= itself < len(self._sample)

    def _lacks_id(self, cells: list[str]) -> bool:
        return self._id in self._usually_filled and not cells[self._id or 0]

    def _has_our_names(self) -> bool:
        """A drawn instance may end in such a job by chance."""
        names = self._table.header.names
        return all(role_of(names[column], Certainty.SURE) for column in self._needed)


def _shape(text: str) -> str:
    """`WO-771` and `AB-12` have one shape."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def _is_meant_as_a_number(cell: str) -> bool:
    is_date = isinstance(cell, DateCell) or re.search(r"\d[./-]\d+[./-]\d", cell)
    return bool(re.match(r"\W{0,2}\d", cell)) and not is_date


def _rough_values(cells: Cells, units: Units) -> np.ndarray:
    """For each row, its number under either decimal mark, or NaN."""
    values = cells.integers()
    if values is not None:
        return np.broadcast_to(values.astype(float)[:, None], (len(values), 2))
    texts, codes = cells.distinct()
    return np.array([_rough_value(text, units) for text in texts]).reshape(-1, 2)[codes]


def _rough_value(text: str, units: Units) -> list[float]:
    numeral, _ = split_unit(text, units)
    point, comma = (parse_numeral(numeral, mark) for mark in ".,")
    numbers = point or comma, comma or point
    return [min(number[0], 10**30) / number[1] if number else math.nan for number in numbers]
