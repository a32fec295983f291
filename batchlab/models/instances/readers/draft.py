"""From the cells that a format's reader found to a checked instance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, overload

import numpy as np

from batchlab.models.errors import InputError
from batchlab.models.instance import MAX_CAPACITY, Instance, Integers
from batchlab.models.instances.readers.cells import Cells, Column, Exact, first_row, single
from batchlab.models.instances.readers.numerals import Scaled, read_numbers
from batchlab.models.instances.readers.options import ReadOptions, option
from batchlab.models.instances.source import JobList
from batchlab.models.instances.text import from_text, in_units


@dataclass
class Draft:
    path: Path
    sizes: Column
    times: Column
    counts: Column | None = None
    ids: Cells | None = None
    capacities: list[Column] = field(default_factory=list)  # every place that states one
    usual_mark: str | None = "."
    type: str | None = None
    replicate: int | None = None
    notes: list[str] = field(default_factory=list)  # what the user should know of the reading


class Content(NamedTuple):
    instance: Instance
    jobs: JobList
    type: str | None
    replicate: int | None
    notes: list[str]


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
    if not len(draft.sizes.cells):
        raise InputError(f"{draft.path} has no jobs: add one row per job.")
    stated = _stated_capacities(draft, options)
    columns = [draft.sizes, draft.times, *stated, *([draft.counts] if draft.counts else [])]
    sizes, times, *rest = read_numbers(columns, options.decimal, draft.usual_mark)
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
    jobs = _job_list(
        sizes.values * factor if factor > 1 else sizes.values, times.values, counts, draft.ids
    )
    try:
        instance = Instance.from_arrays(
            capacity, jobs.sizes, jobs.times, jobs.counts, 10**decimals, 10**times.decimals
        )
    except InputError as error:
        raise InputError(f"{draft.path}: {error}") from None
    return Content(instance, jobs, draft.type, draft.replicate, draft.notes)


def _stated_capacities(draft: Draft, options: ReadOptions) -> list[Column]:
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


def _capacity(stated: list[Column], numbers: list[Scaled], size_decimals: int) -> tuple[int, int]:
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


def _whole(column: Column, number: Scaled) -> Integers:
    _refuse(column, number.values % 10**number.decimals != 0, ": use a whole number.")
    return number.values


def _refuse(column: Column, wrong: np.ndarray, remedy: str) -> None:
    if wrong.any():
        raise InputError(column.describe(first_row(wrong)) + remedy)


def _job_list(
    sizes: Integers, times: Integers, counts: Integers | None, ids: Cells | None
) -> JobList:
    if counts is not None and not counts.all():
        rows = np.flatnonzero(counts)
        sizes, times, counts = sizes[rows], times[rows], counts[rows]
        ids = None if ids is None else ids.take(rows)
    return JobList(sizes, times, counts, None if ids is None else Ids(ids))
