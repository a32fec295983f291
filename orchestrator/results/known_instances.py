"""Find again the instances that a folder's records were made for."""

from collections import defaultdict
from pathlib import Path

from batchlab.basics.errors import InputError
from batchlab.models.files.source import Source

from ..spec.expand import expand
from ..spec.load import bundled_specs, load_sources
from ..spec.schema import SourceEntry, Spec
from .record import Record
from .study import Study


class KnownInstances:
    """The instances of the specs that `folder` keeps, and of a further `spec`.

    Both the folder's copies and the original files are read.
    `instances` is where the originals are now. A folder that keeps no spec is tried with the
    bundled spec of its `name`.
    """

    def __init__(self, folder: Path, name: str, spec: Path | None, instances: Path | None) -> None:
        self.notes: list[str] = []
        self._by_content: dict[str, list[Source]] = defaultdict(list)
        self._originals: dict[str, dict[str, Path]] = defaultdict(dict)  # by name and fingerprint
        study = Study(folder)
        kept = list(study.sources())
        self.has_spec = bool(kept or spec)
        if not self.has_spec:
            spec = bundled_specs().get(name)
        if spec:
            kept += [(entry, None) for entry in load_sources(spec)]
        originals = []
        for entry, origin in kept:
            if entry.files is None or entry.files.is_relative_to(study.root):
                self._read(entry)
            else:
                origin = entry.files
            place = instances or origin
            if entry.files and place:
                originals.append(entry.model_copy(update={"files": place}))
        if instances and not originals:
            originals.append(SourceEntry(files=instances))
        outcomes = [self._read(entry, entry.files) for entry in originals]
        errors = [error for error in outcomes if error]
        if instances and len(errors) == len(originals):
            raise errors[0]
        self.places = " and ".join(dict.fromkeys(str(entry.files) for entry in originals))

    def find(self, record: Record) -> list[Source]:
        """The sources with the record's jobs. Files may differ in their names and ids."""
        same = self._by_content.get(record.fingerprint, [])
        named = [source for source in same if source.name == record.instance]
        return named or [source for source in same if source.origin != "drawn"]

    def changed_at(self, record: Record) -> Path | None:
        """Where the original of the record's instance now has other jobs, if it has."""
        if record.origin == "drawn":
            return None
        versions = self._originals.get(record.instance, {})
        if record.fingerprint in versions:
            return None
        return next(iter(versions.values()), None)

    def is_only_copy(self, record: Record) -> bool:
        """Is the record's instance a file whose original was not found?"""
        names = (source.name for source in self.find(record))
        return record.origin != "drawn" and not any(name in self._originals for name in names)

    def _read(self, entry: SourceEntry, original: Path | None = None) -> InputError | None:
        spec = Spec.model_validate({"name": "any", "instances": entry, "models": "bestfit"})
        try:
            sources = [task.source for task in expand(spec)]
        except InputError as error:
            if not original or original.exists():
                self.notes.append(f"{entry.files} has changed, and cannot be read: {error}")
            return error
        for source in sources:
            if source not in self._by_content[source.fingerprint]:
                self._by_content[source.fingerprint].append(source)
            if original:
                self._originals[source.name][source.fingerprint] = original
        return None
