"""What a folder keeps so that it is the whole study: its specs, models and instance files.

study/spec.yaml        the spec as it was last run; its paths lead to the copies below
study/spec-HASH.yaml   the specs before it
study/models/HASH/     the files of one model
study/instances/HASH/  the files of one source
study/origins.json     the last run's --where, and the path that each copy was made from
"""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from batchlab.basics.atomic import write_atomically
from batchlab.basics.errors import InputError

from ..spec.entries import ModelEntry
from ..spec.load import dump_document, load_sources, load_spec
from ..spec.schema import SourceEntry, Spec

MOST_COPIED_BYTES = 200 * 10**6  # of one source; a larger one is kept by its path alone
_NAMING_FOLDERS = 2  # the authors' layout names the capacity and the jobs by the folders above


class Study:
    """The subfolder `study` of an experiment's folder."""

    def __init__(self, folder: Path) -> None:
        self.root = folder.resolve() / "study"
        self.spec_file = self.root / "spec.yaml"
        self._origins_file = self.root / "origins.json"

    def keep(self, spec: Spec, where: Sequence[str]) -> None:
        """Store the spec and copies of the files that it names. What is there stays."""
        self.root.mkdir(exist_ok=True)
        _, origins = self._read_origins()
        copies = {
            "instances": [self._copy_source(entry) for entry in spec.instances],
            "models": [self._copy_model(entry) for entry in spec.models],
        }
        document = spec.model_copy(update=copies).document()
        for old, new in _differences(spec.document(), document):
            if old == self._relative(old):  # a copy is no origin
                origins[self._relative(new)] = old
        text = dump_document(_mapped(document, self._relative)).encode()
        if self.spec_file.exists():
            last_text = self.spec_file.read_bytes()
            if last_text != text:
                digest = hashlib.sha256(last_text).hexdigest()[:12]
                _update(self.root / f"spec-{digest}.yaml", last_text)
        notes = {"where": list(where), "copied_from": origins}
        _update(self._origins_file, json.dumps(notes, indent=2).encode())
        _update(self.spec_file, text)

    def load(
        self, overrides: Sequence[str], where: Sequence[str], instances: Path | None
    ) -> tuple[Spec, list[str]]:
        """The last spec and conditions. A condition in `where` replaces those on its field."""
        kept, origins = self._read_origins()
        spec = load_spec(self.spec_file, overrides, instances)
        spec.models = [self._original_if_same(entry, origins) for entry in spec.models]
        replaced_fields = {_field(condition) for condition in where}
        remaining = [condition for condition in kept if _field(condition) not in replaced_fields]
        return spec, [*remaining, *where]

    def sources(self) -> Iterator[tuple[SourceEntry, Path | None]]:
        """Those of every spec that was run, each with the path that its files were copied from."""
        _, origins = self._read_origins()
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
        target = self.root / "instances" / _digest(copies)
        if not target.exists():
            with _made_whole(target) as draft:
                for name, file in copies.items():
                    (draft / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, draft / name)
        return entry.model_copy(update={"files": target / above / entry.files.relative_to(root)})

    def _copy_model(self, entry: ModelEntry) -> ModelEntry:
        digest = _model_digest(entry)
        return entry.saved_in(self.root / "models" / digest) if digest else entry

    def _original_if_same(self, entry: ModelEntry, origins: dict[str, str]) -> ModelEntry:
        """A model may read data files that lie beside it, and only the original has those."""
        document = _mapped(entry.document(), lambda text: origins.get(self._relative(text), text))
        with suppress(ValueError, OSError):
            original = ModelEntry.model_validate(document)
            if _model_digest(original) == _model_digest(entry):
                return original
        return entry

    def _relative(self, text: str) -> str:
        return text.removeprefix(f"{self.root}{os.sep}")

    def _read_origins(self) -> tuple[list[str], dict[str, str]]:
        if not self._origins_file.exists():
            return [], {}
        try:
            notes = json.loads(self._origins_file.read_bytes())
            where = notes["where"]
            origins = notes["copied_from"]
            texts = [*where, *origins.values()]
            if isinstance(where, list) and all(type(text) is str for text in texts):
                return where, origins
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


def _model_digest(entry: ModelEntry) -> str | None:
    """Of the files that the model consists of. None for one that has no files."""
    with tempfile.TemporaryDirectory() as scratch:
        entry.saved_in(Path(scratch))
        saved = (path for path in Path(scratch).rglob("*") if path.is_file())
        files = {path.relative_to(scratch): path for path in saved}
        return _digest(files) if files else None


def _digest(files: dict[Path, Path]) -> str:
    """Of the files' contents, and of the names that they are given."""
    digest = hashlib.sha256()
    for name, path in sorted(files.items()):
        digest.update(os.fsencode(name) + b"\0")
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:12]


@contextmanager
def _made_whole(target: Path) -> Iterator[Path]:
    """A draft of a folder, which gets its name once it is complete."""
    draft = target.with_name(".draft")
    shutil.rmtree(draft, ignore_errors=True)
    yield draft
    draft.rename(target)


def _update(path: Path, data: bytes) -> None:
    if not path.exists() or path.read_bytes() != data:
        write_atomically(path, data)
