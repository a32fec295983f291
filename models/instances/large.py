"""Split large, regular tables with Arrow. Whatever is irregular is left to the plain reader."""

from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from models.instance import Integers
from models.instances.cells import MAX_DIGITS, Cells


class ArrowCells:
    def __init__(self, texts: pa.Array) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def at(self, row: int) -> str:
        return self._texts[row].as_py()

    def take(self, rows: Integers) -> Self:
        return type(self)(self._texts.take(_to_arrow(rows)))

    def integers(self) -> Integers | None:
        if not pc.all(pc.ascii_is_decimal(self._texts)).as_py():
            return None
        if pc.max(pc.binary_length(self._texts)).as_py() > MAX_DIGITS:
            return None
        return _to_numpy(self._texts)

    def distinct(self) -> tuple[list[str], Integers]:
        encoded = self._texts.dictionary_encode()
        return encoded.dictionary.to_pylist(), _to_numpy(encoded.indices)

    def may_repeat(self) -> bool:
        return len(self._texts.unique()) < len(self)


def split_columns(data: bytes, start: int, delimiter: str, width: int) -> list[Cells] | None:
    """The first `width` columns of the rows from byte `start` on, without the empty rows."""
    quoted = data.find(b'"', start) >= 0
    if delimiter == " " or (quoted and (data.count(b'"', start) % 2 or b' "' in data)):
        return None
    names = [str(k) for k in range(width)]
    try:
        table = csv.read_csv(
            pa.py_buffer(data).slice(start),
            csv.ReadOptions(column_names=names, block_size=1 << 22),
            csv.ParseOptions(delimiter=delimiter, newlines_in_values=quoted),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and any(pc.any(pc.match_substring(c, "\n")).as_py() for c in table.columns):
        return None  # Arrow lets two stray quotes swallow the rows between them
    columns = [pc.utf8_trim_whitespace(column).combine_chunks() for column in table.columns]
    if pc.any(pc.starts_with(columns[0], "#")).as_py():
        return None
    filled = sum(_to_numpy(pc.binary_length(column)) for column in columns)
    cells: list[Cells] = [ArrowCells(column) for column in columns]
    return cells if np.all(filled) else [column.take(np.flatnonzero(filled)) for column in cells]


# Arrow's own conversions import pandas, which takes as long as reading millions of rows.
def _to_numpy(array: pa.Array) -> Integers:
    wide = array.cast(pa.int64())
    return np.frombuffer(wide.buffers()[1], np.int64, len(wide), 8 * wide.offset)


def _to_arrow(values: Integers) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(values, np.int64))
    return pa.Array.from_buffers(pa.int64(), len(values), [None, buffer])
