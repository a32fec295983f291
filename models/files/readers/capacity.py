"""The one capacity, from the option or from all the places in a file that state it."""

import math
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from batchlab.basics.errors import InputError

from ...problem.limits import MAX_CAPACITY
from ..cell_text import in_units, shortened
from ..how_read import Reading
from .amounts import MAX_DECIMALS, Amounts, simple_fraction
from .cells import Exact, FileColumn, single
from .numerals import DecimalMarks
from .options import ReadOptions, flag, option
from .plant_sheet import PlantSheet
from .units import SIZE_UNITS, Unit, conversion

_OPTION = "the option"


class Capacity(NamedTuple):
    """As one place states it."""

    value: Fraction
    unit: Unit | None
    place: str
    described: str  # the start of a message

    def __str__(self) -> str:
        number = shortened(self.value.numerator, self.value.denominator)
        return f"{number} {self.unit.name}" if self.unit else number

    def in_unit(self, unit: Unit | None) -> Fraction:
        """Without a unit on either side, the number stays."""
        factor = conversion(self.unit, unit) if self.unit and unit else Fraction(1)
        if factor is None:
            assert self.unit and unit
            raise InputError(
                f"{self.described}, in {self.unit.name}, but the sizes are in {unit.name}: name "
                f"another column with {flag('size', 'COLUMN')}, or give "
                f"{option('capacity', f'B{unit.name}')}."
            )
        return self.value * factor


def given_capacity(options: ReadOptions, path: Path) -> Capacity | None:
    """That of the option."""
    if options.capacity is None:
        return None
    column = single("capacity", Exact(options.capacity), f"the capacity option for {path}")
    [given] = _read(Amounts.of(column, SIZE_UNITS), DecimalMarks(None, frozenset(), None))
    return given._replace(place=_OPTION)


def plant_capacities(plant: PlantSheet) -> list[Capacity]:
    """Those of its machines."""
    texts = (machine.capacity for machine in plant.machines)
    columns = (single("capacity", Exact(text), text.place) for text in texts)
    marks = DecimalMarks(None, frozenset(), None)
    return [_read(Amounts.of(column, SIZE_UNITS), marks)[0] for column in columns]


def stated_capacities(
    stated: list[Amounts], marks: DecimalMarks, is_overruled: bool
) -> list[Capacity]:
    """Where the option overrules them, those that cannot be read do no harm."""
    found = []
    for amounts in stated:
        with suppress(*([InputError] if is_overruled else [])):
            found += _read(amounts, marks)
    return found


def the_capacity(
    given: Capacity | None, stated: list[Capacity], unit: Unit | None, path: Path, reading: Reading
) -> Capacity:
    """The option wins. `unit` is that of the sizes."""
    if given:
        return _overruling(given, stated, unit, reading)
    if not stated:
        raise InputError(
            f"{path} does not say what the capacity is: give {option('capacity', 'B')}, "
            "or add a capacity column to a table."
        )
    first = stated[0]
    unit = unit or first.unit
    for other in stated:
        if other.in_unit(unit) != first.in_unit(unit):
            raise InputError(
                f"Two capacities differ ({first.described}; {other.described}): keep only one, or "
                f"give {option('capacity', 'B')}."
            )
    return first


def in_steps(capacity: Capacity, unit: Unit | None, size_scale: int) -> tuple[int, int]:
    """The capacity as a whole number, and the scale that it and the sizes need.

    Where a conversion leaves it many decimals, it is rounded down to the step of the sizes.
    The same jobs fit then.
    """
    value = capacity.in_unit(unit)
    most_decimals = MAX_DECIMALS if value == capacity.value else 3
    scales = (math.lcm(size_scale, 10**decimals) for decimals in range(most_decimals + 1))
    scale = next((scale for scale in scales if (value * scale).denominator == 1), size_scale)
    steps = math.floor(value * scale)
    if steps < 1:
        raise InputError(f"{capacity.described}: use a number above 0.")
    if steps > MAX_CAPACITY:
        raise InputError(
            f"{capacity.described}, which is over {MAX_CAPACITY:,} steps of {in_units(1, scale)}: "
            "round the sizes, or use a coarser unit."
        )
    return steps, scale


def describe(capacity: Capacity, unit: Unit | None, path: Path, reading: Reading) -> None:
    """Put it into the reading."""
    converted = capacity._replace(value=capacity.in_unit(unit), unit=unit or capacity.unit)
    is_converted = converted.value != capacity.value
    reading.capacity = f"{capacity} = {converted}" if is_converted else str(converted)
    reading.capacity_from = capacity.place.removeprefix(f"{path}, ")
    reading.has_guesses |= is_converted


def _read(amounts: Amounts, marks: DecimalMarks) -> list[Capacity]:
    column: FileColumn = amounts.column
    found = []
    for row, code in enumerate(amounts.codes.tolist()):
        try:
            number = marks.read(amounts.numerals[code]) if amounts.numerals else (code, 1)
        except InputError as error:
            raise InputError(f"{column.describe(row)}{error}") from None
        if 10**MAX_DECIMALS % number[1]:
            number = simple_fraction(number) or number
        unit = amounts.units.get(code, column.unit)
        found.append(Capacity(Fraction(*number), unit, column.place(row), column.describe(row)))
    return found


def _overruling(
    given: Capacity, stated: list[Capacity], unit: Unit | None, reading: Reading
) -> Capacity:
    if not stated:
        return given
    own = stated[0]
    is_convertible = not own.unit or not unit or conversion(own.unit, unit) is not None
    if not is_convertible:
        return given
    has_two_units = own.in_unit(unit) != own.value
    if has_two_units and not given.unit and given.value != own.in_unit(unit):
        assert own.unit and unit
        if given.value != own.value:
            raise InputError(
                f"{given.described}, while the file has its capacity in {own.unit.name} and its "
                f"sizes in {unit.name}: give {flag('capacity', f'{given}{own.unit.name}')} or "
                f"{option('capacity', f'{given}{unit.name}')}."
            )
        given = given._replace(unit=own.unit)
    unit = unit or own.unit
    if given.unit and own.unit and unit == own.unit and conversion(given.unit, unit):
        given = given._replace(value=given.in_unit(unit), unit=unit)  # the sizes may state none
    if given.in_unit(unit) != own.in_unit(unit):
        reading.notes.append(f"the capacity is {given}, as given, and not the file's {own}.")
    return given
