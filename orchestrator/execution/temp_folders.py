"""Temporary folders that Ray and the solvers can work in, whatever `TMPDIR` is."""

import re
import socket
import tempfile
from contextlib import suppress
from pathlib import Path

from batchlab.basics.errors import BatchlabError

_FALLBACKS = ("/tmp", "/var/tmp", "/dev/shm")
_FOR_TASKS = re.compile(r"[^=\n]+")  # CBC reads an argument with = as an option
_FOR_RAY = re.compile(r"[\w/.-]{1,20}", re.ASCII)  # Ray takes the rest of a socket's 107 bytes
_LEAST_ROOM = 2**20


def tasks_temp() -> str:
    """Where tasks keep their scratch files."""
    return _first_fit(_FOR_TASKS, needs_sockets=False)


def ray_temp() -> str:
    """Where Ray keeps its sockets and logs."""
    return _first_fit(_FOR_RAY, needs_sockets=True)


def private_folder() -> Path:
    """A new folder in `ray_temp` that only this user can read."""
    return Path(tempfile.mkdtemp(prefix="bl-", dir=ray_temp()))


def _first_fit(pattern: re.Pattern[str], needs_sockets: bool) -> str:
    folders = list(_FALLBACKS)
    with suppress(OSError):
        folders.insert(0, tempfile.gettempdir())
    for folder in filter(pattern.fullmatch, folders):
        with suppress(OSError), tempfile.TemporaryDirectory(prefix="bl-", dir=folder) as trial:
            Path(trial, "file").write_bytes(bytes(_LEAST_ROOM))
            if needs_sockets:
                with socket.socket(socket.AF_UNIX) as probe:
                    probe.bind(f"{trial}/socket")
            return folder
    raise BatchlabError(
        f"There is no usable temporary folder among {', '.join(dict.fromkeys(folders))}. Set "
        "TMPDIR to one on a local disk with free space, whose path has at most 20 plain characters."
    )
