"""The journal: one JSON object a line, a header first, only ever appended to, by one writer."""

import json
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from batchlab.basics.atomic import write_atomically
from batchlab.basics.errors import InputError

from .record import Record

FORMAT = 1
_SYNC_SECONDS = 1.0
_LAST_TRACE = re.compile(rb',"trace":\[[^"]*\]}$')


class JournalReader:
    """Reads a journal that may still be growing. Each `read` goes on where the last one ended.

    Traces can be most of a journal, and deciding what to run needs none.
    """

    def __init__(self, path: Path, traces: bool = True) -> None:
        self.path = path
        self._traces = traces
        self.header: dict[str, Any] = {}
        self.damaged: list[int] = []  # numbers of the lines that held no record
        self._offset = 0
        self._line = 0

    def read(self) -> Iterator[Record]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            file.seek(self._offset)
            for line in file:
                if not line.endswith(b"\n"):
                    return  # being written, or torn: the writer ends it before it appends
                self._offset += len(line)
                self._line += 1
                if self._line == 1:
                    self.header = self._checked_header(line)
                    continue
                record = self._parse(line)
                if record:
                    yield record

    def _checked_header(self, line: bytes) -> dict[str, Any]:
        try:
            header = dict(json.loads(line))
            version = int(header["format"])
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.path}, line 1: this is not the header of a batchlab journal. "
                "Move the file away, or choose another folder with --results."
            ) from None
        if version > FORMAT:
            raise InputError(
                f"{self.path} has format {version}, and this batchlab reads up to format {FORMAT}. "
                "Upgrade batchlab to open it."
            )
        return header

    def _parse(self, line: bytes) -> Record | None:
        trace = None if self._traces else _LAST_TRACE.search(line)
        if trace:
            line = line[: trace.start()] + b"}"
        try:
            return Record.from_dict(_loads(line))
        except (ValueError, TypeError):
            self.damaged.append(self._line)
            return None


class JournalWriter:
    """Appends records. Each one survives a kill at once, and a power cut after the next `sync`."""

    def __init__(self, path: Path, header: dict[str, Any]) -> None:
        if not path.exists() or not _has_header(path):
            write_atomically(path, _line({"format": FORMAT, **header}))
        self._file = path.open("ab+", buffering=0)
        self._synced_at = time.monotonic()
        self._dirty = False
        self._file.seek(-1, os.SEEK_END)
        if self._file.read(1) != b"\n":
            self._write(b"\n")  # a torn line stays as it is, on a line of its own

    def append(self, record: Record) -> None:
        known = {name: value for name, value in record.to_dict().items() if value is not None}
        self._write(_line(known))

    def sync(self, force: bool = False) -> None:
        """Flush to the disk, at most once a second unless forced."""
        if self._dirty and (force or time.monotonic() - self._synced_at >= _SYNC_SECONDS):
            os.fsync(self._file.fileno())
            self._synced_at = time.monotonic()
            self._dirty = False

    def close(self) -> None:
        with self._file:
            self.sync(force=True)

    def _write(self, data: bytes) -> None:
        self._dirty = True
        while data:
            written = self._file.write(data)
            data = data[written:]


def _loads(line: bytes) -> Any:
    """Pydantic's parser is quicker, and keeps one copy of a text that many records have."""
    try:
        return from_json(line)
    except ValueError:  # it refuses the escapes in a file's name that is not UTF-8
        return json.loads(line)


def _has_header(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline().endswith(b"\n")


def _line(values: dict[str, Any]) -> bytes:
    return json.dumps(values, separators=(",", ":"), allow_nan=False).encode() + b"\n"
