"""The Ray actor: it stays warm, and solves one task at a time in its sandbox."""

import io
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import ray

from batchlab.basics.errors import BatchlabError
from batchlab.models.files.schedule_rows import write_patterns, write_schedule

from ..results.record import Record
from ..spec.task import Task
from .sandbox.attempt import Attempt
from .sandbox.compiling import Compiling
from .sandbox.messages import Ended
from .sandbox.supervisor import Sandbox

MOST_JOBS_LISTED = 200_000  # above this a schedule is kept as patterns, not as a row per job
_CALL_SECONDS = 0.1


@dataclass
class Outcome:
    """All that a task leaves. It travels back whole, as nodes may share no file system."""

    record: Record
    log: str = ""
    schedule: str | None = None  # CSV
    crashed: bool = False  # a process was lost, so the task deserves another try
    reads: str = ""  # JSON: the files that a user's model read and wrote

    @classmethod
    def lost(cls, task: Task, reason: str) -> Self:
        """Of a task whose actor has gone, on a machine that is not known here."""
        attempt = Attempt(task)
        attempt.take(0, Ended("crash", f"Its worker was lost: {reason}"))
        record = replace(attempt.record(), host=None, cpu=None, python_version=None)
        return cls(record, crashed=True)


class Actor:
    """Tasks run in `working_folder`, where the node has it."""

    def __init__(self, working_folder: str) -> None:
        self._sandbox = Sandbox(working_folder, notes_files=True)
        self._answers: Iterator[Compiling | list[Outcome]] = iter(())

    def node(self) -> str:
        """Ray's id of the node that it was placed on."""
        return str(ray.get_runtime_context().get_node_id())

    def solve_some(self, tasks: list[Task], default_memory: int) -> Compiling | list[Outcome]:
        """The first task, and as many of the next as can start soon. See also `go_on`."""
        self._answers = self._solve(tasks, default_memory)
        return self.go_on()

    def go_on(self) -> Compiling | list[Outcome]:
        """To be called after each answer `Compiling`, which comes first for the user to see."""
        return next(self._answers)

    def _solve(self, tasks: list[Task], default_memory: int) -> Iterator[Compiling | list[Outcome]]:
        outcomes = []
        until = time.monotonic() + _CALL_SECONDS
        for task in tasks:
            limited = replace(task, memory_limit=task.memory_limit or default_memory)
            attempt, log = yield from self._sandbox.steps(limited)
            schedule = _schedule_csv(attempt)
            outcomes.append(
                Outcome(attempt.record(), log, schedule, attempt.crashed, attempt.reads)
            )
            if time.monotonic() > until:
                break
        yield outcomes


def _schedule_csv(attempt: Attempt) -> str | None:
    instance = attempt.instance
    schedule = attempt.schedule
    if not instance or not schedule:
        return None
    source = attempt.task.source
    file = io.StringIO()
    try:
        jobs = source.job_list() if source.jobs <= MOST_JOBS_LISTED else None
    except (BatchlabError, OSError):  # the file has changed since: keep the result without ids
        jobs = None
    if jobs:
        write_schedule(file, instance, schedule, jobs)
    else:
        write_patterns(file, instance, schedule, source.legend)
    return file.getvalue()
