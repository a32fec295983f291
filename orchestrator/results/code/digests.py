"""What a file holds, in a few characters. Its dates say only whether it must be read again."""

import hashlib
import os
import stat
import time

ABSENT = ""  # in place of a digest
UNSTEADY = "?"  # it was edited while a task used it, and so equals nothing
Stamp = tuple[int, ...]  # changes whenever a file does

_LARGE = 10**6  # bytes
_SETTLED_NS = 2 * 10**9  # a file system's clock may be too coarse to show a quicker second edit


def stamp_of(path: str) -> Stamp | None:
    """None where there is no regular file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


class Digests:
    """Reads a large file only once while it stays as it is. `large` may be stored."""

    def __init__(self, large: dict[str, tuple[Stamp, str]] | None = None) -> None:
        self.large = dict(large or {})

    def of(self, path: str) -> str:
        """Of a file or, for `folder/*.suffix`, of the names of such files."""
        folder, name = os.path.split(path)
        if name.startswith("*"):
            return _of_names(folder, name.removeprefix("*"))
        stamp = stamp_of(path)
        if not stamp:
            return ABSENT
        known_stamp, digest = self.large.get(path, (None, ABSENT))
        if stamp == known_stamp:
            return digest
        digest = _of_content(path)
        size, _, changed_at, _ = stamp
        if size > _LARGE and changed_at < time.time_ns() - _SETTLED_NS:
            self.large[path] = stamp, digest
        return digest


def digest_of_bytes(data: bytes) -> str:
    """That of a file which holds them."""
    return hashlib.sha256(data).hexdigest()[:20]


def _of_content(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except OSError:
        return ABSENT


def _of_names(folder: str, suffix: str) -> str:
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError:
        return ABSENT
    alike = [name for name in names if os.path.splitext(name)[1] == suffix]
    return digest_of_bytes(os.fsencode("/".join(alike)))
