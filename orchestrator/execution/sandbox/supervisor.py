"""Hand each task to a fork, watch it, and kill it if it overruns."""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Generator, Hashable
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from batchlab.basics.clock import since_boot
from batchlab.basics.wording import say
from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.methods.declarations import declared_by
from batchlab.models.problem.features import PLAIN

from ...spec.task import Task
from .compiling import Compiling, kernels_due, one_by_one, side_by_side
from .messages import Ended, Exited
from .meters import Sampler
from .reasons import refusal_of
from .remote import Remote
from .watch import why_unwatched
from .witness import Witness

if TYPE_CHECKING:
    from .attempt import Attempt

GRACE = 0.7  # seconds after the limit in which a solver may hand over its incumbent
_WARM_UP_LIMIT = 900.0  # for loading the libraries, and for compiling kernels
_SAMPLE_SECONDS = 0.02
_PAUSE_SECONDS = 1.0  # a supervisor that loses this much time has been asleep or stopped
_MOST_PAUSES = 10
_MOST_KEEPERS = 6


class Sandbox:
    """With `keep_on_interrupt`, Ctrl-C ends the task and keeps what it has found.

    `is_lazy` is for a single task: see `compiling`. With `notes_files`, an attempt of a user's
    model gets its `reads`.
    """

    def __init__(
        self,
        working_folder: str | None = None,
        keep_on_interrupt: bool = False,
        is_lazy: bool = False,
        notes_files: bool = False,
    ) -> None:
        self._witness = Witness() if notes_files else None
        self._is_lazy = is_lazy
        self._working_folder = working_folder
        self._keep_on_interrupt = keep_on_interrupt
        self._remotes: dict[Hashable, Remote] = {}  # in the order of their last use

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def warm_up(self, model: ModelChoice, solver: SolverChoice | None, threads: int = 1) -> None:
        """Begin to load what a model needs, while the caller does something else."""
        self._remote(model, threads).warm_up(model, solver, PLAIN)

    def run(self, task: Task) -> tuple[Attempt, str]:
        """Return what the task found within its limits, and its log."""
        steps = self.steps(task)
        is_first = True
        while True:
            try:
                compiling = next(steps)
            except StopIteration as end:
                return end.value
            say(compiling.notice(is_first))
            is_first = False

    def steps(self, task: Task) -> Generator[Compiling, None, tuple[Attempt, str]]:
        """Do what `run` does, but yield before each wait for the compiler."""
        from .attempt import Attempt  # NumPy must not delay `warm_up`

        refusal = refusal_of(task)
        if refusal:
            return Attempt.refused(task, refusal), ""
        for _ in range(_MOST_PAUSES):
            remote = self._remote(task.model, task.threads)
            attempt = yield from self._attempt_with_kernels(remote, task)
            log = remote.log.take()
            if attempt.cause != "paused":
                break
        return attempt, log

    def close(self) -> None:
        """End all its processes."""
        while self._remotes:
            _, remote = self._remotes.popitem()
            remote.close()

    def _remote(self, model: ModelChoice, threads: int) -> Remote:
        is_watched = bool(self._witness and model.own_home) and not why_unwatched(model)
        key = _keeper_key(model, threads), is_watched
        remote = self._remotes.pop(key, None)
        if remote and remote.keeper.poll() is not None:  # its keeper has died
            remote.close()
            remote = None
        if len(self._remotes) >= _MOST_KEEPERS:
            longest_unused = next(iter(self._remotes))
            self._remotes.pop(longest_unused).close()
        if remote is None:
            remote = Remote(self._working_folder, threads, is_watched)
        self._remotes[key] = remote
        return remote

    def _attempt_with_kernels(
        self, remote: Remote, task: Task
    ) -> Generator[Compiling, None, Attempt]:
        """The first attempt that is not given up for want of a kernel."""
        while True:
            attempt = self._attempt(remote, task)
            assert attempt.ended
            if attempt.cause != "uncompiled":
                return attempt
            remote.log.take()  # the next attempt prints the same
            wanted = attempt.ended.wanted
            turns = side_by_side(wanted, attempt.unloaded) if self._is_lazy else one_by_one(wanted)
            try:
                for turn in turns:
                    yield turn
                    if not remote.provide(turn.kernels, _WARM_UP_LIMIT):
                        attempt.ended = Ended("crash", f"Compiling {turn.title} failed.")
                        return attempt
            except KeyboardInterrupt:
                if not self._keep_on_interrupt or not attempt.schedule:
                    raise
                attempt.ended = Ended("interrupted")
                return attempt

    def _attempt(self, remote: Remote, task: Task) -> Attempt:
        from .attempt import Attempt  # NumPy must not delay `warm_up`

        attempt = Attempt(task)
        sampler = Sampler(remote.keeper.pid, task.memory_limit or math.inf)
        witness = self._witness if task.model.own_home else None
        if witness:
            witness.before(task.model, remote.watch)
        try:
            remote.begin(task)
            ending = _watch(remote, attempt, sampler, self._is_lazy)
        except (EOFError, OSError):
            ending = None
        except KeyboardInterrupt:
            if not self._keep_on_interrupt or not attempt.schedule:
                raise
            ending = Ended("interrupted")
        ended_at = time.monotonic()
        if ending:
            remote.kill_fork(attempt.pid)
            _take_last_messages(remote, attempt)
        goes_on = attempt.ended and attempt.ended.goes_on and not ending
        exited = None if goes_on else remote.end_fork()
        if not attempt.ended or (ending and ending.cause in ("paused", "uncompiled")):
            attempt.take(ended_at, ending or _death(exited))
        attempt.close(sampler, exited)
        if witness:
            attempt.reads = witness.after(task.model, remote.watch).text()
        return attempt


