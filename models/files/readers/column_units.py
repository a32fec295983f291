"""The one unit in which each column is read, where its header, cells and options name several."""

import statistics

from batchlab.basics.errors import InputError

from ..how_read import Reading
from .amounts import CLOCK, Amounts
from .numerals import parse_numeral
from .options import ReadOptions, flag, option
from .units import MINUTE, SIZE_UNITS, TIME_UNITS, Unit, unit_named

_ALIKE = 5  # numbers that differ by less than this factor are taken to share a unit


def sizes_in_unit(
    sizes: Amounts, capacity_unit: Unit | None, options: ReadOptions, reading: Reading
) -> Amounts:
    """With the option's unit, the header's or the cells'. Mixed cells take the capacity's."""
    given = unit_named(options.size_unit or "", SIZE_UNITS)
    if not given and not sizes.column.unit and len(set(sizes.units.values())) > 1:
        if not capacity_unit:
            raise _question(sizes, "size_unit", "the capacity has no unit")
        return _in_unit(sizes, "size", None, capacity_unit, reading)
    return _in_unit(sizes, "size", given, None, reading)


def times_in_unit(times: Amounts, options: ReadOptions, reading: Reading) -> Amounts:
    """With the option's unit, the header's or the cells'. Mixed cells and `1:30` are minutes."""
    given = unit_named(options.time_unit or "", TIME_UNITS)
    in_cells = set(times.units.values())
    usual = MINUTE if len(in_cells) > 1 or CLOCK in in_cells else None
    return _in_unit(times, "duration", given, usual, reading)


def _in_unit(
    amounts: Amounts, role: str, given: Unit | None, usual: Unit | None, reading: Reading
) -> Amounts:
    name = "size_unit" if role == "size" else "time_unit"
    stated = amounts.column.unit
    in_cells = list(dict.fromkeys(amounts.units.values()))
    if given and stated and given != stated and amounts.has_bare_numbers:
        reading.notes.append(
            f"the {role}s are in {given.name}, as {flag(name, given.name)} says, and not in "
            f"{stated.name} as in their header."
        )
    unit = given or stated
    if unit is None and in_cells:
        if amounts.has_bare_numbers and (usual or not _are_alike(amounts)):
            raise _question(amounts, name, "other cells have no unit")
        unit = usual or in_cells[0]
    used = reading.column(role)
    if used and unit:
        used.unit = unit.name
        used.converted_from = [each.name for each in in_cells if each != unit]
        reading.has_guesses |= bool(in_cells)
    return amounts._replace(column=amounts.column._replace(unit=unit))


def _are_alike(amounts: Amounts) -> bool:
    """Whether the numbers with a unit are of the size of those without: `380 kg` beside `400`."""
    numbers = {
        index: parse_numeral(numeral, ".") or parse_numeral(numeral, ",")
        for index, numeral in enumerate(amounts.numerals)
    }
    values = {
        index: min(number[0], 10**30) / number[1] for index, number in numbers.items() if number
    }
    bare = [value for index, value in values.items() if index not in amounts.units]
    others = [value for index, value in values.items() if index in amounts.units]
    if not bare or not others:
        return True
    return min(bare) / _ALIKE <= statistics.median(others) <= max(bare) * _ALIKE


def _question(amounts: Amounts, name: str, why: str) -> InputError:
    index, unit = next(iter(amounts.units.items()))
    row = int((amounts.codes == index).argmax())
    example = "min" if unit == CLOCK else unit.name
    return InputError(
        f"{amounts.column.describe(row)}, and {why}: say what a bare number is in with "
        f"{option(name, example)} or another unit."
    )
