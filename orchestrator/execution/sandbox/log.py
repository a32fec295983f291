"""The file that takes all that a task prints."""

import os
from pathlib import Path

_END_BYTES = 1_000_000
_MOST_BYTES = 20_000_000


class Log:
    """Keeps all of a short log and both ends of a long one, so that a flood fills no disk."""

    def __init__(self, path: Path) -> None:
        self.file = path.open("ab+", buffering=0)
        self._head = b""
        self._tail = b""
        self._length = 0

    def trim(self, above: int = _MOST_BYTES) -> None:
        """Move the ends into memory. What is written at the same moment may be lost."""
        file = self.file.fileno()
        size = os.fstat(file).st_size
        if size <= above:
            return
        head = os.pread(file, min(size, _END_BYTES - len(self._head)), 0)
        tail_start = max(len(head), size - _END_BYTES)
        tail = os.pread(file, size - tail_start, tail_start)
        self._head += head
        self._tail = (self._tail + tail)[-_END_BYTES:]
        self._length += size
        os.ftruncate(file, 0)

    def take(self) -> str:
        """The text since the last call."""
        self.trim(above=0)
        missing = self._length - len(self._head) - len(self._tail)
        notice = b"\n[%d bytes left out]\n" % missing if missing else b""
        data = self._head + notice + self._tail
        self._head = b""
        self._tail = b""
        self._length = 0
        return data.decode(errors="replace")