def _keeper_key(model: ModelChoice, threads: int) -> Hashable:
    """A user's model shares its keeper only with models that load the same libraries."""
    if not model.runs_own_code:
        return threads, None
    parts = [model, model.start] if model.start else [model]
    loads = tuple(part.name if part.is_builtin else declared_by(part).libraries for part in parts)
    return threads, loads


def _watch(remote: Remote, attempt: Attempt, sampler: Sampler, is_lazy: bool) -> Ended | None:
    """Collect reports until the task ends. If it must be killed instead, say why."""
    task = attempt.task
    sent_at = time.monotonic()
    sampled_at = 0.0
    idle = _idle_time()
    while True:
        message = remote.receive(_SAMPLE_SECONDS)
        if message:
            attempt.take(*message)
        now = time.monotonic()
        idle_before = idle
        idle = _idle_time()
        wanted = kernels_due(attempt, now - (attempt.started or now), is_lazy)
        if attempt.started is None:
            if now > sent_at + _WARM_UP_LIMIT:
                return Ended("error", "The solving process did not finish loading its libraries.")
        elif idle > idle_before + _PAUSE_SECONDS:
            return Ended("paused")
        elif wanted:
            return Ended("uncompiled", wanted=wanted)
        elif attempt.ended:
            return None
        elif now > attempt.started + task.time_limit + GRACE:
            return Ended("out_of_time")
        elif now > max(sampled_at, attempt.started) + _SAMPLE_SECONDS / 2:
            sampled_at = now
            remote.log.trim()
            sampler.sample()
            if task.memory_limit and sampler.peak_memory > task.memory_limit:
                return Ended("out_of_memory")


def _take_last_messages(remote: Remote, attempt: Attempt) -> None:
    """What the fork said just before it was killed."""
    with suppress(EOFError, OSError):
        while not attempt.ended:
            message = remote.receive(0)
            if not message:
                return
            attempt.take(*message)


def _idle_time() -> float:
    """A clock that stands while this thread works and, unlike `monotonic`, runs during sleep."""
    return since_boot() - time.thread_time()


def _death(exited: Exited | None) -> Ended:
    if exited is None:
        return Ended("crash", "The solving process stopped answering.")
    if exited.was_stopped:
        return Ended("paused")
    code = exited.code
    cause = f"signal: {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
    return Ended("crash", f"The solving process died ({cause}).")
