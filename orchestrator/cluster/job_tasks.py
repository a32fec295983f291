"""The tasks of a submitted job, fixed when it is submitted: later edits do not reach it."""

import hashlib
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from batchlab import __version__
from batchlab.basics.errors import InputError

from ..results.record import Record
from ..results.resume import resume_job
from ..spec.task import Task

TASKS_FILE = ".submitted-tasks"


@dataclass(frozen=True)
class JobTasks:
    name: str
    tasks: Sequence[Task]
    earlier: int = 0  # records that were in the journal at submission, and do not count

    def remaining(self, history: Sequence[Record]) -> list[Task]:
        """Those that the job has still to run, given all of the journal."""
        return resume_job(self.tasks, history[self.earlier :]).todo

    def packed(self) -> bytes:
        return f"{__version__}\n".encode() + pickle.dumps(self)


def checksum_of(packed: bytes) -> str:
    """The job's command holds this, out of reach of anyone who can write to the folder."""
    return hashlib.sha256(packed).hexdigest()


def read_job_tasks(path: Path, checksum: str) -> JobTasks:
    try:
        packed = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the job's tasks from {path} ({error.strerror}). Submit the job with "
            "`batchlab submit`, with --results on a file system that the nodes share."
        ) from None
    if checksum_of(packed) != checksum:  # before unpickling, which can run code
        raise InputError(f"{path} has changed since the job was submitted. Submit it again.")
    version, _, pickled = packed.partition(b"\n")
    if version.decode() != __version__:
        raise InputError(
            f"The job was submitted with batchlab {version.decode()}, and this is {__version__}. "
            "Submit it again."
        )
    return pickle.loads(pickled)
