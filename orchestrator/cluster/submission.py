"""The job that an experiment's folder was last handed to."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from filelock import Timeout

from batchlab.basics.atomic import write_atomically
from batchlab.basics.errors import BatchlabError, InputError

from ..results.lock import acquire
from .ray_jobs import RayJob
from .slurm.login import SlurmJob

SUBMISSION = "submission.json"
_KINDS: dict[str, type[SlurmJob] | type[RayJob]] = {"slurm": SlurmJob, "ray": RayJob}
_TURN_SECONDS = 60

ClusterJob = SlurmJob | RayJob


def follow(folder: Path) -> str | None:
    """One line on the job's state, after fetching its results. None if there never was a job."""
    if not (folder / SUBMISSION).exists():
        return None
    try:
        job = read_job(folder)
        if isinstance(job, SlurmJob) or job.ended:  # nothing to write: the folder may be read-only
            return job.describe(folder)
        with submitted_job(folder) as job:
            return job.describe(folder)
    except (BatchlabError, OSError) as error:
        return f"The submitted job's state is unknown, so these counts may be old. {error}"


@contextmanager
def submitted_job(folder: Path) -> Iterator[ClusterJob]:
    """The folder's job. What the block changes in it is kept, unless the block fails."""
    if not (folder / SUBMISSION).exists():
        raise InputError(
            f"{folder} was never submitted: it has no {SUBMISSION}. "
            "Give the folder that `batchlab submit` named, results/<name>."
        )
    with turn(folder):
        job = read_job(folder)
        yield job
        write_job(folder, job)


@contextmanager
def turn(folder: Path) -> Iterator[None]:
    """One command at a time deals with a folder's job, or two could submit it twice."""
    try:
        lock = acquire(folder / ".submission.lock", _TURN_SECONDS)
    except Timeout:
        raise BatchlabError(f"Another command is busy with {folder}'s job. Try again.") from None
    try:
        yield
    finally:
        lock.release()


def read_job(folder: Path) -> ClusterJob:
    """The folder's last job, as any version has stored it."""
    try:
        stored = json.loads((folder / SUBMISSION).read_bytes())
        [(kind, values)] = stored.items()  # it has exactly one entry
        return _KINDS[kind](**values)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{folder / SUBMISSION} is damaged. Make sure that its job has ended, and delete it."
        ) from None


def write_job(folder: Path, job: ClusterJob) -> None:
    """Keep the job as the folder's last."""
    kind = next(name for name, job_class in _KINDS.items() if isinstance(job, job_class))
    text = json.dumps({kind: asdict(job)}, indent=2)
    write_atomically(folder / SUBMISSION, text.encode())
