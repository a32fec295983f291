"""What a folder keeps so that it is the whole study: its specs, models and instance files.

study/spec.yaml        the spec as it was last run; its paths lead to the copies below
study/spec-HASH.yaml   the specs before it
study/models/HASH/     the files of one model
study/instances/HASH/  the files of one source
study/origins.json     the last run's --where, and the path that each copy was made from
study/code.json        see `code.notes`
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from batchlab.basics.atomic import write_atomically
from batchlab.basics.errors import InputError
from batchlab.models.catalog import ModelChoice

from ..spec.entries import ModelEntry
from ..spec.load import dump_document, load_sources, load_spec
from ..spec.schema import SourceEntry, Spec
from .copying import folder_name, made_whole
from .model_copies import Copied, Extras, Listings, ModelCopies, is_unchanged, restore_modes

MOST_COPIED_BYTES = 200 * 10**6  # of one source; a larger one is kept by its path alone
_NAMING_FOLDERS = 2  # the authors' layout names the capacity and the jobs by the folders above


@dataclass
class _Notes:
    """What origins.json holds."""

    where: list[str] = field(default_factory=list)
    copied_from: dict[str, str] = field(default_factory=dict)
    files: Listings = field(default_factory=dict)


class Study:
    """The subfolder `study` of an experiment's folder."""

    def __init__(self, folder: Path) -> None:
        self.root = folder.resolve() / "study"
        self.spec_file = self.root / "spec.yaml"
        self._origins_file = self.root / "origins.json"
        self._models = self.root / "models"
        self._copies: ModelCopies | None = None  # these two are made by the first `keep`
        self._sources: list[SourceEntry] = []

    def keep(self, spec: Spec, where: Sequence[str], extras: Extras) -> None:
        """Store the spec and copies of the files that it names. What earlier runs stored stays.

        A second call replaces what the first stored: the same models, with other `extras`.
        """
        self.root.mkdir(exist_ok=True)
        is_first = self._copies is None
        if self._copies is None:
            self._copies = ModelCopies(self._models, spec.models)
            self._sources = [self._copy_source(entry) for entry in spec.instances]
        notes = self._read_notes()
        copied = self._copies.write(extras, notes.files)
        original = spec.model_copy(update={"models": [each.original for each in copied]})
        copies = {"instances": self._sources, "models": [each.copy for each in copied]}
        document = spec.model_copy(update=copies).document()
        for old, new in _differences(original.document(), document):
            if old == self._relative(old):  # a copy is no origin
                notes.copied_from[self._relative(new)] = old
        text = dump_document(_mapped(document, self._relative)).encode()
        if is_first:
            self._set_aside_unless(text)
        notes.where = list(where)
        _update(self._origins_file, json.dumps(vars(notes), indent=2).encode())
        _update(self.spec_file, text)
        self._copies.remove_superseded()

    def load(
        self, overrides: Sequence[str], where: Sequence[str], instances: Path | None
    ) -> tuple[Spec, list[str]]:
        """The last spec and conditions. A condition in `where` replaces those on its field."""
        notes = self._read_notes()
        kept = notes.where
        restore_modes(self._models)
        spec = load_spec(self.spec_file, overrides, instances)
        spec.models = [self._original_if_same(entry, notes) for entry in spec.models]
        replaced_fields = {_field(condition) for condition in where}
        remaining = [condition for condition in kept if _field(condition) not in replaced_fields]
        return spec, [*remaining, *where]

    def last_home(self, model: ModelChoice) -> str | None:
        """The folder in which the last spec had the same command, or a file of the same name."""
        origins = self._read_notes().copied_from
        with suppress(OSError, yaml.YAMLError, LookupError, TypeError, AttributeError):
            for entry in yaml.safe_load(self.spec_file.read_bytes())["models"]:
                if model.command and entry.get("command") == list(model.command.words):
                    return str(origins.get(entry["folder"], self.root / entry["folder"]))
                if model.path and os.path.basename(entry.get("name", "")) == model.name:
                    return os.path.dirname(origins[entry["name"]])
        return None

    def sources(self) -> Iterator[tuple[SourceEntry, Path | None]]:
        """Those of every spec that was run, each with the path that its files were copied from."""
        origins = self._read_notes().copied_from
        seen = []
        for file in sorted(self.root.glob("spec*.yaml"), reverse=True):
            for entry in load_sources(file):
                if entry not in seen:
                    seen.append(entry)
                    origin = origins.get(self._relative(str(entry.files)))
                    yield entry, Path(origin) if origin else None

    def _copy_source(self, entry: SourceEntry) -> SourceEntry:
        if entry.files is None or entry.files.is_relative_to(self.root):
            return entry
        from batchlab.models.files.finding import list_files
        from batchlab.models.files.readers.authors import pair_of

        root, found = list_files(entry.files)
        partners = (half for file in found for half in pair_of(file) or () if half.exists())
        files = {*found, *partners}
        # A pipe cannot be read a second time.
        sizes = (file.stat().st_size if file.is_file() else MOST_COPIED_BYTES for file in files)
        if sum(sizes) >= MOST_COPIED_BYTES:
            return entry
        # In ASCII, since the folder may go to a machine that spells names in another way.
        naming_folders = root.parts[1:][-_NAMING_FOLDERS:]
        above = Path(*(re.sub("[^ -~]", "_", name) for name in naming_folders))
        copies = {above / file.relative_to(root): file for file in files}
        digests = {name: _file_digest(file) for name, file in copies.items()}
        target = self.root / "instances" / folder_name(digests)
        if not target.exists():
            with made_whole(target) as draft:
                for name, file in copies.items():
                    (draft / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, draft / name)
        return entry.model_copy(update={"files": target / above / entry.files.relative_to(root)})

    def _set_aside_unless(self, text: bytes) -> None:
        """Keep the last spec under another name, if it differs."""
        if self.spec_file.exists():
            last_text = self.spec_file.read_bytes()
            if last_text != text:
                digest = hashlib.sha256(last_text).hexdigest()[:12]
                _update(self.root / f"spec-{digest}.yaml", last_text)

    def _original_if_same(self, entry: ModelEntry, notes: _Notes) -> ModelEntry:
        """A model may read files that are not kept, and only the original has those."""
        origins = notes.copied_from
        document = _mapped(entry.document(), lambda text: origins.get(self._relative(text), text))
        if not entry.is_users or document == entry.document():
            return entry
        with suppress(ValueError, OSError):
            original = ModelEntry.model_validate(document)
            if is_unchanged(Copied(original, entry), self._models, notes.files):
                return original
        return entry

    def _relative(self, text: str) -> str:
        return text.removeprefix(f"{self.root}{os.sep}")

    def _read_notes(self) -> _Notes:
        if not self._origins_file.exists():
            return _Notes()
        try:
            stored = json.loads(self._origins_file.read_bytes())
            notes = _Notes(stored["where"], stored["copied_from"], stored.get("files", {}))
            kept = (name for names in notes.files.values() for name in names)
            texts = [*notes.where, *notes.copied_from.values(), *kept]
            if isinstance(notes.where, list) and all(type(text) is str for text in texts):
                return notes
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise InputError(
            f"{self._origins_file} is damaged. Delete it, and give the run's --where again."
        )


def _field(condition: str) -> str:
    return re.split("[<>=!]", condition)[0].strip().lower()


def _mapped(value: Any, change: Callable[[str], str]) -> Any:
    """A document with `change` applied to each of its texts."""
    if isinstance(value, dict):
        return {key: _mapped(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [_mapped(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def _differences(old: Any, new: Any) -> Iterator[tuple[str, str]]:
    """The texts in which two documents differ, which are paths."""
    if isinstance(old, dict):
        for key in old:
            yield from _differences(old[key], new.get(key))
    elif isinstance(old, list) and old and isinstance(old[0], dict):
        for pair in zip(old, new, strict=True):
            yield from _differences(*pair)
    elif isinstance(old, str) and old != new:
        yield old, new


def _file_digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _update(path: Path, data: bytes) -> None:
    if not path.exists() or path.read_bytes() != data:
        write_atomically(path, data)
