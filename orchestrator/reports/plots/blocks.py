"""A schedule as rectangles, in the user's units."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

from batchlab.models.files.schedule_rows import by_machine, placed_jobs
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.schedule import Schedule
from batchlab.models.problem.timeline import timeline

MOST_JOBS = 1000  # that are drawn one by one


class Box(NamedTuple):
    """A job, or equal jobs of equal batches with the area that they have together."""

    width: float
    bottom: float
    height: float
    label: str
    lateness: float | None  # None without due dates


class Block(NamedTuple):
    """One batch, or a run of equal ones."""

    machine: int
    start: float
    end: float
    family: int
    waited: bool  # for the release of one of its jobs, with the machine idle
    jobs: list[Box]


def blocks_of(instance: Instance, schedule: Schedule, jobs: JobList | None) -> Iterator[Block]:
    """Machine by machine. Beyond `MOST_JOBS` jobs, equal batches are one unlabelled block."""
    detailed = instance.jobs <= MOST_JOBS
    schedule = by_machine(schedule)  # the order in which `placed_jobs` names the jobs
    names = (job.name for job in placed_jobs(schedule, jobs)) if jobs and detailed else repeat("")
    time, size = instance.user_time, instance.user_size
    free: dict[int, int] = {}
    times = zip(*(column.tolist() for column in timeline(schedule.columns())), strict=True)
    for pattern, (machine, first, length, last) in zip(schedule.patterns, times, strict=True):
        kinds = list(pattern.jobs)
        entries = [(job, 1) for job, count in kinds for _ in range(count)] if detailed else kinds
        batches = 1 if detailed else pattern.repeat  # in each block
        for start in range(first, last, length * batches):
            boxes, level, end = [], 0, start + length * batches
            for job, count in entries:
                late = None if instance.dues is None else time(end - job.due)
                width, height = time(job.time * batches), size(job.size * count)
                boxes.append(Box(width, size(level), height, next(names), late))
                level += job.size * count
            waited = start > free.get(machine, 0)
            yield Block(machine, time(start), time(end), kinds[0][0].family, waited, boxes)
            free[machine] = end
