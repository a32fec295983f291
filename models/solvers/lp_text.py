"""The sections of an LP file, laid out as Pyomo does, but made from arrays a chunk at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..problem.instance import Integers, Reals
from .entries import OBJECTIVE, Entries
from .variables import Domains

Texts = NDArray[np.bytes_]

# Both by RowKind.
_ROW_PREFIXES = np.array([b"\nc_l_x", b"\nc_e_x", b"\nc_u_x", b"\nr_l_x", b"\nr_u_x"])
_RELATIONS = np.array([b">= ", b"= ", b"<= ", b">= ", b"<= "])
_CHUNK = 2**16  # lines


def digits(labels: Integers) -> Texts:
    """Positive whole numbers as text, padded with the zero bytes that `_joined` leaves out."""
    width = len(str(labels.max(initial=0)))
    characters = np.empty((len(labels), width), np.uint8)
    for place in range(width):
        leading = labels // 10 ** (width - 1 - place)
        characters[:, place] = np.where(leading, leading % 10 + ord("0"), 0)
    return characters.view(f"S{width}").ravel()


def objective_and_rows(entries: Entries, row_labels: Integers, columns: Texts) -> Iterator[bytes]:
    """`columns` has the digits of each column's name."""
    starts = np.searchsorted(entries.rows, np.arange(OBJECTIVE, len(entries.sides) + 1))
    yield b"min \nx1:\n"
    for chunk in _chunks(0, starts[1]):
        yield _joined(*_terms(entries, columns, chunk))
    yield b"\ns.t.\n"
    for chunk in _chunks(starts[1], starts[-1]):
        rows = entries.rows[chunk]
        places = np.arange(chunk.start, chunk.stop)
        is_first = places == starts[rows + 1]
        is_last = places + 1 == starts[rows + 2]
        begun = rows[is_first]
        ended = rows[is_last]
        heads = _side_by_side(
            _ROW_PREFIXES[entries.kinds[begun]], digits(row_labels[begun]), b"_:\n"
        )
        tails = _side_by_side(
            _RELATIONS[entries.kinds[ended]], _numerals(entries.sides[ended]), b"\n"
        )
        terms = _terms(entries, columns, chunk)
        yield _joined(_only_at(is_first, heads), *terms, _only_at(is_last, tails))


def bounds(domains: Domains, columns: Texts) -> Iterator[bytes]:
    """Each column's."""
    yield b"\nbounds"
    for chunk in _chunks(0, len(columns)):
        lower = _numerals(domains.lower[chunk])
        upper = _numerals(domains.upper[chunk])
        yield _joined(b"\n   ", lower, b" <= x", columns[chunk], b" <= ", upper)


def integers(domains: Domains, columns: Texts) -> Iterator[bytes]:
    """The lists of the columns that take whole numbers."""
    general = domains.integer & ~domains.binary
    for title, listed in (b"\ngeneral", columns[general]), (b"\nbinary", columns[domains.binary]):
        if len(listed):
            yield title
        for chunk in _chunks(0, len(listed)):
            yield _joined(b"\n  x", listed[chunk])


def _terms(entries: Entries, columns: Texts, chunk: slice) -> list[Texts | bytes]:
    return [_numerals(entries.values[chunk], "+"), b" x", columns[entries.columns[chunk]], b"\n"]


def _chunks(start: int, stop: int) -> Iterator[slice]:
    return (slice(first, min(first + _CHUNK, stop)) for first in range(start, stop, _CHUNK))


def _numerals(values: Reals, plus: str = "") -> Texts:
    """The shortest texts that are read as exactly these numbers."""
    distinct, which = np.unique(values + 0.0, return_inverse=True)  # the sum has no -0.0
    texts = [format(value, plus).removesuffix(".0") for value in distinct.tolist()]
    return np.array(["+inf" if text == "inf" else text for text in texts], np.bytes_)[which]


def _only_at(is_there: NDArray[np.bool_], texts: Texts) -> Texts:
    spread = np.zeros(len(is_there), texts.dtype)
    spread[is_there] = texts
    return spread


def _side_by_side(*parts: Texts | bytes) -> Texts:
    """Each line's parts as one text, with their padding. Plain bytes stand in every line."""
    arrays = np.broadcast_arrays(*parts)
    lines = np.empty(len(arrays[0]), [("", part.dtype) for part in arrays])
    for field, part in zip(lines.dtype.names or (), arrays, strict=True):
        lines[field] = part
    return lines.view(f"S{lines.itemsize}")


def _joined(*parts: Texts | bytes) -> bytes:
    return _side_by_side(*parts).tobytes().translate(None, b"\0")
