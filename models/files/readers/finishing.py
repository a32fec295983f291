"""From the cells that a format's reader found to a checked instance."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from batchlab.basics.errors import InputError, located
from batchlab.basics.wording import count

from ...problem.instance import Instance, Integers
from ...problem.kinds import traits_of
from ...problem.limits import refuse_too_many_dated
from ...problem.lone_jobs import ImpossibleJobError
from ...problem.objective import counts_priorities, objective_in_words
from ...problem.plant import Plant
from ..cell_text import in_units
from ..legend import NUMBERS, Legend
from ..source import JobList
from . import capacity as capacities
from .amounts import Amounts, Scaled
from .cells import single
from .column_units import sizes_in_unit, times_in_unit
from .dates import (
    Aligned,
    Dates,
    align,
    refined,
    refuse_past_the_calendar,
    shown_exactly,
    sort_out,
    with_no_due,
)
from .draft import Content, Draft, Ids
from .families import read_families
from .faults import Faults
from .numerals import DecimalMarks
from .options import ReadOptions, flag, option
from .plant_columns import Sparse, read_eligible, read_priorities, read_stays
from .plants import PlantFamilies, PlantTimes, whole_plant
from .units import SIZE_UNITS, TIME_UNITS, Unit

_ABOVE_ZERO = ": use a number above 0."
_FAR_TOO_LARGE = 100  # a capacity of so many times the largest size may be in another unit


class _Columns(NamedTuple):
    """The numeric columns of a draft, which share their decimal mark."""

    sizes: Amounts
    times: Amounts
    counts: Amounts | None
    capacities: list[Amounts]
    dates: dict[str, Amounts]  # unsigned, and only those that are written as numbers
    priorities: Sparse | None
    stays: Sparse | None
    marks: DecimalMarks


class _Sizes(NamedTuple):
    """In steps, of which `scale` make one of the user's unit."""

    values: Integers
    capacities: list[int]  # one for each machine of a plant, or else one for all
    scale: int


class _Times(NamedTuple):
    """All in `unit`."""

    durations: Scaled
    dates: dict[str, Scaled]
    stays: Scaled | None
    unit: Unit | None


def finish(draft: Draft, options: ReadOptions) -> Content:
    """An option wins over what the file states."""
    if draft.features:
        draft = _without_unused_rows(draft)
    if not len(draft.sizes.cells):
        raise InputError(f"{draft.path} has no jobs: add one row per job.")
    draft = _with_options(draft, options)
    notes = draft.reading.notes
    stated_machines = 1 if draft.machines is None else draft.machines
    machines = options.machines or stated_machines
    families = eligibles = priorities = None
    family_names = NUMBERS.families
    with Faults(draft.path) as faults:
        dates = _dates(draft, options, faults)
        if "family" in draft.features:
            families, family_names = read_families(draft.features["family"], faults, notes)
        if "eligible" in draft.features:
            eligibles = read_eligible(draft.features["eligible"], _names(draft, machines), faults)
        columns = _columns(draft, options, dates)
        counts = _counts(columns, faults, notes)
        times = _times(draft, options, columns, counts, faults)
        sizes = _sizes(draft, options, columns, counts, faults)
        if columns.priorities:
            priorities = read_priorities(columns.priorities, columns.marks, faults, notes)
        del columns  # as large as the numbers that were made of them
    timing = _timing(draft, options, times, dates)
    plant = None
    if draft.plant:
        known = _plant_families(draft, families, family_names)
        plant_times = PlantTimes(times.unit, timing.calendar, options.date_order)
        timing = refined(timing, None, plant_times.denominator(draft.plant))
        plant = whole_plant(draft.plant, sizes.capacities, plant_times, timing.scale, known)
        timing = shown_exactly(timing, plant)
        family_names = known.names
    if "due" in dates:
        timing = with_no_due(timing, dates["due"].rows, counts, plant)
    jobs = replace(
        _job_list(draft, sizes.values, timing, counts, families, family_names),
        priorities=priorities.values if priorities else None,
        eligibles=eligibles,
    )
    scales = {
        "size_scale": sizes.scale,
        "time_scale": timing.scale,
        "priority_scale": priorities.scale if priorities else 1,
    }
    instance = _instance(draft, jobs, max(sizes.capacities), machines, plant, timing, scales)
    draft.reading.jobs = instance.jobs
    _note_counts(draft, len(jobs.sizes))
    _note_priorities(draft, options, instance)
    stated_families = None if options.family else draft.families
    return Content(
        instance, jobs, draft.type, draft.replicate, draft.reading, stated_families,
        instance.machines if plant else stated_machines,
    )  # fmt: skip


