"""From the cells that a format's reader found to a checked instance."""

import re
from collections.abc import Iterator, Sequence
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
    machines: int | None = None  # these four as the file states them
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
            return [self[k] for k in range(len(self))[row]]
        return from_text(self._cells.at(row)) or f"(job {row % len(self) + 1})"


def finish(draft: Draft, options: ReadOptions) -> Content:
    """With the machines that the file states: that option is left to the caller."""
    if draft.features:
        _drop_unused_rows(draft)
    if not len(draft.sizes.cells):
        raise InputError(f"{draft.path} has no jobs: add one row per job.")
    stated = _stated_capacities(draft, options)
    dates = _dates(draft, options)
    numeric = {name: own.unsigned() for name, own in dates.items() if own.are_numbers}
    columns = [draft.sizes, draft.times, *stated, *([draft.counts] if draft.counts else [])]
    columns += numeric.values()
    sizes, times, *rest = read_numbers(columns, options.decimal, draft.usual_mark)
    numbers = {name: rest.pop() for name in reversed(numeric)}
    counts = _whole(draft.counts, rest.pop()) if draft.counts else None
    used = np.True_ if counts is None else counts > 0
    _refuse(draft.sizes, (sizes.values < 1) & used, ": use a number above 0.")
    _refuse(draft.times, (times.values < 1) & used, ": use a number above 0.")
    capacity, decimals = _capacity(stated, rest, sizes.decimals)
    factor = 10 ** (decimals - sizes.decimals)
    _refuse(
        draft.sizes,
        (sizes.values > capacity // factor) & used,
        f", above the capacity {in_units(capacity, 10**decimals)}: raise the capacity or leave "
        "the job out.",
    )
    timing = _timing(draft, options, times, dates, numbers)
    jobs = _job_list(draft, sizes.values * factor if factor > 1 else sizes.values, timing, counts)
    with located(draft.path):
        instance = Instance.from_arrays(
            capacity, jobs.sizes, jobs.times, jobs.counts, 10**decimals, timing.scale,
            machines=1 if draft.machines is None else draft.machines,
            families=jobs.families, releases=jobs.releases, dues=jobs.dues,
        )  # fmt: skip
        if timing.calendar:
            refuse_past_the_calendar(instance, timing.calendar)
    families = None if options.family else draft.families
    return Content(instance, jobs, draft.type, draft.replicate, draft.notes, families)


def _drop_unused_rows(draft: Draft) -> None:
    """A row with the count 0 must not set time 0, or add a family."""
    if not draft.counts:
        return
    texts, codes = draft.counts.cells.distinct()
    if any(zero := [bool(re.fullmatch(r"0+([.,]0*)?", text)) for text in texts]):
        rows = np.flatnonzero(~np.array(zero)[codes])
        draft.sizes, draft.times = draft.sizes.take(rows), draft.times.take(rows)
        draft.counts, draft.ids = draft.counts.take(rows), draft.ids and draft.ids.take(rows)
        draft.features = {name: column.take(rows) for name, column in draft.features.items()}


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
    units = {"the option time_unit": options.time_unit and time_unit(options.time_unit)}
    units["the processing times"] = draft.time_units.get("processing time")
    units |= {f"the {name} dates": draft.time_units.get(name) for name in numbers}
    known = {unit: what for what, unit in units.items() if unit}
    if len(known) > 1:
        both = " and ".join(f"{unit} for {what}" for unit, what in known.items())
        raise InputError(f"{draft.path}: the units differ ({both}): use one unit for all.")
    place = f"the start_at option for {draft.path}" if options.start_at else str(draft.path)
    start_at = single("start", start, place) if start else None
    unit = units["the option time_unit"] or units["the processing times"]
    return align(times, dates, numbers, start_at, unit, options.date_order, draft.notes)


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
    for other, value in found:
        if value != capacity:
            raise InputError(f"Two capacities differ ({place}; {other}): keep only one.")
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
    times, ids, families, names = timing.times, draft.ids, None, NUMBERS.families
    if counts is not None and not counts.all():
        rows = np.flatnonzero(counts)
        sizes, times, counts = sizes[rows], times[rows], counts[rows]
        ids = None if ids is None else ids.take(rows)
    if "family" in draft.features:
        families, names = read_families(draft.features["family"], draft.notes)
    features = families, timing.dates.get("release"), timing.dates.get("due")
    legend = Legend(names, timing.calendar)
    return JobList(sizes, times, counts, None if ids is None else Ids(ids), *features, legend)
