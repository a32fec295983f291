"""Results that were stored without their reads. All that is known of their files is the dates."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from batchlab.models.catalog import ModelChoice

from ..record import Record
from .digests import Digests
from .guess import CODE, OUTPUT, guessed_files
from .reads import Reads

_STORING_SECONDS = 2.0  # from a task's end until its schedule is on disk
_COPYING_SECONDS = 10.0  # for a whole project
_SLACK_SECONDS = 0.05


def adopt(
    model: ModelChoice, records: Sequence[Record], home: str, folder: Path, digests: Digests
) -> tuple[Reads, list[str]]:
    """Take today's files in `home` for those that the records were made with.

    Also return the names of those that are newer than a result, and so may not be.
    """
    made_at = _made_at(records, folder)
    in_key = model.own_paths if model.known_as is None else _in_former_key(model)
    read = {}
    written = []
    doubted = []
    for path in sorted(guessed_files(model, home)):
        name = os.path.relpath(path, home)
        if os.path.normpath(Path(model.own_home or "", name)) in in_key:
            continue
        modified_at = os.path.getmtime(path)
        if not CODE.fullmatch(path) and _was_running(records, modified_at):
            written.append(name)
            continue
        read[name] = digests.of(path)
        if modified_at > made_at:
            doubted.append(name)
    return Reads(home, read, written), doubted


def earlier_versions(path: Path, history: Sequence[Record], folder: Path) -> Iterator[bytes]:
    """The copies in `study` of a file that a model writes, and that was taken for its script."""
    is_written = not os.path.isfile(path) or _was_running(history, path.stat().st_mtime)
    if is_written or OUTPUT.fullmatch(path.name):
        for parent, _, names in os.walk(folder / "study" / "models"):
            if path.name in names:
                yield Path(parent, path.name).read_bytes()


def _in_former_key(model: ModelChoice) -> set[str]:
    """All but the script behind an environment's interpreter, and what that imports."""
    parts = [part for part in model.own_parts if not (part.command and part.command.interpreter)]
    return {path for part in parts for path in part.paths}


def _made_at(records: Sequence[Record], folder: Path) -> float:
    """When the oldest result was made or, if it has been copied without its dates, copied."""
    latest = {record.key: record for record in records}
    oldest = min(latest.values(), key=lambda record: record.finished_at or 0)
    finished_at = oldest.finished_at or 0
    schedule = folder / (oldest.schedule_file or "")
    stored_at = schedule.stat().st_mtime if schedule.is_file() else finished_at
    is_copy = stored_at > finished_at + _STORING_SECONDS
    return stored_at + _COPYING_SECONDS if is_copy else finished_at


def _was_running(records: Sequence[Record], moment: float) -> bool:
    ends = ((record.finished_at or 0, record.wall_time or 0) for record in records)
    return any(end - seconds - _SLACK_SECONDS <= moment <= end for end, seconds in ends)
