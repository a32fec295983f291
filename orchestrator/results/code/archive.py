"""The reads of a folder's records, and what follows from them together."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..record import Record
from .notes import CodeNotes
from .reads import Reads, load_reads


class Archive:
    """Each file of reads is loaded once."""

    def __init__(self, folder: Path, notes: CodeNotes) -> None:
        self._folder = folder
        self._notes = notes
        self._loaded: dict[str, Reads | None] = {}

    def stored(self, record: Record) -> Reads | None:
        """Those that were noted as the task ran."""
        name = record.reads_file
        if not name:
            return None
        if name not in self._loaded:
            self._loaded[name] = load_reads(os.path.join(self._folder, name))
        return self._loaded[name]

    def reads(self, record: Record) -> Reads | None:
        """The stored ones, or what stands in for them."""
        return self.stored(record) or self._notes.adopted.get(record.method_key)

    def distinct(self, records: Iterable[Record]) -> list[Reads]:
        """Those of the records, each once."""
        samples = {record.reads_file or record.method_key: record for record in records}
        return [reads for reads in map(self.reads, samples.values()) if reads]

    def writers(self, history: Sequence[Record]) -> dict[str, dict[str, list[Record]]]:
        """By program and then by a file's name, the tasks that wrote it, oldest first."""
        found: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for record in history:
            reads = self.reads(record)
            for name in reads.written if reads else ():
                found[program_of(record.model_name)][name].append(record)
        return found


def program_of(model_name: str) -> str:
    """The functions of one file may share their caches."""
    return model_name.partition(":")[0]
