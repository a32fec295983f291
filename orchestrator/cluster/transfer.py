"""Carry records, with their logs and schedules, from a head's folder into a local one."""

import io
import json
import zipfile
from pathlib import Path

from batchlab.basics.errors import BatchlabError

from ..results.experiment import JOURNAL
from ..results.journal import JournalReader
from ..results.record import Record
from ..results.writer import Writer

_PARCEL_BYTES = 32 * 2**20
_INDEX = "index.json"


def pack(folder: Path, skip: int, most_bytes: int = _PARCEL_BYTES) -> bytes:
    """The records after the first `skip`, as far as they fit into a parcel: at least one."""
    unsent = list(JournalReader(folder / JOURNAL).read())[skip:]
    records: list[dict[str, object]] = []
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as parcel:
        for record in unsent:
            if records and buffer.tell() >= most_bytes:
                break
            for name in _files_of(record):
                if name not in parcel.NameToInfo and (folder / name).is_file():
                    parcel.write(folder / name, name)
            records.append(record.to_dict())
        more = len(records) < len(unsent)
        parcel.writestr(_INDEX, json.dumps({"records": records, "more": more}))
    return buffer.getvalue()


def unpack(data: bytes, writer: Writer, submitted_at: float) -> tuple[int, bool]:
    """Append what is new. Return the parcel's count of records, and if more follow."""
    known = {record.id for record in writer.history}
    last_here = {record.key: record.finished_at or 0 for record in writer.history}
    with zipfile.ZipFile(io.BytesIO(data)) as parcel:
        index = json.loads(parcel.read(_INDEX))
        names = set(parcel.namelist())
        for record in map(Record.from_dict, index["records"]):
            # The last record of a task counts, so this one must not follow a later local run's.
            overtaken = last_here.get(record.key, 0) > max(submitted_at, record.finished_at or 0)
            if record.id in known or overtaken:
                continue
            for name in _files_of(record):
                target = _inside(writer.folder, name)
                if name in names:
                    target.write_bytes(parcel.read(name))
            writer.append(record)
    writer.journal.sync(force=True)
    return len(index["records"]), index["more"]


def _files_of(record: Record) -> list[str]:
    return [name for name in (record.log_file, record.schedule_file, record.reads_file) if name]


def _inside(folder: Path, name: str) -> Path:
    if Path(name).parts[:-1] != ("tasks",) or Path(name).suffix not in (".log", ".csv", ".json"):
        raise BatchlabError(f"The cluster sent a file named {name!r}, which is no task's file.")
    return folder / name
