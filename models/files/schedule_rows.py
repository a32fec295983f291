"""Attach the user's jobs to a schedule, and write it in the user's units."""

import csv
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import lru_cache, partial
from itertools import islice, pairwise
from typing import NamedTuple, TextIO

import numpy as np

from batchlab.basics.errors import InvalidScheduleError

from ..problem.checker import timed_columns
from ..problem.features import OF_PLANTS
from ..problem.instance import Instance
from ..problem.job import Job, as_bits
from ..problem.kinds import Integers, group, jobs_of, traits_of
from ..problem.schedule import Pattern, Schedule
from .cell_text import as_text, in_units, shortened
from .legend import NUMBERS, Legend
from .plant_text import plant_cells
from .source import JobList

COMPACT_COLUMNS = (
    "first_batch", "batches", "start", "end", "size", "processing_time", "jobs_per_batch",
)  # fmt: skip
_CHUNK = 4096

_Cell = Callable[[Job, "Run", int], str]  # from a job, its run and its end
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


class PlantJob(NamedTuple):
    """A row of a schedule in a plant, or with a chosen objective. It begins like a `VariantJob`."""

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
    machine_name: str
    priority: float
    setup_time: float  # these two are its batch's
    setup_cost: float


class Run(NamedTuple):
    """A pattern in its place, in whole units. Machines count from 1."""

    pattern: Pattern
    machine: int
    start: int
    time: int  # of one batch
    end: int
    setup_time: int  # directly before the start
    setup_cost: int


class PlacedJob(NamedTuple):
    """A job in its batch, in whole units. Batches and machines count from 1."""

    name: str
    batch: int
    machine: int
    start: int
    end: int
    job: Job
    row: int  # in the job list
    run: Run


def by_machine(schedule: Schedule) -> Schedule:
    """The same schedule with one machine's batches after the other's, as they are written."""
    order = sorted(range(len(schedule.machines)), key=schedule.machines.__getitem__)
    patterns = tuple(schedule.patterns[index] for index in order) or schedule.patterns
    return Schedule(patterns, tuple(sorted(schedule.machines)))


def placed_jobs(instance: Instance, schedule: Schedule, jobs: JobList) -> Iterator[PlacedJob]:
    """Machine by machine, and batch by batch. Equal jobs are placed in the order of the list."""
    waiting = _names_by_kind(jobs)
    batch = 0
    placed = 0
    for run in runs_of(instance, schedule):
        for start in range(run.start, run.end, run.time):
            batch += 1
            for job, count in run.pattern.jobs:
                expected = placed + count
                for name, row in islice(waiting.get(job, ()), count):
                    placed += 1
                    yield PlacedJob(
                        name, batch, run.machine, start, start + run.time, job, row, run
                    )
                if placed < expected:
                    raise InvalidScheduleError(f"Batch {batch} holds a job that is not listed.")
    listed = len(jobs.sizes) if jobs.counts is None else int(jobs.counts.sum())
    if placed != listed:
        raise InvalidScheduleError(f"The schedule leaves out {listed - placed} of the listed jobs.")


def batch_rows(
    instance: Instance, schedule: Schedule, jobs: JobList
) -> Iterator[ScheduledJob | VariantJob | PlantJob]:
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

    for name, batch, machine, start, end, job, _, run in placed_jobs(instance, schedule, jobs):
        due = instance.due_of(job)
        if not features and not legend.calendar:
            yield ScheduledJob(name, batch, time(start), time(end), size(job.size), time(job.time))
            continue
        row = VariantJob(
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
        if not features & OF_PLANTS:
            yield row
            continue
        plant = instance.full_plant
        yield PlantJob(
            *row,
            machine_name=plant.machines[machine - 1].name,
            priority=job.priority / instance.priority_scale,
            setup_time=time(run.setup_time),
            setup_cost=run.setup_cost / plant.cost_scale,
        )


def write_schedule(file: TextIO, instance: Instance, schedule: Schedule, jobs: JobList) -> None:
    """Stream one row per job as CSV."""
    size, time, date, added = _Formats.of(instance, jobs.legend)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*ScheduledJob._fields, *added])
    for name, batch, _, start, end, job, _, run in placed_jobs(instance, schedule, jobs):
        row = [as_text(name), batch, date(start), date(end), size(job.size), time(job.time)]
        if added:
            row += [cell(job, run, end) for cell in added.values()]
        writer.writerow(row)


