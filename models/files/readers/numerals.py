"""Numbers as people write them, to exact fractions."""

import re
from collections.abc import Iterable, Iterator
from decimal import Context, Decimal
from typing import NamedTuple, Self

from batchlab.basics.errors import InputError

from .cells import Exact, Uncomputed
from .options import option

UNCOMPUTED = (
    ", a formula that was never computed: open the file in a spreadsheet, recalculate it "
    "(Ctrl+Shift+F9 in LibreOffice), and save it."
)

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

Number = tuple[int, int]  # a numerator, and the least power of ten that is its denominator


class DecimalMarks(NamedTuple):
    """What is known of a file's decimal mark. One `2,5` settles what `1,234` means."""

    given: str | None  # by the user
    shown: frozenset[str]  # those that its numbers give away, or the given one
    usual: str | None  # that of this kind of file, for when none of its numbers tells

    @classmethod
    def of(cls, numerals: list[str], given: str | None, usual: str | None) -> Self:
        """From all of a file's numerals."""
        if given:
            return cls(given, frozenset(given), usual)
        shown = (mark for mark in _OTHER_MARK if any(_numbers_only_with(mark, numerals)))
        return cls(None, frozenset(shown), usual)

    def read(self, text: str) -> Number:
        """Errors continue the sentence "the size is '...'"."""
        mark = self._likely_in(text)
        if not text.isascii():
            text = text.translate(_FULL_WIDTH)
        number = parse_numeral(text, mark) if mark else None
        if number:
            return number
        readings = {parse_numeral(text, "."), parse_numeral(text, ",")} - {None}
        if len(readings) > 1:
            raise InputError(
                f", where the mark may start decimals or group thousands: name the decimal mark "
                f"with {option('decimal', '.')} or {option('decimal', ',')}."
            )
        if readings and self.given:
            raise InputError(
                f", but the decimal mark is set to {self.given!r}: correct one of them."
            )
        number = next(iter(readings), None)
        if number is None:
            raise InputError(_remedy(text))
        return number

    def _likely_in(self, text: str) -> str | None:
        if isinstance(text, Exact):
            return "."
        if self.shown:
            return next(iter(self.shown)) if len(self.shown) == 1 else None
        return self.usual if self.usual and self.usual in text else None


def _numbers_only_with(mark: str, texts: Iterable[str]) -> Iterator[str]:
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


def parse_numeral(text: str, mark: str) -> Number | None:
    """None if it is no number with this decimal mark."""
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
        return digits * 10**-places, 1
    return digits, 10**places


def _without_float_noise(digits: int) -> int:
    """Programs print 0.1 + 0.2 as 0.30000000000000004, and mean 0.3."""
    rounded = int(Context(prec=12).plus(Decimal(digits)))
    return rounded if abs(rounded - digits) * 10**13 <= digits else digits


def _remedy(text: str) -> str:
    if isinstance(text, Uncomputed):
        return UNCOMPUTED
    if not text:
        return ": fill it in, or leave the row out with --rows."
    if re.match(r"[-−][\d.,]", text):
        return ": use a number above 0."
    if re.search(r"\d:\d\d", text):
        return ": write a number, in place of a date or a clock time."
    return ": write a number."
