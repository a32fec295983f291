"""A column of numbers, with or without units, to whole numbers on one scale."""

import math
import re
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from batchlab.basics.errors import InputError

from ...problem.instance import Integers
from .cells import MAX_DIGITS, Exact, FileColumn, first_row
from .durations import seconds_in
from .faults import Faults
from .numerals import DecimalMarks, Number
from .units import SECOND, TIME_UNITS, Unit, Units, conversion, unit_named

MAX_DECIMALS = 9
CLOCK = SECOND._replace(name="h:mm")  # stands for the unit of `1:30`, which is kept in seconds

_WITH_WORD = re.compile(r"(.*?[\d.,])\s*([^\W\d].{0,14})")
_TOO_LARGE = f", which has over {MAX_DIGITS} digits with the column's decimals: use a coarser unit."
_SECONDS_A_DAY = 86400  # endless decimals mostly come of dividing by a factor of this


class Scaled(NamedTuple):
    """Numbers, multiplied by `scale`. That is a power of ten unless some have endless decimals."""

    values: Integers
    scale: int


class Amounts(NamedTuple):
    """A column's distinct texts, each as a numeral and perhaps a unit."""

    column: FileColumn
    numerals: list[str]
    units: dict[int, Unit]  # by the index of the numeral
    codes: Integers  # each row's index. Without numerals: its value, as all are plain digits.

    @classmethod
    def of(cls, column: FileColumn, units: Units | None = None, header: str = "") -> Self:
        """`units` are those that its cells may have."""
        values = column.cells.integers()
        if values is not None:
            return cls(column, [], {}, values)
        numerals, codes = column.cells.distinct()
        found = {}
        for index, text in enumerate(numerals if units else ()):
            if not text.replace(",", "").replace(".", "").isdigit():
                numerals[index], unit = split_unit(text, units or {}, header)
                if unit:
                    found[index] = unit
        return cls(column, numerals, found, codes)

    @property
    def has_bare_numbers(self) -> bool:
        """Whether any cell lacks a unit of its own."""
        bare = (text for index, text in enumerate(self.numerals) if index not in self.units)
        return not self.numerals or any(text[:1].isdigit() for text in bare)

    def scaled(
        self, marks: DecimalMarks, unit: Unit | None, faults: Faults, notes: list[str]
    ) -> Scaled:
        """In `unit`. A bare number is in the column's own, if it has one."""
        stated = self.column.unit
        if not self.numerals and (not stated or not unit or stated == unit):
            return Scaled(self.codes, 1)
        if not self.numerals:
            numerals, codes = self.column.cells.distinct()
            return type(self)(self.column, numerals, {}, codes).scaled(marks, unit, faults, notes)
        numbers, remedies = self._numbers(marks, unit)
        self._tame_endless_decimals(numbers, notes)
        scale = math.lcm(*{denominator for _, denominator in numbers})
        values = [numerator * (scale // denominator) for numerator, denominator in numbers]
        too_large = (index for index, value in enumerate(values) if value >= 10**MAX_DIGITS)
        remedies |= dict.fromkeys(too_large, _TOO_LARGE)
        faults.add_texts(self.column, self.codes, remedies)
        for index in remedies:
            values[index] = 1  # which raises no second complaint
        return Scaled(np.array(values, np.int64)[self.codes], scale)

    def _numbers(
        self, marks: DecimalMarks, unit: Unit | None
    ) -> tuple[list[Number], dict[int, str]]:
        """With the remedies for those that cannot be read."""
        numbers = []
        remedies = {}
        for index, numeral in enumerate(self.numerals):
            try:
                number = marks.read(numeral)
                own_unit = self.units.get(index, self.column.unit)
                if own_unit and unit and own_unit != unit:
                    number = _converted(number, own_unit, unit)
            except InputError as error:
                number = 1, 1
                remedies[index] = str(error)
            numbers.append(number)
        return numbers, remedies

    def _tame_endless_decimals(self, numbers: list[Number], notes: list[str]) -> None:
        rounded = []
        for index, number in enumerate(numbers):
            if 10**MAX_DECIMALS % number[1]:
                simple = simple_fraction(number)
                numbers[index] = simple or _rounded_up(Fraction(*number))
                if not simple:
                    rounded.append(index)
        if rounded:
            text = self.column.cells.at(first_row(self.codes == rounded[0]))
            numerator, denominator = numbers[rounded[0]]
            notes.append(
                f"a {self.column.label} with endless decimals is rounded up: {text!r} counts as "
                f"{numerator / denominator:.12g}."
            )


def split_unit(text: str, units: Units, header: str = "") -> tuple[str, Unit | None]:
    """`380 kg` as a numeral and its unit. Any other text stays whole."""
    seconds = seconds_in(text, header) if units is TIME_UNITS else None
    if seconds is not None:
        return Exact(seconds), CLOCK
    found = _WITH_WORD.fullmatch(text)
    unit = unit_named(found[2], units) if found else None
    if not found or not unit:
        return text, None
    return (Exact(found[1]) if isinstance(text, Exact) else found[1]), unit


def simple_fraction(number: Number) -> Number | None:
    """The fraction that endless decimals stand for, such as 4/3 for 1.33333333333333."""
    numerator, denominator = number
    exact = Fraction(numerator, denominator)
    if (100 * _SECONDS_A_DAY) % exact.denominator == 0:
        return _as_number(exact)
    nearest = Fraction(round(exact * _SECONDS_A_DAY), _SECONDS_A_DAY)
    is_near = abs(nearest - exact) <= max(exact / 10**13, Fraction(1, 10**10))
    return _as_number(nearest) if nearest and is_near else None


def _converted(number: Number, source: Unit, target: Unit) -> Number:
    factor = conversion(source, target)
    if factor is None:
        raise InputError(f", which does not convert to {target.name}: give it in {target.name}.")
    return _as_number(Fraction(*number) * factor)


def _as_number(value: Fraction) -> Number:
    """Over a power of ten where it can be, as if it had been typed."""
    for decimals in range(MAX_DECIMALS + 1):
        if 10**decimals % value.denominator == 0:
            return int(value * 10**decimals), 10**decimals
    return value.numerator, value.denominator


def _rounded_up(value: Fraction) -> Number:
    """To four digits, but at least three decimals. Upwards, so that the plan holds as it is."""
    decimals = next((n for n in range(3, MAX_DECIMALS) if value * 10**n >= 1000), MAX_DECIMALS)
    return _as_number(Fraction(math.ceil(value * 10**decimals), 10**decimals))
