"""A Slurm job, from the login node."""

import os
import re
import shlex
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from batchlab.basics.atomic import write_atomically
from batchlab.basics.errors import BatchlabError, InputError
from batchlab.basics.wording import say

from ..job_tasks import TASKS_FILE, JobTasks, checksum_of
from .commands import cluster_options, slurm
from .script import LOG, Allocation, batch_script, sbatch_options
from .site import memory_cap
from .waiting import BEYOND_PARTITION, UNFIT, advice_for

SCRIPT = "slurm.sh"
_STOP_SECONDS = 60
_VERDICT_SECONDS = 10
_ENDED = (
    "BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY",
    "PREEMPTED", "TIMEOUT",
)  # fmt: skip


class _QueueEntry(NamedTuple):
    """What `squeue` says of a job."""

    state: str
    reason: str
    time_used: str
    time_limit: str
    nodes: str
    partitions: str


@dataclass
class SlurmJob:
    """What `submission.json` keeps of such a job, and what can be done with it."""

    id: str
    script: str  # ids are used again, so the script's path tells this job from a later one
    cluster: str = ""  # where sbatch was given --clusters
    size: str = ""  # `Allocation.size`

    @classmethod
    def submit(cls, submitted: JobTasks, folder: Path, allocation: Allocation) -> Self:
        """Store the tasks and the script in the folder, and queue the job."""
        packed = submitted.packed()
        script = batch_script(submitted.name, folder, checksum_of(packed), allocation)
        write_atomically(folder / TASKS_FILE, packed)
        write_atomically(folder / SCRIPT, os.fsencode(script))
        options = sbatch_options(submitted.name, folder, allocation)
        try:
            job, cluster = _sbatch(options, folder / SCRIPT)
        except BatchlabError as error:
            raise _with_advice(error, options, allocation) from None
        return cls(job, str(folder / SCRIPT), cluster, allocation.size)

    @property
    def title(self) -> str:
        return f"Slurm job {self.id}"

    def is_active(self) -> bool:
        entry = self._queue_entry()
        return entry is not None and entry.state not in _ENDED

    def describe(self, folder: Path) -> str:
        log = f"Log: {shlex.quote(str(folder / LOG))}"
        entry = self._queue_entry()
        if entry is None:
            return f"{self.title} has ended{self._accounted()}. {log}"
        if entry.state == "RUNNING":
            times = f"{entry.time_used} of {entry.time_limit}"
            return f"{self.title} is RUNNING on {entry.nodes}, for {times}. {log}"
        if entry.state == "PENDING" and entry.reason != "None":
            sentences = [
                f"{self.title} is PENDING ({entry.reason}).",
                advice_for(entry.reason),
                log,
            ]
            return " ".join(filter(None, sentences))
        return f"{self.title} is {entry.state}. {log}"

    def check_can_start(self) -> None:
        """Slurm queues a job that its partition will never start. Take such a job back."""
        entry = self._judged_entry()
        advice = advice_for(entry.reason) if entry else None
        if not entry or not advice:
            return
        # Of several partitions, the reason may hold for only one.
        if entry.reason in BEYOND_PARTITION and "," not in entry.partitions:
            self.cancel()
            raise InputError(
                f"{self.title} would wait for ever in the partition {entry.partitions} "
                f"({entry.reason}), so it was cancelled. {advice}"
            )
        say(f"warning: {self.title} may never start ({entry.reason}). {advice}")

    def fetch(self, folder: Path) -> str:
        return f"Nothing to fetch: {self.title} writes straight to {folder}."

    def cancel(self) -> None:
        with suppress(BatchlabError):  # or a job that is just requeueing itself would come back
            self._slurm("scontrol", "update", f"JobId={self.id}", "Requeue=0")
        self._slurm("scancel", self.id)
        deadline = time.monotonic() + _STOP_SECONDS
        while self.is_active() and time.monotonic() < deadline:  # so that a new job can follow
            time.sleep(2)

    def _judged_entry(self) -> _QueueEntry | None:
        """Waits a little for the scheduler to say why a job is unfit. None if Slurm is silent."""
        deadline = time.monotonic() + _VERDICT_SECONDS
        with suppress(BatchlabError):
            while True:
                entry = self._queue_entry()
                if not entry or entry.reason != UNFIT or time.monotonic() > deadline:
                    return entry
                time.sleep(1)
        return None

    def _queue_entry(self) -> _QueueEntry | None:
        fields = "--format=%T|%r|%M|%l|%N|%P|%o"  # those of `_QueueEntry`, and the job's script
        try:
            listing = self._slurm("squeue", "-h", "--states=all", f"--jobs={self.id}", fields)
        except BatchlabError as error:
            if "Invalid job id" in str(error):
                return None
            raise
        for line in listing.splitlines():
            *values, script = line.split("|", len(_QueueEntry._fields))
            if script == self.script:
                return _QueueEntry(*values)
        return None

    def _accounted(self) -> str:
        """Slurm soon forgets a job. Sites that keep accounts still know how it ended."""
        with suppress(BatchlabError):
            words = self._slurm("sacct", "-nXP", "--format=State", f"--jobs={self.id}").split()
            if words:
                return f" as {words[0]}"
        return ""

    def _slurm(self, command: str, *arguments: str) -> str:
        if self.cluster:
            return slurm(command, f"--clusters={self.cluster}", *arguments)
        return slurm(command, *arguments)


def _sbatch(options: list[str], script: Path) -> tuple[str, str]:
    """Queue the script. Return the job's id, and its cluster if sbatch names one."""
    answer = slurm("sbatch", "--parsable", *cluster_options(), *options, str(script)).strip()
    last_line = answer.rpartition("\n")[2]
    job, _, cluster = last_line.partition(";")
    if not job.isdigit():
        raise BatchlabError(f"sbatch named no job. It said: {answer!r}")
    return job, cluster


def _with_advice(error: BatchlabError, options: list[str], allocation: Allocation) -> BatchlabError:
    """Slurm does not say which part of a request no node can meet."""
    if not re.search("memory|node configuration", str(error), re.IGNORECASE):
        return error
    asked = " ".join(word for word in options if re.match("--(mem|cpus|exclusive)", word))
    advice = f"The job asked for {asked}: see --memory and --cpus."
    cap = memory_cap(allocation)
    return BatchlabError(f"{error}\n{advice} {cap}." if cap else f"{error}\n{advice}")
