"""A model's files as they were at one moment, and the entry that runs a copy of them."""

import hashlib
import os
from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path

from batchlab.models.catalog import ModelChoice
from batchlab.models.methods.own_files import top_of

from .entries import ModelEntry
from .listed import content_of, name_from_folder


class Snapshot:
    """Of an entry and its start. `files` has their contents by their absolute paths."""

    def __init__(self, entry: ModelEntry) -> None:
        self.entry = entry
        self._model = entry.plain()
        self._start = Snapshot(entry.start) if entry.start else None
        self.files: dict[Path, bytes] = dict(_files_of(self._model))
        self.homes: list[Path] = [Path(self._model.home)] if self._model.home else []
        if self._start:
            self.files |= self._start.files
            self.homes += self._start.homes

    @cached_property
    def digests(self) -> dict[Path, bytes]:
        """Of `files`."""
        return {path: hashlib.sha256(data).digest() for path, data in self.files.items()}

    def top(self, extras: Collection[Path]) -> Path:
        """The folder to which a copy's root corresponds."""
        return top_of([*self.homes, *self._working_folders(extras)], [*self.files, *extras])

    def settled(self, extras: Collection[Path]) -> ModelEntry:
        """The same model where it is, with every path written out."""
        return self.moved(extras, Path(os.sep), Path(os.sep))

    def moved(self, extras: Collection[Path], top: Path, target: Path) -> ModelEntry:
        """The same model, once all that lies under `top` has been copied to `target`."""

        def counterpart(path: Path | str) -> Path:
            return Path(os.path.abspath(target / Path(path).relative_to(top)))

        model = self._model
        folder = self._working_folder(extras)
        changes: dict[str, object] = {}
        if folder:
            listed = model.command.files if model.command else model.files
            names = [name_from_folder(_path(model, name), folder) for name, _ in listed]
            changes = {"folder": counterpart(folder), "files": names or None}
        if model.command:
            interpreter = model.command.interpreter
            changes["command"] = list(model.command.words)
            changes["interpreter"] = Path(interpreter) if interpreter else None
        elif model.path:
            changes["name"] = f"{counterpart(model.path)}:{model.name.rpartition(':')[2]}"
        if self._start:
            changes["start"] = self._start.moved(extras, top, target)
        return self.entry.model_copy(update=changes)

    def _working_folder(self, extras: Collection[Path]) -> Path | None:
        """A function that has none of its own may have opened its data from the present one."""
        if self.entry.folder or not self._model.path:
            return self.entry.folder
        here = Path.cwd()
        return here if any(path.is_relative_to(here) for path in extras) else None

    def _working_folders(self, extras: Collection[Path]) -> list[Path]:
        own = self._working_folder(extras)
        of_start = self._start._working_folders(extras) if self._start else []
        return [own, *of_start] if own else of_start


def _path(model: ModelChoice, name: str) -> Path:
    return Path(os.path.normpath(Path(model.home or "", name)))


def _files_of(model: ModelChoice) -> Iterator[tuple[Path, bytes]]:
    for name, data in model.own_files:
        yield _path(model, name), data
    if model.path:
        yield Path(model.path), content_of(Path(model.path))
