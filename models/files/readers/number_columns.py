"""A draft's columns of numbers, each read in one unit and scaled to whole steps."""

import math
from typing import NamedTuple

import numpy as np

from batchlab.basics.errors import InputError

from ...problem.instance import Integers
from ..cell_text import in_units
from . import capacity as capacities
from .amounts import Amounts, Scaled
from .column_units import sizes_in_unit, times_in_unit
from .dates import (
    Dates,
)
from .draft import Draft
from .faults import Faults
from .numerals import DecimalMarks
from .options import ReadOptions, flag, option
from .plant_columns import Sparse, read_stays
from .units import SIZE_UNITS, TIME_UNITS, Unit

_ABOVE_ZERO = ": use a number above 0."
_FAR_TOO_LARGE = 100  # a capacity of so many times the largest size may be in another unit


class NumberColumns(NamedTuple):
    """The numeric columns of a draft, which share their decimal mark."""

    sizes: Amounts
    times: Amounts
    counts: Amounts | None
    capacities: list[Amounts]
    dates: dict[str, Amounts]  # unsigned, and only those that are written as numbers
    priorities: Sparse | None
    stays: Sparse | None
    marks: DecimalMarks


class WholeSizes(NamedTuple):
    """In steps, of which `scale` make one of the user's unit."""

    values: Integers
    capacities: list[int]  # one for each machine of a plant, or else one for all
    scale: int


class ScaledTimes(NamedTuple):
    """All in `unit`."""

    durations: Scaled
    dates: dict[str, Scaled]
    stays: Scaled | None
    unit: Unit | None


def number_columns(draft: Draft, options: ReadOptions, dates: dict[str, Dates]) -> NumberColumns:
    """With the decimal mark that they show together."""
    sizes = Amounts.of(draft.sizes, SIZE_UNITS)
    times = Amounts.of(draft.times, TIME_UNITS, draft.time_header)
    pieces = {word: unit for word, unit in SIZE_UNITS.items() if unit.name == "pcs"}
    counts = Amounts.of(draft.counts, pieces) if draft.counts else None
    stated = [Amounts.of(column, SIZE_UNITS) for column in draft.capacities]
    numeric_dates = {
        name: Amounts.of(column.unsigned(), TIME_UNITS)
        for name, column in dates.items()
        if column.are_numbers
    }
    features = draft.features
    priorities = Sparse.of(features["priority"]) if "priority" in features else None
    stays = None
    if "max_duration" in features:
        stays = Sparse.of(features["max_duration"], TIME_UNITS, draft.time_header)
    everything = [sizes, times, *([counts] if counts else []), *stated, *numeric_dates.values()]
    everything += [column.amounts for column in (priorities, stays) if column]
    numerals = [numeral for amounts in everything for numeral in amounts.numerals]
    marks = DecimalMarks.of(numerals, options.decimal, draft.usual_mark)
    return NumberColumns(sizes, times, counts, stated, numeric_dates, priorities, stays, marks)


def read_counts(columns: NumberColumns, faults: Faults, notes: list[str]) -> Integers | None:
    """Of each row, if there is such a column."""
    if columns.counts is None:
        return None
    counts = columns.counts.scaled(columns.marks, None, faults, notes)
    if counts.scale > 1:
        remedy = f": use a whole number, or give {option('count', 'none')}."
        faults.add(columns.counts.column, counts.values % counts.scale != 0, remedy)
    return counts.values


def _in_use(wrong: np.ndarray, counts: Integers | None) -> np.ndarray:
    return wrong if counts is None else wrong & (counts > 0)


def read_times(
    draft: Draft,
    options: ReadOptions,
    columns: NumberColumns,
    counts: Integers | None,
    faults: Faults,
) -> ScaledTimes:
    """The processing times, and the dates and longest stays in their unit."""
    reading = draft.reading
    times = times_in_unit(columns.times, options, reading)
    unit = times.column.unit
    durations = times.scaled(columns.marks, unit, faults, reading.notes)
    faults.add(draft.times, _in_use(durations.values < 1, counts), _ABOVE_ZERO)
    stated = {each.column.unit for each in columns.dates.values()} - {None}
    stated |= {unit for each in columns.dates.values() for unit in each.units.values()}
    if unit is None and len(stated) > 1:
        raise InputError(
            f"{draft.path}: the dates' units differ, and the processing times have none: give "
            f"{option('time_unit', 'min')} with s, min, h or d."
        )
    dates = {}
    for name, amounts in columns.dates.items():
        dates[name] = amounts.scaled(columns.marks, unit, faults, reading.notes)
        used = reading.column(name)
        own = amounts.column.unit
        if used and unit and own and own != unit:
            used.unit = unit.name
            used.converted_from = [own.name]
            reading.has_guesses = True
    stays = columns.stays and read_stays(columns.stays, columns.marks, unit, faults, reading.notes)
    return ScaledTimes(durations, dates, stays, unit)


def read_sizes(
    draft: Draft,
    options: ReadOptions,
    columns: NumberColumns,
    counts: Integers | None,
    faults: Faults,
) -> WholeSizes:
    """The jobs' sizes and the machines' capacities, in one unit."""
    reading = draft.reading
    given = capacities.given_capacity(options, draft.path)
    of_plant = capacities.plant_capacities(draft.plant) if draft.plant else []
    is_overruled = bool(given or of_plant)
    stated = capacities.stated_capacities(columns.capacities, columns.marks, is_overruled)
    units = (each.unit for each in [given, *of_plant, *stated] if each and each.unit)
    amounts = sizes_in_unit(columns.sizes, next(units, None), options, reading)
    unit = amounts.column.unit
    sizes = amounts.scaled(columns.marks, unit, faults, reading.notes)
    faults.add(draft.sizes, _in_use(sizes.values < 1, counts), _ABOVE_ZERO)
    each = of_plant or [capacities.the_capacity(given, stated, unit, draft.path, reading)]
    unit = unit or next((own.unit for own in of_plant if own.unit), None)
    scale = math.lcm(*(capacities.in_steps(own, unit, sizes.scale)[1] for own in each))
    steps = [capacities.in_steps(own, unit, scale)[0] for own in each]
    capacity = max(steps)
    chosen = each[steps.index(capacity)]
    capacities.describe(chosen, unit, draft.path, reading)
    factor = scale // sizes.scale
    largest = int(sizes.values.max())
    if largest > capacity // factor:
        shown = in_units(capacity, scale) + (f" {unit.name}" if unit else "")
        remedy = f", above the capacity {shown}: raise the capacity or leave the job out."
        faults.add(draft.sizes, _in_use(sizes.values > capacity // factor, counts), remedy)
    elif unit and not chosen.unit and _may_be_in_kg(capacity // factor, largest, unit):
        reading.notes.append(
            f"the capacity is taken to be in {unit.name}, like the sizes, which are far smaller. "
            f"If it has another unit, add that, as in {flag('capacity', f'{chosen}kg')}."
        )
    return WholeSizes(sizes.values * factor if factor > 1 else sizes.values, steps, scale)


def _may_be_in_kg(capacity: int, largest_size: int, unit: Unit) -> bool:
    """As 1200 may, beside sizes of 0.9 t."""
    is_heavier = unit.measures == "mass" and unit.factor > 1
    return is_heavier and capacity >= _FAR_TOO_LARGE * largest_size