def _with_options(draft: Draft, options: ReadOptions) -> Draft:
    """With the plant and the objective that count."""
    for name in "machines", "capacity":
        if draft.plant and getattr(options, name) is not None:
            raise InputError(
                f"{draft.path} brings its own plant: leave out {option(name, 'N')}, or give "
                f"another with {flag('plant', 'FILE')}."
            )
    plant = options.plant or draft.plant
    return replace(draft, plant=plant, objective=options.objective or draft.objective)


def _names(draft: Draft, machines: int) -> list[str]:
    """Of the machines."""
    if draft.plant:
        return [machine.name for machine in draft.plant.machines]
    return [str(number + 1) for number in range(machines)]


def _plant_families(
    draft: Draft, families: Integers | None, names: tuple[str, ...]
) -> PlantFamilies:
    plant = draft.plant
    assert plant
    if families is None and any(
        setups not in ((), "0") for setups in (plant.setup_time, plant.setup_cost)
    ):
        raise InputError(
            f"{draft.path}: the plant has set-ups between families, but the jobs have none: give "
            f"{option('family', 'COLUMN')}."
        )
    known = PlantFamilies(set() if families is None else set(families.tolist()), names, plant)
    if draft.reading.format != "osp":  # whose tables list every family
        draft.reading.notes += known.note()
    return known


def _instance(
    draft: Draft,
    jobs: JobList,
    capacity: int,
    machines: int,
    plant: Plant | None,
    timing: Aligned,
    scales: dict[str, int],
) -> Instance:
    try:
        instance = Instance.from_arrays(
            capacity,
            jobs.sizes,
            jobs.times,
            jobs.counts,
            machines=machines,
            no_due=timing.no_due,
            plant=plant,
            objective=draft.objective,
            **scales,
            **traits_of(jobs),
        )
        if timing.calendar:
            refuse_past_the_calendar(instance, timing.calendar)
    except ImpossibleJobError as error:
        assert error.job
        row = jobs.row_of(error.job)
        raise InputError(f"{draft.sizes.place(row)}: {error.naming(jobs.name_of(row))}") from None
    except InputError as error:
        raise InputError(f"{draft.path}: {error}") from None
    return instance


def _note_priorities(draft: Draft, options: ReadOptions, instance: Instance) -> None:
    """In many a plant, priority 1 is the most urgent."""
    if not options.priority:
        return
    note = "a priority is a weight: a job with 3 counts three times as much as one with 1."
    if not counts_priorities(instance.objective):
        note = (
            f"the {objective_in_words(instance.objective)} ignores priorities. For them to count, "
            "give --objective tardiness, late_jobs or completion."
        )
    draft.reading.notes.append(note)


def _without_unused_rows(draft: Draft) -> Draft:
    """A row with the count 0 must not set time 0, or add a family."""
    if not draft.counts:
        return draft
    texts, codes = draft.counts.cells.distinct()
    is_zero = [bool(re.fullmatch(r"0+([.,]0*)?", text)) for text in texts]
    return draft.take(np.flatnonzero(~np.array(is_zero)[codes])) if any(is_zero) else draft


