"""`study/models`: a folder for the files of each of the user's models."""

import os
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from batchlab.models.catalog import ModelChoice
from batchlab.models.methods.own_files import write_copy

from ..spec.choices import resolved
from ..spec.entries import ModelEntry, choices_of
from ..spec.listed import content_of
from ..spec.snapshot import Snapshot
from .copying import folder_name, made_whole

# What an entry's models read beside their own files, each file with a digest.
Extras = Callable[[list[ModelChoice]], dict[Path, str]]
Listings = dict[str, list[str]]  # the files of each copy, by its folder's name


class Copied(NamedTuple):
    """An entry with its paths written out, and the entry that runs its copy."""

    original: ModelEntry
    copy: ModelEntry


class ModelCopies:
    """Of a spec's models, as a run found them when it began."""

    def __init__(self, root: Path, entries: Sequence[ModelEntry]) -> None:
        self._root = root
        self._snapshots = [Snapshot(entry) for entry in entries]
        self._choices = list(choices_of(entries))
        self._made: set[str] = set()
        self._homes: dict[str, list[Path]] = {}  # of the originals, by the name of a copy in use

    def write(self, extras: Extras, listings: Listings) -> list[Copied]:
        """Make the copies that are missing, and add them to `listings`."""
        self._homes = {}
        return [
            self._copy(snapshot, extras(choices) if snapshot.homes else {}, listings)
            for snapshot, choices in zip(self._snapshots, self._choices, strict=True)
        ]

    def remove_superseded(self) -> None:
        """Those that an earlier `write` made, and that the last has no use for."""
        for name in self._made - self._homes.keys():
            shutil.rmtree(self._root / name, ignore_errors=True)

    def _copy(self, snapshot: Snapshot, extras: dict[Path, str], listings: Listings) -> Copied:
        original = snapshot.settled(extras)
        if not extras and not snapshot.files:
            return Copied(original, original)
        top = snapshot.top(extras)
        digests = {path: digest.encode() for path, digest in extras.items()} | snapshot.digests
        named = {path.relative_to(top): digest for path, digest in digests.items()}
        name = folder_name(named)
        while self._homes.setdefault(name, snapshot.homes) != snapshot.homes:
            name += "-twin"  # equal files in two folders are two models
        if not (self._root / name).exists():
            contents = {path: content_of(path) for path in extras} | snapshot.files
            with made_whole(self._root / name) as draft:
                for path, data in contents.items():
                    write_copy(draft / path.relative_to(top), data)
            self._made.add(name)
        listings[name] = sorted(map(str, named))
        copy = snapshot.moved(extras, top, self._root / name)
        for part in copy, copy.start:
            if part and part.folder:
                part.folder.mkdir(parents=True, exist_ok=True)
        return Copied(original, copy)


def is_unchanged(entries: Copied, root: Path, listings: Listings) -> bool:
    """Whether the original still has every file of the copy, as it was."""
    original = Snapshot(entries.original)
    copy = Snapshot(entries.copy)
    name = copy.homes[0].relative_to(root).parts[0]
    listed = {root / name / file for file in listings.get(name, ())}
    for path in listed | copy.files.keys():
        source = resolved(os.path.relpath(path, copy.homes[0]), original.homes[0])
        kept = copy.files.get(path) or path.read_bytes()
        if kept != (original.files.get(source) or source.read_bytes()):
            return False
    return True


def restore_modes(root: Path) -> None:
    """An archive may have lost them, and any kept file may be a program."""
    for parent, _, names in os.walk(root):
        for path in (Path(parent, name) for name in names):
            if not os.access(path, os.X_OK):
                with suppress(OSError):
                    path.chmod(path.stat().st_mode | 0o111)
