"""Attach the user's jobs to a schedule, and write it in the user's units."""

import csv
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import lru_cache, partial
from itertools import islice, pairwise
from typing import NamedTuple, TextIO

import numpy as np

from batchlab.basics.errors import InvalidScheduleError

from ..problem.instance import Instance, Integers, group, jobs_of
from ..problem.job import Job
from ..problem.schedule import Pattern, Schedule
from ..problem.timeline import timeline
from .cell_text import as_text, in_units, shortened
from .legend import NUMBERS, Legend
from .source import JobList

COMPACT_COLUMNS = (
    "first_batch", "batches", "start", "end", "size", "processing_time", "jobs_per_batch",
)  # fmt: skip
_CHUNK = 4096

Date = float | datetime | str  # text where a file has clock times alone


class ScheduledJob(NamedTuple):
    """A row of a plain instance's schedule."""

    job: str
    batch: int
    start: float
    end: float
    size: float
    processing_time: float


class VariantJob(NamedTuple):
    """A row of any other schedule. What the instance does not have is None."""

    job: str
    batch: int
    start: Date
    end: Date
    size: float
    processing_time: float
    machine: int
    family: str | None
    release: Date | None
    due: Date | None
    lateness: float | None


class PlacedJob(NamedTuple):
    """A job in its batch, in whole units. Batches and machines count from 1."""

    name: str
    batch: int
    machine: int
    start: int
    end: int
    job: Job
    row: int  # in the job list


def by_machine(schedule: Schedule) -> Schedule:
    """The same schedule with one machine's batches after the other's, as they are written."""
    order = sorted(range(len(schedule.machines)), key=schedule.machines.__getitem__)
    patterns = tuple(schedule.patterns[index] for index in order) or schedule.patterns
    return Schedule(patterns, tuple(sorted(schedule.machines)))


def placed_jobs(schedule: Schedule, jobs: JobList) -> Iterator[PlacedJob]:
    """Machine by machine, and batch by batch. Equal jobs are placed in the order of the list."""
    waiting = _names_by_kind(jobs)
    batch = 0
    placed = 0
    for pattern, machine, run_start, time, run_end in _runs(schedule):
        for start in range(run_start, run_end, time):
            batch += 1
            for job, count in pattern.jobs:
                expected = placed + count
                for name, row in islice(waiting.get(job, ()), count):
                    placed += 1
                    yield PlacedJob(name, batch, machine, start, start + time, job, row)
                if placed < expected:
                    raise InvalidScheduleError(f"Batch {batch} holds a job that is not listed.")
    listed = len(jobs.sizes) if jobs.counts is None else int(jobs.counts.sum())
    if placed != listed:
        raise InvalidScheduleError(f"The schedule leaves out {listed - placed} of the listed jobs.")


def batch_rows(
    instance: Instance, schedule: Schedule, jobs: JobList
) -> Iterator[ScheduledJob | VariantJob]:
    """The `placed_jobs` in the user's units."""
    size = instance.user_size
    time = instance.user_time
    features = instance.features
    legend = jobs.legend

    def date(whole: int) -> Date:
        if not legend.calendar:
            return time(whole)
        moment = legend.calendar.moment(whole, instance.time_scale)
        return moment if legend.calendar.has_days else legend.date(whole, instance.time_scale)

    for name, batch, machine, start, end, job, _ in placed_jobs(schedule, jobs):
        due = instance.due_of(job)
        if not features and not legend.calendar:
            yield ScheduledJob(name, batch, time(start), time(end), size(job.size), time(job.time))
            continue
        yield VariantJob(
            job=name,
            batch=batch,
            start=date(start),
            end=date(end),
            size=size(job.size),
            processing_time=time(job.time),
            machine=machine,
            family=legend.family(job.family) if "families" in features else None,
            release=date(job.release) if "release" in features else None,
            due=None if due is None else date(due),
            lateness=None if due is None else time(end - due),
        )


