"""From the cells that a format's reader found to a checked instance."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, overload

import numpy as np

from batchlab.basics.errors import InputError, located

from ...problem.instance import Instance, Integers
from ...problem.limits import MAX_CAPACITY, refuse_too_many_dated
from ..cell_text import from_text, in_units
from ..legend import NUMBERS, Legend
from ..source import JobList
from .cells import Cells, Exact, FileColumn, first_row, single
from .dates import (
    Aligned,
    Dates,
    align,
    refuse_past_the_calendar,
    sort_out,
)
from .families import read_families
from .numerals import Scaled, read_numbers
from .options import ReadOptions, option, time_unit


@dataclass
class Draft:
    """What a format's reader found, still as text."""

    path: Path
    sizes: FileColumn
    times: FileColumn
    counts: FileColumn | None = None
    ids: Cells | None = None
    capacities: list[FileColumn] = field(default_factory=list)  # every place that states one
    usual_mark: str | None = "."
    type: str | None = None
    replicate: int | None = None
    notes: list[str] = field(default_factory=list)  # what the user should know of the reading
    features: dict[str, FileColumn] = field(default_factory=dict)  # "family", "release" and "due"
    # The next four are as the file states them.
    machines: int | None = None
    families: int | None = None
    start_at: str | None = None
    time_units: dict[str, str | None] = field(default_factory=dict)  # by the column's role


class Content(NamedTuple):
    """All that a file says, checked."""

    instance: Instance
    jobs: JobList
    type: str | None
    replicate: int | None
    notes: list[str]
    families: int | None  # their number, where the file states it


class _Numbers(NamedTuple):
    """The numeric columns of a draft, read."""

    sizes: Scaled
    times: Scaled
    capacities: list[Scaled]
    counts: Integers | None
    dates: dict[str, Scaled]  # unsigned, and only those that are written as numbers


