"""From what a task opened, or may have opened, to the reads that are stored with its result."""

import os
from collections.abc import Iterator

from batchlab.models.catalog import ModelChoice
from batchlab.models.methods.own_files import is_at_home

from ...results.code.digests import ABSENT, UNSTEADY, Digests, Stamp, digest_of_bytes, stamp_of
from ...results.code.guess import CODE, guessed_files
from ...results.code.reads import Reads, path_at
from .watch import Opened, Watch, why_unwatched


class Witness:
    """Of one sandbox's tasks, one at a time."""

    def __init__(self) -> None:
        self._digests = Digests()
        self._guesses: dict[tuple[str, str | None], set[str]] = {}  # by label and folder
        self._stamps: dict[str, Stamp | None] = {}  # of the guessed files, before the task
        self._runs_in_copy = False

    def before(self, model: ModelChoice, watch: Watch | None) -> None:
        """A task of this model is about to begin."""
        if watch:
            watch.expect(model)
        self._runs_in_copy = not all(map(is_at_home, model.own_parts))
        self._stamps = {} if watch else self._guessed(model)

    def after(self, model: ModelChoice, watch: Watch | None) -> Reads:
        """That task has ended."""
        home = model.own_home or ""
        opened = watch.take() if watch else Opened(gap=why_unwatched(model))
        if self._runs_in_copy:
            return Reads(home, dict(_travelled(model, home)) or self._missed(model, home))
        if opened.gap:
            for path, stamp in (self._stamps or self._guessed(model)).items():
                stamps = opened.read if CODE.fullmatch(path) else opened.writable
                stamps.setdefault(path, stamp)
        written = _written(opened)
        stamps = opened.writable | opened.read
        inputs = stamps.keys() - written - model.own_paths
        read = {path: self._digest(path, stamps[path]) for path in inputs}
        read = {path: digest for path, digest in read.items() if _counts(path, digest, home)}
        read |= {path: self._digests.of(path) for path in _listings(opened, read, written, home)}
        return Reads(
            home,
            {os.path.relpath(path, home): digest for path, digest in read.items()},
            sorted(os.path.relpath(path, home) for path in written if os.path.exists(path)),
            opened.gap or "",
        )

    def _missed(self, model: ModelChoice, home: str) -> dict[str, str]:
        """After an edit in the midst of a run, the model runs in a copy that lacks its data."""
        paths = self._guessed(model).keys() - model.own_paths
        return {os.path.relpath(p, home): ABSENT for p in paths if p.startswith(f"{home}/")}

    def _guessed(self, model: ModelChoice) -> dict[str, Stamp | None]:
        key = model.label, model.own_home
        if key not in self._guesses:
            self._guesses[key] = guessed_files(model)
        return {path: stamp_of(path) for path in self._guesses[key]}

    def _digest(self, path: str, stamp: Stamp | None) -> str:
        """Of the file as it was when it had this stamp."""
        if stamp is None:
            return ABSENT
        digest = self._digests.of(path)
        return digest if digest == ABSENT or stamp_of(path) == stamp else UNSTEADY


def _written(opened: Opened) -> set[str]:
    """A database is opened for writing even by those who only read it."""
    changed = {path for path, stamp in opened.writable.items() if stamp_of(path) != stamp}
    return opened.written | changed


def _counts(path: str, digest: str, home: str) -> bool:
    """A file that was looked for in vain counts in the model's own folder: it may yet appear."""
    return digest != ABSENT or (path.startswith(f"{home}/") and not os.path.lexists(path))


def _listings(opened: Opened, read: dict[str, str], written: set[str], home: str) -> set[str]:
    """`folder/*.suffix`, where the method listed a folder of data and read such files in it.

    A new one would be read too. The model's own folder is listed by every import.
    """
    present = [path for path, digest in read.items() if digest != ABSENT]
    not_of_data = {os.path.dirname(path) for path in (*written, *filter(CODE.fullmatch, present))}
    folders = opened.folders - not_of_data - {home}
    in_folders = (path for path in present if os.path.dirname(path) in folders)
    return {f"{os.path.dirname(path)}/*{os.path.splitext(path)[1]}" for path in in_folders}


def _travelled(model: ModelChoice, home: str) -> Iterator[tuple[str, str]]:
    """In a temporary copy of its folder, a model may have read all that came with it."""
    for part in model.own_parts:
        for name, data in part.extras:
            yield os.path.relpath(path_at(part.home or "", name), home), digest_of_bytes(data)