def write_schedule(file: TextIO, instance: Instance, schedule: Schedule, jobs: JobList) -> None:
    """Stream one row per job as CSV."""
    size, time, date, added = _Formats.of(instance, jobs.legend)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*ScheduledJob._fields, *added])
    for name, batch, machine, start, end, job, _ in placed_jobs(schedule, jobs):
        row = [as_text(name), batch, date(start), date(end), size(job.size), time(job.time)]
        if added:
            row += [cell(job, machine, end) for cell in added.values()]
        writer.writerow(row)


def write_patterns(
    file: TextIO, instance: Instance, schedule: Schedule, legend: Legend = NUMBERS
) -> None:
    """One row per kind of job in each run of equal batches: small at any number of jobs."""
    size, time, date, added = _Formats.of(instance, legend)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*COMPACT_COLUMNS, *added])
    batch = 1
    for pattern, machine, start, _, end in _runs(schedule):
        run = batch, pattern.repeat, date(start), date(end)
        for job, count in pattern.jobs:
            more = [cell(job, machine, end) for cell in added.values()]
            writer.writerow([*run, size(job.size), time(job.time), count, *more])
        batch += pattern.repeat


class _Formats(NamedTuple):
    """How whole numbers are written. `added` has the columns of the instance's features."""

    size: Callable[[int], str]
    time: Callable[[int], str]
    date: Callable[[int], str]
    added: dict[str, Callable[[Job, int, int], str]]  # from a job, its machine and its end

    @staticmethod
    def of(instance: Instance, legend: Legend) -> "_Formats":
        size = lru_cache(_CHUNK)(partial(in_units, scale=instance.size_scale))
        time = lru_cache(_CHUNK)(partial(shortened, scale=instance.time_scale))
        date = lru_cache(_CHUNK)(partial(legend.date, scale=instance.time_scale))

        def if_due(job: Job, cell: Callable[[int], str], value: int) -> str:
            return "" if instance.due_of(job) is None else cell(value)

        columns: list[tuple[str, str, Callable[[Job, int, int], str]]] = [
            ("machines", "machine", lambda job, machine, end: str(machine)),
            ("families", "family", lambda job, machine, end: as_text(legend.family(job.family))),
            ("release", "release", lambda job, machine, end: date(job.release)),
            ("due", "due", lambda job, machine, end: if_due(job, date, job.due)),
            ("due", "lateness", lambda job, machine, end: if_due(job, time, end - job.due)),
        ]
        added = {name: cell for feature, name, cell in columns if feature in instance.features}
        return _Formats(size, time, date, added)


def _runs(schedule: Schedule) -> Iterator[tuple[Pattern, int, int, int, int]]:
    """Each pattern with its machine, its start, the time of one batch, and its end."""
    machines, starts, batch_times, ends = timeline(schedule.columns())
    order = machines.argsort(kind="stable")
    return zip(
        map(schedule.patterns.__getitem__, order.tolist()),
        (machines[order] + 1).tolist(),
        starts[order].tolist(),
        batch_times[order].tolist(),
        ends[order].tolist(),
        strict=True,
    )


def _names_by_kind(jobs: JobList) -> dict[Job, Iterator[tuple[str, int]]]:
    fields = jobs.sizes, jobs.times, jobs.families, jobs.releases, jobs.dues
    order, firsts = group([values for values in fields if values is not None])
    last_numbers = None if jobs.counts is None else np.cumsum(jobs.counts)
    kinds = jobs_of(*(None if values is None else values[order[firsts]] for values in fields))
    edges = [*firsts.tolist(), len(order)]
    return {
        kind: _names(jobs, order[begin:end][::-1], last_numbers)
        for kind, (begin, end) in zip(kinds, pairwise(edges), strict=True)
    }


def _names(
    jobs: JobList, rows: Integers, last_numbers: Integers | None
) -> Iterator[tuple[str, int]]:
    """Each with its row. The jobs of a row share its id; without ids each has its own number."""
    for row in map(int, rows):
        count = 1 if jobs.counts is None else int(jobs.counts[row])
        last = row + 1 if last_numbers is None else int(last_numbers[row])
        for number in range(last - count + 1, last + 1):
            yield str(number) if jobs.ids is None else jobs.ids[row], row
