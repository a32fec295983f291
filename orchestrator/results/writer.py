"""The writing side of an experiment's folder."""

import json
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from batchlab.basics.atomic import write_atomically

from .code.reads import reads_file_for
from .experiment import JOURNAL, PLAN, planned
from .journal import JournalReader, JournalWriter
from .lock import hold
from .record import Record, new_id
from .resume import Plan

_TASK_FILES = "tasks"


class Writer:
    """Get one from `open_writer`, which holds the folder's lock."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder = folder
        reader = JournalReader(folder / JOURNAL, traces=False)
        self.history = list(reader.read())  # first: a newer format is refused untouched
        self.journal = JournalWriter(folder / JOURNAL, {"name": name, "uid": new_id()})
        (folder / _TASK_FILES).mkdir(exist_ok=True)

    def begin(self, plan: Plan) -> None:
        if plan.restored:
            self._restore(plan.restored)
        content = {"tasks": [planned(task) for task in plan.tasks], "outdated": plan.outdated}
        write_atomically(self.folder / PLAN, json.dumps(content).encode())

    def _restore(self, records: list[Record]) -> None:
        """Append earlier records again, with the traces that `history` leaves out."""
        waiting = {(record.key, record.finished_at): record for record in records}
        for original in JournalReader(self.folder / JOURNAL).read():
            record = waiting.pop((original.key, original.finished_at), None)
            if record:
                self.append(replace(record, trace=original.trace))

    def add(self, record: Record, log: str, schedule: str | None, reads: str = "") -> None:
        """The files come first, so that a record never names one that is missing."""
        record.id = new_id()
        words = (record.instance, record.model, record.solver or "")
        readable = re.sub(r"[^A-Za-z0-9+]+", "-", " ".join(words)).strip("-+")[:100]
        stem = f"{_TASK_FILES}/{readable}-{record.id[:8]}"
        if log:
            record.log_file = f"{stem}.log"
            (self.folder / record.log_file).write_bytes(log.encode())
        if schedule:
            record.schedule_file = f"{stem}.csv"
            (self.folder / record.schedule_file).write_bytes(schedule.encode())
        if reads:
            record.reads_file = reads_file_for(reads)
            if not (self.folder / record.reads_file).exists():
                write_atomically(self.folder / record.reads_file, reads.encode())
        self.append(record)

    def append(self, record: Record) -> None:
        """For a record that has its id, and whose files are in place."""
        self.journal.append(record)
        self.history.append(replace(record, trace=[]))


@contextmanager
def open_writer(folder: Path, name: str) -> Iterator[Writer]:
    folder.mkdir(parents=True, exist_ok=True)
    with hold(folder):
        writer = Writer(folder, name)
        with closing(writer.journal):
            yield writer
