"""The tasks of a submitted job, fixed when it is submitted: later edits do not reach it."""

import hashlib
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from batchlab import __version__
from batchlab.models.errors import InputError
from batchlab.results.plan import make_plan
from batchlab.results.record import Record
from batchlab.spec.task import Task

ORDER = ".submitted-tasks"


@dataclass(frozen=True)
class Order:
    name: str
    tasks: Sequence[Task]
    earlier: int = 0  # records that were in the journal at submission, and do not count

    def remaining(self, history: Sequence[Record]) -> list[Task]:
        """An error counts as done, or every restart would spend its time on the same errors."""
        recent = history[self.earlier :]
        failed = {record.key for record in recent if record.status == "error"}
        return [task for task in make_plan(self.tasks, recent).todo if task.key not in failed]

    def packed(self) -> bytes:
        return f"{__version__}\n".encode() + pickle.dumps(self)


def seal_of(packed: bytes) -> str:
    """The job's command holds this, out of reach of anyone who can write to the folder."""
    return hashlib.sha256(packed).hexdigest()


def read_order(path: Path, seal: str) -> Order:
    try:
        packed = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the job's tasks from {path} ({error.strerror}). Submit the job with "
            "`batchlab submit`, with --results on a file system that the nodes share."
        ) from None
    if seal_of(packed) != seal:  # before unpickling, which can run code
        raise InputError(f"{path} has changed since the job was submitted. Submit it again.")
    version, _, pickled = packed.partition(b"\n")
    if version.decode() != __version__:
        raise InputError(
            f"The job was submitted with batchlab {version.decode()}, and this is {__version__}. "
            "Submit it again."
        )
    order: Order = pickle.loads(pickled)
    return order
