"""Which of the files that a task read are no longer what they were."""

import os
from collections.abc import Sequence
from functools import cache

from ..experiment import current
from ..record import Record
from .archive import Archive, program_of
from .digests import ABSENT, Digests
from .ownership import is_kept_copy
from .reads import Reads, path_at


class Changes:
    """As of the moment when each file is first asked about."""

    def __init__(self, archive: Archive, history: Sequence[Record], digests: Digests) -> None:
        self._archive = archive
        self._writers = archive.writers(history)
        if self._writers:  # what a replaced version of a model wrote may be an input by now
            methods = {record.method_key for record in current(history)}
            self._writers = archive.writers([r for r in history if r.method_key in methods])
        self._digest = cache(digests.of)
        self._is_kept_copy = cache(is_kept_copy)
        self._known: dict[tuple[Reads, str, str], tuple[set[str], set[str]]] = {}

    def written_by(self, model_name: str) -> set[str]:
        """The names of the files that any task of this program has written."""
        return set(self._writers.get(program_of(model_name), ()))

    def since(self, record: Record, home: str) -> set[str]:
        """The names of the changed files, for the model that is now in `home`.

        A file that the model itself wrote, such as a cache or a binary, does not count. What its
        writer read counts instead.
        """
        changed, derived = self._own(record, home)
        for name in derived:
            writer = self._writer(name, record)
            changed = changed | self._own(writer, home)[0]
        return changed

    def _own(self, record: Record, home: str) -> tuple[set[str], set[str]]:
        """Of what the task read: the inputs that have changed, and the files that tasks write."""
        reads = self._archive.reads(record)
        if not reads:
            return set(), set()
        program = program_of(record.model_name)
        key = reads, program, home
        if key not in self._known:
            written = self._writers.get(program, {})
            derived = {name for name in reads.read if name in written}
            inputs = reads.read.keys() - derived
            changed = {name for name in inputs if self._differs(reads, name, home)}
            self._known[key] = changed, derived
        return self._known[key]

    def _writer(self, name: str, reader: Record) -> Record:
        """The last task to write the file that began before the reader ended."""
        for writer in reversed(self._writers[program_of(reader.model_name)][name]):
            began = (writer.finished_at or 0) - (writer.wall_time or 0)
            if began <= (reader.finished_at or 0):
                return writer
        return reader

    def _differs(self, reads: Reads, name: str, home: str) -> bool:
        then = reads.read[name]
        now = self._digest(path_at(home, name))
        if self._is_kept_copy(home):  # it lacks what was too large or too far away
            return now not in (then, ABSENT)
        if not name.startswith(os.pardir + os.sep):
            return now != then
        # A file outside the model's folder may have moved with it, or have stayed.
        present = {now, self._digest(path_at(reads.home, name))} - {ABSENT}
        return (present or {ABSENT}) != {then}
