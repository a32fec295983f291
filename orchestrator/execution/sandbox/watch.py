"""Note the user's files that a keeper and its forks open."""

import os
import select
import shutil
import socket
import stat
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from batchlab.models.catalog import ModelChoice

from ...results.code.digests import Stamp, stamp_of
from ...results.code.ownership import forget_folders, is_users
from ...results.code.reads import BY_CHOICE
from . import seccomp

_MARK = "/dev/null/the-method-begins"
# These gain privileges, which no watched process can, or have a server do the reading.
_LAUNCHERS = ("sudo", "snap", "docker", "podman", "apptainer", "singularity", "srun", "ssh")


@dataclass
class Opened:
    """Absolute paths. A stamp is from the first opening, and None for a missing file."""

    read: dict[str, Stamp | None] = field(default_factory=dict)
    writable: dict[str, Stamp | None] = field(default_factory=dict)  # for reading and writing
    written: set[str] = field(default_factory=set)
    folders: set[str] = field(default_factory=set)
    gap: str | None = None  # why there may be more


def why_unwatched(model: ModelChoice) -> str | None:
    """None if what the model reads can be watched on this machine."""
    if not all(part.watch for part in model.own_parts):
        return BY_CHOICE
    commands = (part.command for part in model.own_parts if part.command)
    for program in (command.words[0] for command in commands):
        if _is_launcher(program):
            return f"it runs through {program}"
    return seccomp.why_unavailable()


def submit_to_watch(descriptor: int) -> None:
    """In the keeper: hand the filter's listener, or the reason for having none, to its `Watch`."""
    with socket.socket(fileno=descriptor) as channel:
        try:
            listener = seccomp.install()
        except OSError as error:
            channel.send(f"the system refuses seccomp: {error.strerror}".encode())
            return
        socket.send_fds(channel, [b"listener"], [listener])
        os.close(listener)


def mark_beginning() -> None:
    """In the fork: what was opened so far, such as the instance's file, was not the method's."""
    with suppress(OSError):
        os.open(_MARK, os.O_RDONLY)


class Watch:
    """A thread of the supervisor's, on which every opening waits. `scratch` is passed over."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = f"{scratch}/"
        self._channel, self.keepers_end = socket.socketpair()
        self._stop, self._stopper = socket.socketpair()
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._keeper = 0
        self._home = "/"
        self._loaded = Opened()  # by the keeper, for all its forks
        self._opened: Opened | None = None  # by the present task's method

    def start(self, keeper: int) -> None:
        """Once the keeper, with this id, has its end of the channel."""
        self.keepers_end.close()
        self._keeper = keeper
        forget_folders()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def expect(self, model: ModelChoice) -> None:
        """Before a task of this model."""
        with self._lock:
            self._home = model.own_home or "/"
            self._opened = None

    def take(self) -> Opened:
        """After the task: what its method opened, and what was loaded for it beforehand."""
        with self._lock:
            opened = self._opened or Opened()
            self._opened = None
            opened.read |= self._loaded.read
            opened.gap = opened.gap or self._loaded.gap
        return opened

    def close(self) -> None:
        """After the keeper's end."""
        self._stopper.close()
        if self._thread:
            self._thread.join()
        self._channel.close()
        self._stop.close()

    def _serve(self) -> None:
        if not self._is_ready(self._channel.fileno()):
            return
        reason, listeners, _, _ = socket.recv_fds(self._channel, 1000, 1)
        if not listeners:
            self._loaded.gap = reason.decode()
            return
        [listener] = listeners
        os.set_inheritable(listener, False)
        seccomp.hasten(listener)
        try:
            while self._is_ready(listener):
                # Its process may have been killed, or have passed no path.
                with suppress(OSError, OverflowError), seccomp.next_opening(listener) as opening:
                    self._note(opening)
        finally:
            os.close(listener)

    def _is_ready(self, descriptor: int) -> bool:
        """Wait for something to read. False once nothing more can come."""
        poller = select.poll()
        poller.register(descriptor, select.POLLIN)
        poller.register(self._stop, select.POLLIN)
        events = dict(poller.poll())
        return self._stop.fileno() not in events and bool(events[descriptor] & select.POLLIN)

    def _note(self, opening: seccomp.OpenCall) -> None:
        with self._lock:
            if opening.path == _MARK:
                self._opened = self._opened or Opened()
                return
            opened = self._loaded if opening.pid == self._keeper else self._opened
            if opening.path is None:
                (opened or self._loaded).gap = "the system hides its processes' memory"
            elif opened and not opening.path.startswith(self._scratch):
                path = _source_of(_normal(opening.path))
                if is_users(path, self._home):
                    _add(opened, path, opening.flags)


def _add(opened: Opened, path: str, flags: int) -> None:
    access = flags & os.O_ACCMODE
    if os.path.isdir(path):
        opened.folders.add(path)
    elif access == os.O_WRONLY or flags & (os.O_TRUNC | os.O_EXCL):
        opened.written.add(path)
    else:
        stamps = opened.writable if access == os.O_RDWR else opened.read
        if path not in stamps:
            stamps[path] = stamp_of(path)


def _normal(path: str) -> str:
    """Links stay as they are, so that one which is pointed elsewhere counts as a change."""
    before, dots, after = path.rpartition("/../")
    return os.path.normpath(f"{os.path.realpath(before + dots)}/{after}" if dots else path)


def _source_of(path: str) -> str:
    """Python opens a module's bytecode in place of the module."""
    if not path.endswith(".pyc") or ".cpython-" not in path:
        return path
    folder, name = os.path.split(path)
    folder = folder.removesuffix("/__pycache__")
    folder = folder.removeprefix(os.environ.get("PYTHONPYCACHEPREFIX", "").rstrip("/"))
    return f"{folder}/{name.partition('.')[0]}.py"


def _is_launcher(word: str) -> bool:
    program = None if "/" in word and not os.path.isabs(word) else shutil.which(word)
    if not program:
        return False
    names = {os.path.basename(program), os.path.basename(os.path.realpath(program))}
    return bool(names.intersection(_LAUNCHERS) or os.stat(program).st_mode & stat.S_ISUID)
