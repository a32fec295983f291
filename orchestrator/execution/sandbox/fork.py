"""The process in which tasks are solved. It reports as it goes, since it may be killed any time."""

import gc
import os
import random
import sys
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from numpy import random as numpy_random  # here, since NumPy would load it in every fork

from batchlab.basics.errors import BatchlabError, SolverKilledError
from batchlab.models.methods.running import run_method
from batchlab.models.problem.features import Features
from batchlab.models.problem.lone_jobs import ImpossibleJobError
from batchlab.models.problem.progress import Progress, Update
from batchlab.models.problem.schedule import Schedule
from batchlab.models.searches.missing import Handler, MissingKernel, handled_by

from ...spec.task import Task
from . import meters
from .compiling import Reporter
from .messages import Cause, Ended, Loaded, Started
from .watch import mark_beginning

# Python seldom gives memory back, and what one task left must not count against the next.
_MOST_GROWTH = 100_000_000

# The kernels that warming up did not find, by the model's label and the instance's features.
Unloaded = dict[tuple[str, Features], list[MissingKernel]]


class Fork:
    """Solves one task of a user's model, or tasks of built-in ones for as long as all goes well."""

    def __init__(self, channel: Connection, unloaded: Unloaded) -> None:
        self._channel = channel
        self._unloaded = unloaded
        self._sending = threading.Lock()

    def serve(self, task: Task) -> None:
        """Begin with this task. Further ones come through the channel."""
        meters.reset_peak_memory()
        pid = os.getpid()
        memory_at_birth = meters.peak_memory()
        while True:
            with handled_by(self._kernel_handler(task)):
                cause, message = self._solve(task)
            if os.getpid() != pid:
                return  # a child of the model's, which has come out of its function too
            peak = meters.peak_memory()
            is_clean = cause == "done" and not task.model.runs_own_code
            goes_on = is_clean and peak < memory_at_birth + _MOST_GROWTH
            self._send(Ended(cause, message, meters.own_usage(), peak, goes_on))
            if not goes_on:
                return
            gc.collect()  # now, and not on the next task's clock
            meters.reset_peak_memory()
            task = self._channel.recv()

    def _kernel_handler(self, task: Task) -> Handler:
        """Nothing has loaded the kernels that a user's code calls, so they may be on disk."""
        is_users = task.model.runs_own_code
        reporter = Reporter(self._send, may_interpret=not is_users)
        return Handler(reporter.take, looks_on_disk=is_users)

    def _solve(self, task: Task) -> tuple[Cause, str | None]:
        if task.model.runs_own_code:  # so that code that seeds nothing is repeatable too
            random.seed(task.seed or 0)
            numpy_random.seed(task.seed or 0)
        unloaded = self._unloaded.get((task.model.label, task.source.features), [])
        try:
            self._send(Started(os.getpid(), meters.own_usage(), tuple(unloaded)))
            deadline = time.monotonic() + task.time_limit
            instance = task.source.load()
            self._send(Loaded(instance))
            if task.model.runs_own_code:
                mark_beginning()
            progress = Progress(instance, deadline, self._update)
            run_method(progress, task.model, task.solver, task.threads, task.seed, task.time_limit)
        except MemoryError:
            return "out_of_memory", None
        except SolverKilledError as error:
            return "crash", str(error)
        except ImpossibleJobError as error:
            return "error", _with_its_name(error, task)
        except BatchlabError as error:
            return "error", str(error)
        except BaseException as error:
            traceback.print_exception(error, file=sys.__stderr__)  # into the task's log
            return "error", _with_its_place(error, task)
        return "done", None

    def _update(self, update: Update) -> None:
        """Only plain values: the supervisor cannot load a class of the user's."""
        plain = {}
        for name, value in update.items():
            if name in _PLAIN:
                plain[name] = None if value is None else _PLAIN[name](value)
        self._send(plain)

    def _send(self, message: object) -> None:
        with self._sending:  # a model may report from several threads
            self._channel.send((time.monotonic(), message))


def _number(value: float) -> float:
    return value if type(value) is int else float(value)


_PLAIN: dict[str, Callable[[Any], object]] = {
    "schedule": lambda schedule: Schedule.from_columns(schedule.columns()),
    "out_of_time": bool,
    "first_lp_solved": bool,
    "numbers_too_large": bool,
    "solver_settings": str,
    **dict.fromkeys(("makespan", "value", "bound", "incumbent"), _number),
    **dict.fromkeys(
        ("whole_bound", "late", "nodes", "iterations", "variables", "constraints"), int
    ),
    **dict.fromkeys(("schedule_method", "bound_method", "solver_version", "message", "phase"), str),
}


def _with_its_name(error: ImpossibleJobError, task: Task) -> str:
    if task.model.runs_own_code or not error.job:  # it may be of an instance that the user made
        return str(error)
    jobs = task.source.job_list()
    return error.naming(jobs.name_of(jobs.row_of(error.job)))


def _with_its_place(error: BaseException, task: Task) -> str:
    """The last line of the user's own file that the error passed, if any."""
    frames = traceback.extract_tb(error.__traceback__)
    users_file = task.model.path or task.model.name.rpartition(":")[0]
    users_frames = [frame for frame in frames if frame.filename == users_file]
    place = users_frames[-1] if users_frames else frames[-1]
    return f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"
