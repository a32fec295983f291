"""The columns of priorities, longest stays and eligible machines. Their cells may be empty."""

import re
from typing import NamedTuple

import numpy as np

from batchlab.basics.wording import listed

from ...problem.instance import Integers
from ...problem.kinds import machine_sets
from ..cell_text import from_text
from .amounts import Amounts, Scaled
from .cells import FileColumn
from .dates import is_blank
from .faults import Faults
from .numerals import DecimalMarks
from .units import Unit, Units


class Sparse(NamedTuple):
    """The filled cells of a column of numbers."""

    amounts: Amounts
    rows: Integers
    length: int

    @classmethod
    def of(cls, column: FileColumn, units: Units | None = None, header: str = "") -> "Sparse":
        """The arguments are those of `Amounts.of`."""
        texts, codes = column.cells.distinct()
        rows = np.flatnonzero(~np.array(list(map(is_blank, texts)))[codes])
        return cls(Amounts.of(column.take(rows), units, header), rows, len(codes))

    def scaled(
        self, marks: DecimalMarks, unit: Unit | None, faults: Faults, notes: list[str], empty: int
    ) -> Scaled:
        """As `Amounts.scaled`. An empty cell stands for the number `empty`."""
        if not len(self.rows):
            return Scaled(np.full(self.length, empty), 1)
        filled = self.amounts.scaled(marks, unit, faults, notes)
        values = np.full(self.length, empty * filled.scale)
        values[self.rows] = filled.values
        return Scaled(values, filled.scale)


def read_priorities(
    column: Sparse, marks: DecimalMarks, faults: Faults, notes: list[str]
) -> Scaled:
    """1 where none is given."""
    if len(column.rows) < column.length:
        notes.append(f"jobs without a priority ({column.length - len(column.rows)}) have 1.")
    return column.scaled(marks, None, faults, notes, empty=1)


def read_stays(
    column: Sparse, marks: DecimalMarks, unit: Unit | None, faults: Faults, notes: list[str]
) -> Scaled:
    """0 where none is given."""
    cells = column.amounts.column
    if unit is None and column.amounts.units:
        has_unit = np.isin(column.amounts.codes, list(column.amounts.units))
        faults.add(cells, has_unit, ", but the processing times have no unit: give --time-unit.")
    stays = column.scaled(marks, unit, faults, notes, empty=0)
    remedy = ": use a number above 0, or leave the cell empty for no limit."
    faults.add(cells, stays.values[column.rows] < 1, remedy)
    return stays


def read_eligible(column: FileColumn, machines: list[str], faults: Faults) -> Integers:
    """Each row's set of machines as bits, which is 0 for all. `machines` are their names."""
    bits = {name.casefold(): 1 << number for number, name in enumerate(machines)}
    texts, codes = column.cells.distinct()
    sets = []
    remedies = {}
    for code, text in enumerate(texts):
        names = [name.strip() for name in re.split("[,;]", from_text(text)) if name.strip()]
        unknown = [name for name in names if name.casefold() not in bits]
        if unknown and not is_blank(text):
            remedies[code] = (
                f", and there is no machine {unknown[0][:40]!r}: name some of {listed(machines)} "
                "with commas between them, or list the machines in --plant FILE."
            )
        sets.append(sum({bits.get(name.casefold(), 0) for name in names}))
    faults.add_texts(column, codes, remedies)
    return machine_sets(sets)[codes]