def write_patterns(
    file: TextIO, instance: Instance, schedule: Schedule, legend: Legend = NUMBERS
) -> None:
    """One row per kind of job in each run of equal batches: small at any number of jobs."""
    size, time, date, added = _Formats.of(instance, legend)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*COMPACT_COLUMNS, *added])
    batch = 1
    for run in runs_of(instance, schedule):
        place = batch, run.pattern.repeat, date(run.start), date(run.end)
        for job, count in run.pattern.jobs:
            more = [cell(job, run, run.end) for cell in added.values()]
            writer.writerow([*place, size(job.size), time(job.time), count, *more])
        batch += run.pattern.repeat


class _Formats(NamedTuple):
    """How whole numbers are written. `added` has the columns of the instance's features."""

    size: Callable[[int], str]
    time: Callable[[int], str]
    date: Callable[[int], str]
    added: dict[str, _Cell]

    @staticmethod
    def of(instance: Instance, legend: Legend) -> "_Formats":
        size = lru_cache(_CHUNK)(partial(in_units, scale=instance.size_scale))
        time = lru_cache(_CHUNK)(partial(shortened, scale=instance.time_scale))
        date = lru_cache(_CHUNK)(partial(legend.date, scale=instance.time_scale))

        def if_due(job: Job, cell: Callable[[int], str], value: int) -> str:
            return "" if instance.due_of(job) is None else cell(value)

        features = instance.features
        added: dict[str, _Cell] = {}
        if features & {"machines", "plant"}:
            added["machine"] = lambda job, run, end: as_text(machine_name(instance, run.machine))
        if "families" in features:
            added["family"] = lambda job, run, end: as_text(legend.family(job.family))
        if "release" in features:
            added["release"] = lambda job, run, end: date(job.release)
        if "due" in features:
            added["due"] = lambda job, run, end: if_due(job, date, job.due)
            added["lateness"] = lambda job, run, end: if_due(job, time, end - job.due)
        for name, cell in plant_cells(instance).items():
            added[name] = partial(_trait_cell, name, cell)
        if instance.plant and instance.plant.has_setups:
            cost = partial(in_units, scale=instance.plant.cost_scale)
            added["setup_time"] = lambda job, run, end: time(run.setup_time)
            added["setup_cost"] = lambda job, run, end: cost(run.setup_cost)
        return _Formats(size, time, date, added)


def _trait_cell(name: str, cell: Callable[[int], str], job: Job, _run: Run, _end: int) -> str:
    return cell(as_bits(job.eligible) if name == "eligible" else getattr(job, name))


def machine_name(instance: Instance, machine: int) -> str:
    """In a plant its name, and otherwise its number, which counts from 1."""
    return instance.plant.machines[machine - 1].name if instance.plant else str(machine)


def machine_title(instance: Instance, machine: int) -> str:
    """Such as "Machine 2" or "F2"."""
    name = machine_name(instance, machine)
    return f"Machine {name}" if name.isdecimal() else name


def capacity_of(instance: Instance, machine: int) -> int:
    """Machines count from 1."""
    return instance.plant.machines[machine - 1].capacity if instance.plant else instance.capacity


def runs_of(instance: Instance, schedule: Schedule) -> Iterator[Run]:
    """Machine by machine."""
    columns, timeline = timed_columns(instance, schedule.columns())
    patterns = schedule.patterns
    if len(patterns) < len(columns.lengths):
        patterns = tuple(Pattern(jobs) for jobs, repeat in patterns for _ in range(repeat))
    order = timeline.machines.argsort(kind="stable")
    figures = timeline._replace(machines=timeline.machines + 1)
    in_order = map(patterns.__getitem__, order.tolist())
    return map(Run, in_order, *(values[order].tolist() for values in figures))


def _names_by_kind(jobs: JobList) -> dict[Job, Iterator[tuple[str, int]]]:
    order, firsts = group([jobs.sizes, jobs.times, *traits_of(jobs).values()])
    last_numbers = None if jobs.counts is None else np.cumsum(jobs.counts)
    samples = order[firsts]
    kinds = jobs_of(jobs.sizes[samples], jobs.times[samples], **traits_of(jobs, samples))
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
