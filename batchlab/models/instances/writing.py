"""Attach the user's jobs to a schedule, and write it in the user's units."""

import csv
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple, TextIO

import numpy as np

from batchlab.models.errors import InvalidScheduleError
from batchlab.models.instance import Instance, Integers, Job
from batchlab.models.instances.source import JobList
from batchlab.models.instances.text import as_text, in_units
from batchlab.models.schedule import Schedule

_CHUNK = 4096


class ScheduledJob(NamedTuple):
    job: str
    batch: int
    start: float
    end: float
    size: float
    processing_time: float


def batch_rows(instance: Instance, schedule: Schedule, jobs: JobList) -> Iterator[ScheduledJob]:
    """One row per job, batch by batch. Equal jobs are placed in the order of the list."""
    size, time = instance.user_size, instance.user_time
    for name, batch, start, end, job in _placements(schedule, jobs):
        yield ScheduledJob(name, batch, time(start), time(end), size(job.size), time(job.time))


def write_schedule(file: TextIO, instance: Instance, schedule: Schedule, jobs: JobList) -> None:
    """Stream the rows of `batch_rows` as CSV."""
    size = lru_cache(_CHUNK)(partial(in_units, scale=instance.size_scale))
    time = lru_cache(_CHUNK)(partial(in_units, scale=instance.time_scale))
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(ScheduledJob._fields)
    writer.writerows(
        (as_text(name), batch, time(start), time(end), size(job.size), time(job.time))
        for name, batch, start, end, job in _placements(schedule, jobs)
    )


def write_patterns(file: TextIO, instance: Instance, schedule: Schedule) -> None:
    """One row per kind of job in each run of equal batches: small at any number of jobs."""
    time = partial(in_units, scale=instance.time_scale)
    file.write("first_batch,batches,start,end,size,processing_time,jobs_per_batch\n")
    batch, start = 1, 0
    for pattern in schedule.patterns:
        end = start + pattern.time * pattern.repeat
        run = f"{batch},{pattern.repeat},{time(start)},{time(end)}"
        for job, count in pattern.jobs:
            file.write(
                f"{run},{in_units(job.size, instance.size_scale)},{time(job.time)},{count}\n"
            )
        batch, start = batch + pattern.repeat, end


def _placements(schedule: Schedule, jobs: JobList) -> Iterator[tuple[str, int, int, int, Job]]:
    waiting = _names_by_kind(jobs)
    batch = end = placed = 0
    for pattern in schedule.patterns:
        time = pattern.time
        for _ in range(pattern.repeat):
            batch, start, end = batch + 1, end, end + time
            for job, count in pattern.jobs:
                expected = placed + count
                for name in islice(waiting.get(job, ()), count):
                    placed += 1
                    yield name, batch, start, end, job
                if placed < expected:
                    raise InvalidScheduleError(f"Batch {batch} holds a job that is not listed.")
    if left := int(len(jobs.sizes) if jobs.counts is None else jobs.counts.sum()) - placed:
        raise InvalidScheduleError(f"The schedule leaves out {left} of the listed jobs.")


def _names_by_kind(jobs: JobList) -> dict[tuple[int, int], Iterator[str]]:
    order = np.lexsort((jobs.sizes, jobs.times))
    sizes, times = jobs.sizes[order], jobs.times[order]
    first = np.flatnonzero(np.r_[True, (sizes[1:] != sizes[:-1]) | (times[1:] != times[:-1])])
    last_numbers = None if jobs.counts is None else np.cumsum(jobs.counts)
    kinds = zip(sizes[first].tolist(), times[first].tolist(), strict=True)
    edges = [*first.tolist(), len(order)]
    return {
        kind: _names(jobs, order[edges[k] : edges[k + 1]], last_numbers)
        for k, kind in enumerate(kinds)
    }


def _names(jobs: JobList, rows: Integers, last_numbers: Integers | None) -> Iterator[str]:
    """The jobs of a row with a count share its id; without ids each has a number of its own."""
    for row in map(int, rows):
        count = 1 if jobs.counts is None else int(jobs.counts[row])
        last = row + 1 if last_numbers is None else int(last_numbers[row])
        for number in range(last - count + 1, last + 1):
            yield str(number) if jobs.ids is None else jobs.ids[row]
