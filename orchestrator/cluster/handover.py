"""The course of `batchlab submit`: settle the last job, plan, and hand over what is left."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from batchlab.basics.errors import BatchlabError, InputError
from batchlab.basics.wording import say

from ..execution.resources import small_share
from ..results.writer import open_writer
from ..sequence import steps
from ..sequence.memory_forecast import Forecast, forecast
from ..sequence.own_code import for_cluster
from ..sequence.request import Request
from ..spec.limits import MAX_MEMORY
from ..spec.task import Task
from .job_tasks import JobTasks, checksum_of
from .ray_jobs import RayJob, bundle
from .slurm.login import SlurmJob
from .slurm.memory import largest_share, share
from .slurm.script import Allocation, batch_script
from .submission import SUBMISSION, ClusterJob, read_job, turn, write_job


@dataclass(frozen=True)
class ToSlurm:
    """Where a job goes. `allocation` has its memory settled."""

    allocation: Allocation

    def default_memory(self, task: Task, last: ClusterJob | None) -> int | None:
        """If only Slurm knows the share, a request that differs from the last may bring more."""
        known_share = share(self.allocation, task)
        if known_share:
            return known_share
        is_same_request = isinstance(last, SlurmJob) and last.size == self.allocation.size
        return None if is_same_request else MAX_MEMORY

    def forecast(self, tasks: Sequence[Task]) -> Forecast:
        return forecast(tasks, largest_share(self.allocation, tasks[0]), "Raise --memory")

    def preview(self, submitted: JobTasks, folder: Path) -> str:
        self._check(submitted)
        checksum = checksum_of(submitted.packed())
        script = batch_script(submitted.name, folder.absolute(), checksum, self.allocation)
        return script.rstrip("\n")

    def submit(self, submitted: JobTasks, folder: Path) -> ClusterJob:
        self._check(submitted)
        return SlurmJob.submit(submitted, folder.absolute(), self.allocation)

    def _check(self, submitted: JobTasks) -> None:
        if not submitted.tasks:
            return
        task = submitted.tasks[0]  # a spec's tasks share their limits
        self._refuse_too_few_cpus(task)
        self._refuse_too_little_memory(task)
        self._warn_of_too_little_time(task)
        self._warn_of_overbooked_memory(task)

    def _refuse_too_few_cpus(self, task: Task) -> None:
        cpus = self.allocation.cpus
        if cpus and task.threads > cpus:
            raise InputError(
                f"--cpus {cpus} is less than the spec's {task.threads} threads, so no task "
                "could start. Raise --cpus, or use --set threads=1."
            )

    def _refuse_too_little_memory(self, task: Task) -> None:
        known_share = share(self.allocation, task)
        if not known_share:
            return
        problem = small_share(known_share, task)
        if problem:
            raise InputError(f"Nothing was submitted: {problem} Raise --memory.")

    def _warn_of_too_little_time(self, task: Task) -> None:
        minutes = self.allocation.minutes
        if minutes and task.time_limit > 60 * minutes - 2 * self.allocation.warning_seconds:
            say(
                f"warning: a task that needs its whole limit of {task.time_limit:g} s cannot "
                f"finish in a job of {minutes} min. Raise --time."
            )

    def _warn_of_overbooked_memory(self, task: Task) -> None:
        memory = self.allocation.memory
        cpus = self.allocation.cpus or task.threads
        at_once = cpus // task.threads
        if memory and at_once * (task.memory_limit or 0) > memory:
            say(
                f"warning: {at_once} task(s) at the memory limit need more than a node's "
                f"{memory / 1e9:.1f} GB, and Slurm may kill them. Raise --memory."
            )


@dataclass(frozen=True)
class ToRay:
    """Where a job goes: a dashboard, and the folder on its head that keeps jobs' results."""

    url: str
    remote_results: str

    def default_memory(self, task: Task, last: ClusterJob | None) -> int | None:
        """Not known here: each node has its own."""
        return None

    def forecast(self, tasks: Sequence[Task]) -> Forecast:
        return forecast(tasks, None, "Use nodes with more memory for each CPU")

    def preview(self, submitted: JobTasks, folder: Path) -> str:
        archive, _ = bundle(submitted)
        size = len(archive) / 1e6
        return (
            f"Would send {len(submitted.tasks)} task(s) in {size:.2f} MB to "
            f"{self.url}, and keep their results under {self.remote_results} on its head."
        )

    def submit(self, submitted: JobTasks, folder: Path) -> ClusterJob:
        job = RayJob.new(self.url, submitted.name, self.remote_results)
        job.check_head()
        # The head starts a journal of its own.
        archive, checksum = bundle(replace(submitted, earlier=0))
        job.submit(archive, checksum)
        return job


def preview(request: Request, to: ToSlurm | ToRay) -> str:
    """What `hand_over` would submit. Nothing is written, and no cluster is asked."""
    last = read_job(request.folder) if (request.folder / SUBMISSION).exists() else None
    default_memory = to.default_memory(request.tasks[0], last)
    history = steps.stored_history(request.folder)
    todo = steps.preview(for_cluster(request, history), default_memory, history).todo
    _tell_of_memory(todo, to)
    return to.preview(JobTasks(request.name, todo), request.folder)


def hand_over(request: Request, to: ToSlurm | ToRay) -> str:
    """Submit what is not done yet, and return what to tell the user."""
    name = request.name
    folder = request.folder
    total = len(request.tasks)
    folder.mkdir(parents=True, exist_ok=True)
    with turn(folder):
        last = _settle(folder) if (folder / SUBMISSION).exists() else None
        with open_writer(folder, name) as writer:
            default_memory = to.default_memory(request.tasks[0], last)
            todo = steps.plan(for_cluster(request, writer.history), writer, default_memory).todo
        if not todo:
            return f"{name}: all {total} tasks are done, so nothing was submitted."
        _tell_of_memory(todo, to)
        job = to.submit(JobTasks(name, todo, len(writer.history)), folder)
        write_job(folder, job)
        if isinstance(job, SlurmJob):
            job.check_can_start()
    return (
        f"Submitted {job.title}: {len(todo)} of {total} tasks to run.\n"
        f"Follow it with: batchlab status {shlex.quote(str(folder))}"
    )


def _tell_of_memory(todo: Sequence[Task], to: ToSlurm | ToRay) -> None:
    if todo:
        for line in to.forecast(todo).lines():
            say(line)


def _settle(folder: Path) -> ClusterJob:
    """The last job must have ended, and its results must be here, before the next one starts."""
    job = read_job(folder)
    quoted = shlex.quote(str(folder))
    try:
        active = job.is_active()
        if not active:
            job.fetch(folder)
    except BatchlabError as error:
        moved = f"If the cluster has moved, give `batchlab fetch {quoted} --ray URL`. "
        raise BatchlabError(
            f"{job.title} may still be running, or hold results. {error}\n"
            f"{moved if isinstance(job, RayJob) else ''}"
            f"To give that job up, delete {folder / SUBMISSION}."
        ) from None
    if active:
        raise InputError(
            f"{job.title} is still at work on {folder}. Wait for it, or stop it with "
            f"`batchlab cancel {quoted}`."
        )
    write_job(folder, job)
    return job
