"""What a command is asked to get done."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from batchlab.models.errors import InputError
from batchlab.results.record import STATUSES
from batchlab.spec.task import Task


@dataclass(frozen=True)
class Request:
    """The tasks that the experiment in `folder` is to have results for."""

    name: str
    folder: Path
    tasks: Sequence[Task]
    retry: Collection[str] = ()
    # In a cluster's job, planned when it was submitted: how many records the journal had then.
    submitted_after: int | None = None


def read_request(
    spec: str,
    results: Path,
    overrides: Sequence[str] | None = None,
    where: Sequence[str] | None = None,
    instances: Path | None = None,
    retry: Sequence[str] | None = None,
) -> Request:
    """From the arguments that `plan`, `run` and `submit` share."""
    from batchlab.spec.expand import expand
    from batchlab.spec.load import load_spec

    statuses = parse_retry(retry or [])
    loaded = load_spec(spec, overrides or [], instances)
    return Request(loaded.name, results / loaded.name, expand(loaded, where or []), statuses)


def parse_retry(given: Sequence[str]) -> set[str]:
    statuses = {word.strip().lower() for text in given for word in text.split(",")}
    for status in statuses.difference(STATUSES):
        raise InputError(f"--retry {status}: not a status. Use one of {', '.join(STATUSES)}.")
    return statuses