class Ids(Sequence[str]):
    """Made one at a time: ten million strings would cost more than reading the file."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    @overload
    def __getitem__(self, row: int) -> str: ...
    @overload
    def __getitem__(self, row: slice) -> list[str]: ...
    def __getitem__(self, row: int | slice) -> str | list[str]:
        if isinstance(row, slice):
            return [self[index] for index in range(len(self))[row]]
        return from_text(self._cells.at(row)) or f"(job {row % len(self) + 1})"


def finish(draft: Draft, options: ReadOptions) -> Content:
    """With the machines that the file states: that option is left to the caller."""
    if draft.features:
        _drop_unused_rows(draft)
    if not len(draft.sizes.cells):
        raise InputError(f"{draft.path} has no jobs: add one row per job.")
    stated = _stated_capacities(draft, options)
    dates = _dates(draft, options)
    numbers = _read_numbers(draft, options, stated, dates)
    sizes = numbers.sizes
    used = np.True_ if numbers.counts is None else numbers.counts > 0
    _refuse(draft.sizes, (sizes.values < 1) & used, ": use a number above 0.")
    _refuse(draft.times, (numbers.times.values < 1) & used, ": use a number above 0.")
    capacity, decimals = _capacity(stated, numbers.capacities, sizes.decimals)
    factor = 10 ** (decimals - sizes.decimals)
    _refuse(
        draft.sizes,
        (sizes.values > capacity // factor) & used,
        f", above the capacity {in_units(capacity, 10**decimals)}: raise the capacity or leave "
        "the job out.",
    )
    timing = _timing(draft, options, numbers.times, dates, numbers.dates)
    jobs = _job_list(draft, _multiplied(sizes.values, factor), timing, numbers.counts)
    with located(draft.path):
        instance = Instance.from_arrays(
            capacity,
            jobs.sizes,
            jobs.times,
            jobs.counts,
            size_scale=10**decimals,
            time_scale=timing.scale,
            machines=1 if draft.machines is None else draft.machines,
            families=jobs.families,
            releases=jobs.releases,
            dues=jobs.dues,
        )
        if timing.calendar:
            refuse_past_the_calendar(instance, timing.calendar)
    families = None if options.family else draft.families
    return Content(instance, jobs, draft.type, draft.replicate, draft.notes, families)


def _drop_unused_rows(draft: Draft) -> None:
    """A row with the count 0 must not set time 0, or add a family."""
    if not draft.counts:
        return
    texts, codes = draft.counts.cells.distinct()
    is_zero = [bool(re.fullmatch(r"0+([.,]0*)?", text)) for text in texts]
    if not any(is_zero):
        return
    rows = np.flatnonzero(~np.array(is_zero)[codes])
    draft.sizes = draft.sizes.take(rows)
    draft.times = draft.times.take(rows)
    draft.counts = draft.counts.take(rows)
    if draft.ids:
        draft.ids = draft.ids.take(rows)
    draft.features = {name: column.take(rows) for name, column in draft.features.items()}


def _read_numbers(
    draft: Draft, options: ReadOptions, capacities: list[FileColumn], dates: dict[str, Dates]
) -> _Numbers:
    """All in one call, since the columns share their decimal mark."""
    numeric_dates = {
        name: column.unsigned() for name, column in dates.items() if column.are_numbers
    }
    columns = [draft.sizes, draft.times, *capacities]
    if draft.counts:
        columns.append(draft.counts)
    columns += numeric_dates.values()
    read = iter(read_numbers(columns, options.decimal, draft.usual_mark))
    return _Numbers(  # in the order of `columns`
        sizes=next(read),
        times=next(read),
        capacities=[next(read) for _ in capacities],
        counts=_whole(draft.counts, next(read)) if draft.counts else None,
        dates={name: next(read) for name in numeric_dates},
    )


def _multiplied(values: Integers, factor: int) -> Integers:
    """Without a copy where the factor is 1."""
    return values * factor if factor > 1 else values


def _dates(draft: Draft, options: ReadOptions) -> dict[str, Dates]:
    columns = {name: draft.features[name] for name in ("release", "due") if name in draft.features}
    if columns or options.start_at or draft.start_at:
        counts = draft.counts.cells.integers() if draft.counts else None
        with located(draft.path):  # before the dates are read, which is slow
            refuse_too_many_dated(len(draft.sizes.cells) if counts is None else int(counts.sum()))
    return {name: sort_out(name, column, draft.notes) for name, column in columns.items()}


def _timing(
    draft: Draft,
    options: ReadOptions,
    times: Scaled,
    dates: dict[str, Dates],
    numbers: dict[str, Scaled],
) -> Aligned:
    start = options.start_at or draft.start_at
    if not dates and not start:
        return Aligned(times.values, {}, 10**times.decimals, None)
    unit = _time_unit(draft, options, numbers)
    place = f"the start_at option for {draft.path}" if options.start_at else str(draft.path)
    start_at = single("start", start, place) if start else None
    return align(times, dates, numbers, start_at, unit, options.date_order, draft.notes)


def _time_unit(draft: Draft, options: ReadOptions, numeric_dates: Iterable[str]) -> str | None:
    """The unit of the processing times. The option and all headers must agree on it."""
    given = time_unit(options.time_unit) if options.time_unit else None
    in_header = draft.time_units.get("processing time")
    units = {"the option time_unit": given, "the processing times": in_header}
    units |= {f"the {name} dates": draft.time_units.get(name) for name in numeric_dates}
    known = {unit: what for what, unit in units.items() if unit}
    if len(known) > 1:
        both = " and ".join(f"{unit} for {what}" for unit, what in known.items())
        raise InputError(f"{draft.path}: the units differ ({both}): use one unit for all.")
    return given or in_header


def _stated_capacities(draft: Draft, options: ReadOptions) -> list[FileColumn]:
    stated = list(draft.capacities)
    if options.capacity is not None:
        given = Exact(options.capacity)
        stated.append(single("capacity", given, f"the capacity option for {draft.path}"))
    if not stated:
        raise InputError(
            f"{draft.path} does not say what the capacity is: give {option('capacity', 'B')}, "
            "or add a capacity column to a table."
        )
    return stated


def _capacity(
    stated: list[FileColumn], numbers: list[Scaled], size_decimals: int
) -> tuple[int, int]:
    """The one capacity that all agree on, and the decimals that it and the sizes need."""
    decimals = max(size_decimals, *(number.decimals for number in numbers))
    found = [
        (column.describe(row), value * 10 ** (decimals - number.decimals))
        for column, number in zip(stated, numbers, strict=True)
        for row, value in enumerate(number.values[:2].tolist())
    ]
    place, capacity = found[0]
    for other_place, value in found:
        if value != capacity:
            raise InputError(f"Two capacities differ ({place}; {other_place}): keep only one.")
    for column, number in zip(stated, numbers, strict=True):
        _refuse(column, number.values != number.values[0], ", unlike above: keep only one.")
    if capacity < 1:
        raise InputError(f"{place}: use a number above 0.")
    if capacity > MAX_CAPACITY:
        raise InputError(
            f"{place}, which is over {MAX_CAPACITY:,} steps of {in_units(1, 10**decimals)}: "
            "round the sizes, or use a coarser unit."
        )
    return capacity, decimals


def _whole(column: FileColumn, number: Scaled) -> Integers:
    _refuse(column, number.values % 10**number.decimals != 0, ": use a whole number.")
    return number.values


def _refuse(column: FileColumn, wrong: np.ndarray, remedy: str) -> None:
    if wrong.any():
        raise InputError(column.describe(first_row(wrong)) + remedy)


def _job_list(draft: Draft, sizes: Integers, timing: Aligned, counts: Integers | None) -> JobList:
    times = timing.times
    ids = draft.ids
    if counts is not None and not counts.all():
        rows = np.flatnonzero(counts)
        sizes = sizes[rows]
        times = times[rows]
        counts = counts[rows]
        if ids is not None:
            ids = ids.take(rows)
    families = None
    family_names = NUMBERS.families
    if "family" in draft.features:
        families, family_names = read_families(draft.features["family"], draft.notes)
    return JobList(
        sizes,
        times,
        counts,
        ids=None if ids is None else Ids(ids),
        families=families,
        releases=timing.dates.get("release"),
        dues=timing.dates.get("due"),
        legend=Legend(family_names, timing.calendar),
    )
