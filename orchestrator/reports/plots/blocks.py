"""A schedule as rectangles, in the user's units."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

from batchlab.models.files.schedule_rows import by_machine, placed_jobs
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.schedule import Schedule
from batchlab.models.problem.timeline import timeline

MOST_JOBS = 3000  # that are drawn one by one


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
    free_from: dict[int, int] = {}  # by machine
    times = zip(*(column.tolist() for column in timeline(schedule.columns())), strict=True)
    for pattern, (machine, run_start, length, run_end) in zip(
        schedule.patterns, times, strict=True
    ):
        kinds = list(pattern.jobs)
        family = kinds[0][0].family
        entries = [(job, 1) for job, count in kinds for _ in range(count)] if detailed else kinds
        batches = 1 if detailed else pattern.repeat  # in each block
        for start in range(run_start, run_end, length * batches):
            end = start + length * batches
            boxes = []
            level = 0
            for job, count in entries:
                due = instance.due_of(job)
                box = Box(
                    width=instance.user_time(job.time * batches),
                    bottom=instance.user_size(level),
                    height=instance.user_size(job.size * count),
                    label=next(names),
                    lateness=None if due is None else instance.user_time(end - due),
                )
                boxes.append(box)
                level += job.size * count
            waited = start > free_from.get(machine, 0)
            yield Block(
                machine, instance.user_time(start), instance.user_time(end), family, waited, boxes
            )
            free_from[machine] = end
