"""Numbers as people write them, to integers and a power of ten, without rounding."""

import re
from collections.abc import Iterator
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from batchlab.basics.errors import InputError

from ...problem.instance import Integers
from .cells import MAX_DIGITS, Exact, FileColumn, first_row
from .options import option

MAX_DECIMALS = 9

_GROUPS = " \xa0\u202f\u2009'’_"
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，", "0123456789.,")
_OTHER_MARK = {".": ",", ",": "."}
_NUMERALS = {
    mark: re.compile(
        rf"\+?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}([{_GROUPS}{other}])\d{{3}}(?:\2\d{{3}})*)"
        rf"(?:\{mark}(\d*))?(?:[eE]([+-]?\d{{1,3}}))?"
    )
    for mark, other in _OTHER_MARK.items()
}

Number = tuple[int, int]  # the digits, and how many of them are decimals


class Scaled(NamedTuple):
    """Numbers, multiplied by 10 to the power of `decimals`."""

    values: Integers
    decimals: int


def read_numbers(columns: list[FileColumn], given: str | None, usual: str | None) -> list[Scaled]:
    """Read the columns of one file together, since one `2,5` settles what `1,234` means.

    `given` is the user's decimal mark. `usual` is the one that this kind of file has when none of
    its numbers tells.
    """
    plain = [column.cells.integers() for column in columns]
    distinct = {
        index: column.cells.distinct()
        for index, column in enumerate(columns)
        if plain[index] is None
    }
    if given:
        shown = {given}
    else:
        shown = _marks_shown([text for texts, _ in distinct.values() for text in texts])
    numbers = []
    for index, values in enumerate(plain):
        if values is None:
            texts, codes = distinct[index]
            numbers.append(_read_column(columns[index], texts, codes, given, shown, usual))
        else:
            numbers.append(Scaled(values, 0))
    return numbers


def _marks_shown(texts: list[str]) -> set[str]:
    """The decimal marks that the texts give away, as `2,5` does the comma."""
    return {mark for mark in _OTHER_MARK if any(_numbers_only_with(mark, texts))}


def _numbers_only_with(mark: str, texts: list[str]) -> Iterator[str]:
    """The texts that are numbers with this decimal mark, and not with the other."""
    other_mark = _OTHER_MARK[mark]
    return (
        text
        for text in texts
        if (mark in text or text.count(other_mark) > 1)
        and not isinstance(text, Exact)
        and _NUMERALS[mark].fullmatch(text)
        and not _NUMERALS[other_mark].fullmatch(text)
    )


def _read_column(
    column: FileColumn,
    texts: list[str],
    codes: Integers,
    given: str | None,
    shown: set[str],
    usual: str | None,
) -> Scaled:
    mark = next(iter(shown)) if len(shown) == 1 else None
    numbers: list[Number] = []
    try:
        for text in texts:
            takes_usual = not shown and usual is not None and usual in text
            numbers.append(_read_cell(text, usual if takes_usual else mark, given))
    except InputError as error:
        row = first_row(codes == len(numbers))  # that of the first text which was not read
        raise InputError(f"{column.describe(row)}{error}") from None
    decimals = max((places for _, places in numbers), default=0)
    values = [digits * 10 ** (decimals - places) for digits, places in numbers]
    largest = max(values, default=0)
    if largest >= 10**MAX_DIGITS:
        raise InputError(
            f"{column.describe(first_row(codes == values.index(largest)))}, which has over "
            f"{MAX_DIGITS} digits with the column's {decimals} decimals: use a coarser unit."
        )
    return Scaled(np.array(values, np.int64)[codes], decimals)


def _read_cell(text: str, mark: str | None, given: str | None) -> Number:
    """Errors continue the sentence "the size is '...'"."""
    if isinstance(text, Exact):
        mark = "."
    elif not text.isascii():
        text = text.translate(_FULL_WIDTH)
    number = _parse(text, mark) if mark else None
    if number is None:
        readings = {_parse(text, "."), _parse(text, ",")} - {None}
        if len(readings) > 1:
            raise InputError(
                f", where the mark may start decimals or group thousands: name the decimal mark "
                f"with {option('decimal', '.')} or {option('decimal', ',')}."
            )
        if readings and given:
            raise InputError(f", but the decimal mark is set to {given!r}: correct one of them.")
        number = next(iter(readings), None)
    if number is None:
        raise InputError(f": {_remedy(text)}.")
    _, places = number
    if places > MAX_DECIMALS:
        raise InputError(f", with over {MAX_DECIMALS} decimals: round it to those that count.")
    return number


def _parse(text: str, mark: str) -> Number | None:
    if len(text) > 100:
        return None
    match = _NUMERALS[mark].fullmatch(text)
    if not match:
        return None
    whole, group, fraction, exponent = match.groups("")
    if group:
        whole = whole.replace(group, "")
    digits = int(whole + fraction)
    places = len(fraction) - int(exponent or 0)
    if digits >= 10**14 and places >= 6:
        digits = _without_float_noise(digits)
    while places > 0 and digits % 10 == 0:
        digits //= 10
        places -= 1
    if places < 0:
        return digits * 10**-places, 0
    return digits, places


def _without_float_noise(digits: int) -> int:
    """Programs print 0.1 + 0.2 as 0.30000000000000004, and mean 0.3."""
    rounded = int(Context(prec=12).plus(Decimal(digits)))
    return rounded if abs(rounded - digits) * 10**13 <= digits else digits


def _remedy(text: str) -> str:
    if not text:
        return "fill it in, or delete the row"
    if re.match(r"[-−][\d.,]", text):
        return "use a number above 0"
    if re.search(r"\d:\d\d", text):
        return "write a plain number, such as minutes, in place of a date or a clock time"
    return "write a plain number, with no unit or formula"
