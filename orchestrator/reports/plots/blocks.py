"""A schedule as rectangles, in the user's units."""

from collections.abc import Iterator
from itertools import chain, repeat, takewhile
from typing import NamedTuple

from batchlab.models.files.schedule_rows import placed_jobs, runs_of
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.schedule import Schedule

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
    setup: float = 0  # its time, directly before the start


def blocks_of(instance: Instance, schedule: Schedule, jobs: JobList | None) -> Iterator[Block]:
    """Machine by machine. Beyond `MOST_JOBS` jobs, equal batches are one unlabelled block."""
    detailed = instance.jobs <= MOST_JOBS
    placed = placed_jobs(instance, schedule, jobs) if jobs and detailed else ()
    names = chain((job.name for job in placed), repeat(""))
    free_from: dict[int, int] = {}  # by machine
    for pattern, number, run_start, length, run_end, setup, _ in runs_of(instance, schedule):
        machine = number - 1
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
            was_idle = start - setup > free_from.get(machine, 0)
            waited = was_idle and start == max(job.release for job, _ in kinds)
            time = instance.user_time
            yield Block(machine, time(start), time(end), family, waited, boxes, time(setup))
            free_from[machine] = end


def closed_hours(instance: Instance, machine: int, until: float) -> list[tuple[float, float]]:
    """The stretches in which a machine, counted from 0, starts no batch."""
    if not instance.plant:
        return []
    end = round(until * instance.time_scale)
    openings = instance.plant.machines[machine].openings()
    closed = []
    open_until = 0
    shown = takewhile(lambda each: each.opens < end, openings)
    for opens, closes, _ in chain(shown, [(end, end, end)]):
        if opens > open_until:
            closed.append((instance.user_time(open_until), instance.user_time(opens)))
        open_until = max(open_until, closes)
    return closed
