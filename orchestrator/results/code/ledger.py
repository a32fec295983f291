"""Hold a folder's records against the files of today's models."""

import os
from collections.abc import Sequence
from pathlib import Path

from batchlab.basics.grouping import grouped
from batchlab.models.catalog import ModelChoice

from ...spec.task import Task
from ..experiment import current
from ..record import Record
from ..resume import Review
from ..study import Study
from .adoption import adopt
from .archive import Archive
from .changes import Changes
from .digests import ABSENT
from .notes import CodeNotes
from .ownership import forget_folders, is_kept_copy
from .reads import path_at

UNWATCHED = "unwatched"  # can be retried like a status


class Ledger:
    """Of one experiment's folder. Nothing is written before `save`."""

    def __init__(self, folder: Path) -> None:
        forget_folders()
        self.folder = folder
        self.notes = CodeNotes.of(folder)
        self.archive = Archive(folder, self.notes)

    def save(self) -> None:
        """For the holder of the folder's lock."""
        self.notes.save(self.folder)

    def changes(self, history: Sequence[Record]) -> Changes:
        """As of now."""
        return Changes(self.archive, history, self.notes.digests)

    def review(
        self, tasks: Sequence[Task], history: Sequence[Record], distrusts_guesses: bool = False
    ) -> Review:
        """With `distrusts_guesses`, no result will do whose reads were not watched."""
        models = {task.key: task.model for task in tasks if task.model.runs_own_code}
        own = [record for record in history if record.key in models]
        review = Review()
        if not own:
            return review
        for records in grouped(own, lambda record: record.method_key).values():
            self.adopt(models[records[0].key], records)
        changes = self.changes(history)
        for record in own:
            changed = changes.since(record, models[record.key].own_home or "")
            if changed:
                review.changed[record.id] = changed
            if changed or (distrusts_guesses and not self.was_watched(record)):
                review.stale.add(record.id)
        return review

    def adopt(self, model: ModelChoice, records: Sequence[Record]) -> None:
        """Give those of one method's records that lack their reads a stand-in, once."""
        key = records[0].method_key
        if key in self.notes.adopted:
            return
        lacking = [r for r in records if r.status != "error" and not self.archive.stored(r)]
        if not lacking:
            return
        for home in self._possible_homes(model):
            reads, doubted = adopt(model, lacking, home, self.folder, self.notes.digests)
            if not doubted:
                break
        self.notes.adopted[key] = reads
        self.notes.doubted[key] = doubted

    def files_read(self, history: Sequence[Record]) -> dict[str, set[str]]:
        """By label: the names of the inputs that its current results were made with."""
        changes = self.changes(history)
        found = {}
        for label, records in grouped(current(history), lambda record: record.model).items():
            digests = (item for r in self.archive.distinct(records) for item in r.read.items())
            names = {name for name, digest in digests if digest != ABSENT}
            found[label] = names - changes.written_by(records[-1].model_name)
        return found

    def was_watched(self, record: Record) -> bool:
        """Whether its reads were seen, and not guessed."""
        reads = self.archive.stored(record)
        return reads is not None and not reads.unwatched

    def _possible_homes(self, model: ModelChoice) -> list[str]:
        """Where the model was when it last ran, if that was elsewhere, and where it is."""
        home = model.own_home or ""
        earlier = None if is_kept_copy(home) else Study(self.folder).last_home(model)
        return [earlier, home] if earlier and os.path.isdir(earlier) else [home]


def paths_of(model: ModelChoice, names: set[str]) -> set[str]:
    """Of those of the named files that exist, and that are not in the model's key."""
    paths = {path_at(model.own_home or "", name) for name in names}
    return {path for path in paths - model.own_paths if os.path.isfile(path)}