def _dates(draft: Draft, options: ReadOptions, faults: Faults) -> dict[str, Dates]:
    columns = {name: draft.features[name] for name in ("release", "due") if name in draft.features}
    if columns or options.start_at or draft.start_at:
        counts = draft.counts.cells.integers() if draft.counts else None
        with located(draft.path):  # before the dates are read, which is slow
            refuse_too_many_dated(len(draft.sizes.cells) if counts is None else int(counts.sum()))
    notes = draft.reading.notes
    return {name: sort_out(name, column, faults, notes) for name, column in columns.items()}


def _columns(draft: Draft, options: ReadOptions, dates: dict[str, Dates]) -> _Columns:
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
    return _Columns(sizes, times, counts, stated, numeric_dates, priorities, stays, marks)


def _counts(columns: _Columns, faults: Faults, notes: list[str]) -> Integers | None:
    if columns.counts is None:
        return None
    counts = columns.counts.scaled(columns.marks, None, faults, notes)
    if counts.scale > 1:
        remedy = f": use a whole number, or give {option('count', 'none')}."
        faults.add(columns.counts.column, counts.values % counts.scale != 0, remedy)
    return counts.values


def _in_use(wrong: np.ndarray, counts: Integers | None) -> np.ndarray:
    return wrong if counts is None else wrong & (counts > 0)


def _times(
    draft: Draft, options: ReadOptions, columns: _Columns, counts: Integers | None, faults: Faults
) -> _Times:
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
    return _Times(durations, dates, stays, unit)


def _sizes(
    draft: Draft, options: ReadOptions, columns: _Columns, counts: Integers | None, faults: Faults
) -> _Sizes:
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
    return _Sizes(sizes.values * factor if factor > 1 else sizes.values, steps, scale)


def _may_be_in_kg(capacity: int, largest_size: int, unit: Unit) -> bool:
    """As 1200 may, beside sizes of 0.9 t."""
    is_heavier = unit.measures == "mass" and unit.factor > 1
    return is_heavier and capacity >= _FAR_TOO_LARGE * largest_size


def _timing(draft: Draft, options: ReadOptions, times: _Times, dates: dict[str, Dates]) -> Aligned:
    start = options.start_at or draft.start_at
    if not dates and not start:
        return refined(
            Aligned(times.durations.values, {}, times.durations.scale, None), times.stays, 1
        )
    place = f"the start_at option for {draft.path}" if options.start_at else str(draft.path)
    start_at = single("start", start, place) if start else None
    unit = times.unit.name if times.unit else None
    notes = draft.reading.notes
    timing = align(times.durations, dates, times.dates, start_at, unit, options.date_order, notes)
    return refined(timing, times.stays, 1)


def _job_list(
    draft: Draft,
    sizes: Integers,
    timing: Aligned,
    counts: Integers | None,
    families: Integers | None,
    family_names: tuple[str, ...],
) -> JobList:
    times = timing.times
    if counts is not None and not counts.all():
        rows = np.flatnonzero(counts)
        sizes = sizes[rows]
        times = times[rows]
        counts = counts[rows]
        draft = draft.take(rows)
    return JobList(
        sizes,
        times,
        counts,
        ids=None if draft.ids is None else Ids(draft.ids),
        families=families,
        releases=timing.dates.get("release"),
        dues=timing.dates.get("due"),
        max_durations=timing.dates.get("max_duration"),
        legend=Legend(family_names, timing.calendar),
        sheet=draft.sheet,
    )


def _note_counts(draft: Draft, rows: int) -> None:
    """A quantity often stands beside the weight of the whole order."""
    reading = draft.reading
    column = reading.column("count")
    if column and not column.is_given and column.name != "count" and reading.jobs != rows:
        reading.notes.append(
            f"{column.name!r} makes {count(reading.jobs, 'job')} of {count(rows, 'row')}, each "
            f"with its row's size. If that is the size of the whole row, give --count none."
        )
