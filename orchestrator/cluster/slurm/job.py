"""The body of a Slurm job: bring Ray up, run the tasks, and requeue if some are left."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from batchlab.basics.errors import BatchlabError

from ...execution.ray_env import WITHOUT_AGENTS, ray_environment
from ...execution.ray_token import new_token, write_token
from ...execution.slurm_grant import job_cpus
from ...execution.temp_folders import private_folder
from ...results.experiment import JOURNAL
from ...results.journal import JournalReader
from ..job_tasks import TASKS_FILE, JobTasks, read_job_tasks
from .commands import slurm
from .step import Event, RayStep

_STOP_SECONDS = 15


def main(folder: Path, checksum: str, cpus: int | None) -> int:
    """Return the exit code. `cpus` is what was asked for on each node, unless it is all."""
    events: SimpleQueue[Event] = SimpleQueue()
    signal.signal(signal.SIGUSR1, lambda *_: events.put(Event("out of time")))
    signal.signal(signal.SIGTERM, lambda *_: events.put(Event("terminated")))
    job = os.environ["SLURM_JOB_ID"]
    start = int(os.environ.get("SLURM_RESTART_COUNT", 0)) + 1
    _say(f"Job {job}, start {start}, on {os.environ['SLURM_JOB_NODELIST']}.")
    try:
        submitted = read_job_tasks(folder / TASKS_FILE, checksum)
        _check_cpus(submitted)
        left_before = _left(submitted, folder)
        cause, code = _run(folder, checksum, cpus, events)
        left = _left(submitted, folder)
        if left:
            return _go_on_later(job, cause, left, progress=left < left_before)
        _say("Every task of the job has a record.")
        return code if cause == "driver ended" else 0
    except (BatchlabError, OSError) as error:
        _say(f"error: {error}")
        return 1


def _check_cpus(submitted: JobTasks) -> None:
    """The driver would wait, for all of the job's time, for a larger node to join."""
    cpus = max(job_cpus())
    threads = submitted.tasks[0].threads
    if threads > cpus:
        raise BatchlabError(
            f"A task needs {threads} threads, and the job has at most {cpus} CPU(s) on a node. "
            "Submit again with --cpus, or with --set threads=1."
        )


def _left(submitted: JobTasks, folder: Path) -> int:
    history = list(JournalReader(folder / JOURNAL).read())
    return len(submitted.remaining(history))


def _run(
    folder: Path, checksum: str, cpus: int | None, events: SimpleQueue[Event]
) -> tuple[str, int]:
    """Return what ended the work, and the driver's exit code."""
    root = private_folder()
    token = new_token()
    try:
        with RayStep(events) as step:
            event = step.start(token, cpus)
            if event.kind in ("down", "ended"):
                return "no start", 1
            if event.kind != "up":
                return event.kind, 1
            with ray_environment(WITHOUT_AGENTS | write_token(token, root / "token")):
                return _drive([str(folder), checksum, event.detail], step.head, events)
    finally:
        shutil.rmtree(root, ignore_errors=True)


def _drive(arguments: list[str], head: str, events: SimpleQueue[Event]) -> tuple[str, int]:
    module = [sys.executable, "-P", "-m", "batchlab.orchestrator.cluster.driver"]
    driver = subprocess.Popen([*module, *arguments])

    def watch() -> None:
        driver.wait()
        events.put(Event("driver ended"))

    watcher = Thread(target=watch)
    watcher.start()
    event = events.get()
    while event.kind == "down" and event.node != head:
        _say(f"Going on without {event.node}.")
        event = events.get()
    driver.terminate()
    watcher.join(_STOP_SECONDS)
    driver.kill()
    return event.kind, driver.wait()


def _go_on_later(job: str, cause: str, left: int, progress: bool) -> int:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a requeue signals scontrol itself, too
    shown = slurm("scontrol", "show", "job", job)
    preempted = re.search(r"^ .*\bPreemptTime=\d", shown, re.MULTILINE)
    cancelled = not re.search(r"^ +JobState=RUNNING", shown, re.MULTILINE)
    if cancelled or (cause == "terminated" and not preempted):
        _say(f"Stopped from outside, with {left} task(s) left.")
        return 130
    if preempted:
        reason = "The job is being pre-empted"
    elif cause == "out of time" and progress:
        reason = "The job's time is nearly over"
    elif cause in ("down", "ended") and progress:
        reason = "Ray was lost"
    else:
        raise BatchlabError(f"{_why_not(cause)} {left} task(s) are left: submit again to go on.")
    _say(f"{reason}, with {left} task(s) left. Requeueing.")
    try:
        slurm("scontrol", "requeue", job)
    except BatchlabError as error:
        raise BatchlabError(f"{error}. Submit again to go on.") from None
    return 0


def _why_not(cause: str) -> str:
    if cause == "out of time":
        return (
            "No task finished in the job's whole time, so it is not requeued. "
            "Raise --time, or lower the spec's time_limit."
        )
    what = "Ray did not start on every node" if cause == "no start" else "The run failed"
    return f"{what}: the lines above say why."


def _say(message: str) -> None:
    print(time.strftime("%Y-%m-%d %H:%M:%S"), message, flush=True)


if __name__ == "__main__":
    asked_cpus = int(sys.argv[3]) if len(sys.argv) > 3 else None
    sys.exit(main(Path(sys.argv[1]), sys.argv[2], asked_cpus))
