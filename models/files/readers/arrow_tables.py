"""Split large, regular tables with Arrow. Whatever is irregular is left to the plain reader."""

from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ...problem.instance import Integers
from .cells import MAX_DIGITS, Cells
from .job_table import Lines

_BLOCK_BYTES = 1 << 20
_HASHED_BYTES = 128
_LOW_BYTES = np.array([256**count - 1 for count in range(9)], np.uint64)  # masks for 0 to 8 bytes
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class ArrowCells:
    """`Cells` in an Arrow array."""

    def __init__(self, texts: pa.ChunkedArray) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def at(self, row: int) -> str:
        return self._texts[row].as_py()

    def take(self, rows: Integers) -> Self:
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):  # they rise, so here without a gap
            return type(self)(self._texts.slice(rows[0], len(rows)))
        buffer = pa.py_buffer(np.ascontiguousarray(rows, np.int64))
        indices = pa.Array.from_buffers(pa.int64(), len(rows), [None, buffer])
        return type(self)(self._texts.take(indices))

    def integers(self) -> Integers | None:
        for chunk in self._texts.chunks:
            if len(chunk) and not _are_integers(chunk):
                return None
        return _to_numpy(self._texts.chunks)

    def distinct(self) -> tuple[list[str], Integers]:
        chunks = self._texts.dictionary_encode().chunks  # they share one dictionary
        indices = [chunk.indices for chunk in chunks]
        return chunks[-1].dictionary.to_pylist(), _to_numpy(indices, np.int32)  # half the memory

    def may_repeat(self) -> bool:
        """Sorting hashes is several times faster than a hash table of ten million strings."""
        hashes = np.concatenate([_hashes(chunk) for chunk in self._texts.chunks])
        hashes.sort()
        return bool((hashes[1:] == hashes[:-1]).any())


def split_columns(
    data: bytes, start: int, delimiter: str, width: int, first_line: int
) -> tuple[list[Cells], Lines] | None:
    """The `width` columns from byte `start` on, without the empty rows, and each row's line."""
    quoted = data.find(b'"', start) >= 0
    if delimiter == " " or (quoted and _has_irregular_quotes(data, start)):
        return None
    try:
        columns = _read_columns(data, start, delimiter, width, quoted)
    except pa.ArrowInvalid:
        return None
    if quoted and any(map(_has_line_break, columns)):
        return None  # Arrow lets two stray quotes swallow the rows between them
    columns = [pa.chunked_array(map(_stripped, column.chunks), pa.string()) for column in columns]
    if data.find(b"#", start) >= 0 and pc.any(pc.starts_with(columns[0], "#")).as_py():
        return None  # it may be a comment
    filled = _filled_rows(columns)
    if not filled.any():
        return None
    cells: list[Cells] = [ArrowCells(column) for column in columns]
    if filled.all():
        return cells, range(first_line, first_line + len(filled))
    rows = np.flatnonzero(filled)
    return [column.take(rows) for column in cells], first_line + rows


def _has_irregular_quotes(data: bytes, start: int) -> bool:
    """Whether a quote lacks its partner, or follows a space."""
    return data.count(b'"', start) % 2 == 1 or b' "' in data


def _read_columns(
    data: bytes, start: int, delimiter: str, width: int, quoted: bool
) -> list[pa.ChunkedArray]:
    names = [str(index) for index in range(width)]
    end = len(data)
    while end > start and data[end - 1] == ord("\n"):
        end -= 1
    return csv.read_csv(
        pa.py_buffer(data).slice(start, end - start),
        csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
        csv.ParseOptions(delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    ).columns


def _has_line_break(column: pa.ChunkedArray) -> bool:
    return pc.any(pc.match_substring(column, "\n")).as_py()


def _filled_rows(columns: list[pa.ChunkedArray]) -> np.ndarray:
    """For each row, whether any of its cells has text."""
    filled = np.zeros(len(columns[0]), bool)
    for column in columns:
        if not filled.all():
            filled |= np.concatenate([np.diff(_offsets(chunk)) > 0 for chunk in column.chunks])
    return filled


def _stripped(chunk: pa.Array) -> pa.Array:
    """Most chunks hold no space at all, and need no copy. Bytes past ASCII count as negative."""
    plain = np.frombuffer(chunk.buffers()[2], np.int8).min(initial=127) > ord(" ")
    return chunk if plain else pc.utf8_trim_whitespace(chunk)


def _are_integers(chunk: pa.Array) -> bool:
    """Whether each cell has digits alone. Its bytes tell that faster than Arrow does."""
    offsets = _offsets(chunk)
    lengths = np.diff(offsets)
    if lengths.min() < 1 or lengths.max() > MAX_DIGITS:
        return False
    text = np.frombuffer(chunk.buffers()[2], np.uint8)[offsets[0] : offsets[-1]]
    return bool(text.min() >= ord("0") and text.max() <= ord("9"))


def _offsets(chunk: pa.Array) -> np.ndarray:
    return np.frombuffer(chunk.buffers()[1], np.int32, len(chunk) + 1, 4 * chunk.offset)


def _hashes(chunk: pa.Array) -> np.ndarray:
    offsets = _offsets(chunk).astype(np.intp)
    starts = offsets[:-1]
    ends = offsets[1:]
    lengths = np.diff(offsets)
    text = chunk.buffers()[2].to_pybytes() + bytes(8)
    words: np.ndarray = np.ndarray(len(text) - 7, "<u8", text, strides=(1,))  # one at each byte
    hashes = np.zeros(len(chunk), np.uint64)
    for done in range(0, min(lengths.max(initial=0), _HASHED_BYTES), 8):
        word = words[np.minimum(starts + done, ends)] & _LOW_BYTES[np.clip(lengths - done, 0, 8)]
        mixed = (hashes ^ word) * _ODD_MULTIPLIER
        # A text that has ended keeps its hash, however long the others in its chunk are.
        np.copyto(hashes, mixed ^ (mixed >> np.uint64(32)), where=lengths > done)
    return hashes


def _to_numpy(chunks: list[pa.Array], kind: type = np.int64) -> Integers:
    """Arrow's own conversion imports pandas, which takes as long as reading millions of rows."""
    values: Integers = np.empty(sum(map(len, chunks)), kind)
    done = 0
    for chunk in filter(len, chunks):
        cast = chunk.cast(pa.from_numpy_dtype(kind))
        part: np.ndarray = np.frombuffer(
            cast.buffers()[1], kind, len(cast), values.itemsize * cast.offset
        )
        values[done : done + len(part)] = part
        done += len(part)
    return values
