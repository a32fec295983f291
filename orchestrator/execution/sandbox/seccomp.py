"""Have Linux tell us of each file that a process, or any that it starts, is about to open.

A seccomp filter holds each such call until its listener lets it go on. That needs no privilege, and
works for a program in any language. The filter never refuses or changes a call.
"""

import ctypes
import fcntl
import os
import platform
import re
import struct
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from typing import NamedTuple


class _Call(NamedTuple):
    """Which of a system call's arguments say what."""

    path: int
    folder: int | None = None  # the descriptor from which a relative path counts
    flags: int | None = None
    fixed_flags: int = os.O_RDONLY  # where no argument has them
    has_flags_in_memory: bool = False


class _Machine(NamedTuple):
    architecture: int
    seccomp: int  # the number of that system call
    calls: dict[int, _Call]


class OpenCall(NamedTuple):
    """A call that waits."""

    pid: int
    path: str | None  # absolute; None if the process does not let us see it
    flags: int


_REPLACES = os.O_WRONLY | os.O_TRUNC
_OPENAT = _Call(path=1, folder=0, flags=2)
_OPENAT2 = _Call(path=1, folder=0, flags=2, has_flags_in_memory=True)
_EXECVE = _Call(path=0)
_RENAMEAT = _Call(path=3, folder=2, fixed_flags=_REPLACES)
_MACHINES = {
    "x86_64": _Machine(
        0xC000003E,
        317,
        {
            2: _Call(path=0, flags=1),  # open
            59: _EXECVE,
            82: _Call(path=1, fixed_flags=_REPLACES),  # rename
            85: _Call(path=0, fixed_flags=_REPLACES),  # creat
            257: _OPENAT,
            264: _RENAMEAT,
            316: _RENAMEAT,
            437: _OPENAT2,
        },
    ),
    "aarch64": _Machine(
        0xC00000B7, 277, {38: _RENAMEAT, 56: _OPENAT, 221: _EXECVE, 276: _RENAMEAT, 437: _OPENAT2}
    ),
}
_OLDEST_KERNEL = (5, 5)  # the first whose listener can let a call go on

_PR_SET_NO_NEW_PRIVS = 38
_SET_MODE_FILTER = 1
_SPEC_ALLOW = 4  # or older kernels slow the process down, against side channels
_NEW_LISTENER = 8
_WAIT_KILLABLE = 32  # from Linux 5.19: a signal does not interrupt a call that we have taken up
_LOAD = 0x20
_JUMP_IF_EQUAL = 0x15
_RETURN = 0x06
_ALLOW = 0x7FFF0000
_NOTIFY = 0x7FC00000
_RECEIVE = 0xC0502100
_SEND = 0xC0182101
_SET_FLAGS = 0x40082104
_WAKE_ON_SAME_CPU = 1
_CONTINUE = 1
_AT_FDCWD = -100
_NOTIFICATION = struct.Struct("QIIiIQ6Q")
_RESPONSE = struct.Struct("QqiI")
_LONGEST_PATH = 4096


def why_unavailable() -> str | None:
    """None if this machine can watch."""
    if sys.platform != "linux":
        return "that needs Linux"
    version = tuple(int(number) for number in re.findall(r"\d+", platform.release())[:2])
    if version < _OLDEST_KERNEL:
        return "that needs Linux 5.5"
    if platform.machine() not in _MACHINES:
        return "that needs an x86-64 or ARM64 machine"
    return _refusal()


@cache
def _refusal() -> str | None:
    """Try it in a thread, with which the filter ends. Some containers allow no listener."""
    with ThreadPoolExecutor(1) as thread:
        error = thread.submit(lambda: os.close(install())).exception()
    return f"the system refuses seccomp: {error}" if error else None


def install() -> int:
    """Put this thread and its future children under the filter, and return the listener."""
    machine = _MACHINES[platform.machine()]
    instructions = _filter(machine)
    code = ctypes.create_string_buffer(b"".join(instructions))
    program = struct.pack("HP", len(instructions), ctypes.addressof(code))
    libc = ctypes.CDLL(None, use_errno=True)
    libc.prctl(_PR_SET_NO_NEW_PRIVS, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    for more in _WAIT_KILLABLE, 0:
        numbers = machine.seccomp, _SET_MODE_FILTER, _NEW_LISTENER | _SPEC_ALLOW | more
        listener: int = libc.syscall(*map(ctypes.c_long, numbers), program)
        if listener >= 0:
            return listener
    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def hasten(listener: int) -> None:
    """From Linux 6.6, the caller and the listener can take turns on one CPU."""
    with suppress(OSError):
        fcntl.ioctl(listener, _SET_FLAGS, _WAKE_ON_SAME_CPU)


@contextmanager
def next_opening(listener: int) -> Iterator[OpenCall]:
    """The call goes on after the block. Raises `FileNotFoundError` if its process has gone."""
    notification = bytearray(_NOTIFICATION.size)
    fcntl.ioctl(listener, _RECEIVE, notification)
    identifier, pid, _, number, _, _, *arguments = _NOTIFICATION.unpack(notification)
    try:
        yield _opening(pid, _MACHINES[platform.machine()].calls[number], arguments)
    finally:
        fcntl.ioctl(listener, _SEND, _RESPONSE.pack(identifier, 0, 0, _CONTINUE))


def _filter(machine: _Machine) -> list[bytes]:
    """In classic BPF, whose jumps count the instructions that they pass over."""
    instruction = struct.Struct("HBBI").pack
    calls = len(machine.calls)
    tests = (
        instruction(_JUMP_IF_EQUAL, calls - place, 0, number)
        for place, number in enumerate(machine.calls)
    )
    return [
        instruction(_LOAD, 0, 0, 4),  # the architecture
        instruction(_JUMP_IF_EQUAL, 0, calls + 1, machine.architecture),
        instruction(_LOAD, 0, 0, 0),  # the call's number
        *tests,
        instruction(_RETURN, 0, 0, _ALLOW),
        instruction(_RETURN, 0, 0, _NOTIFY),
    ]


def _opening(pid: int, call: _Call, arguments: list[int]) -> OpenCall:
    flags = call.fixed_flags if call.flags is None else arguments[call.flags]
    try:
        text = _memory(pid, arguments[call.path], _LONGEST_PATH).partition(b"\0")[0]
        if call.has_flags_in_memory:
            flags = int.from_bytes(_memory(pid, flags, 8), sys.byteorder)
        path = os.fsdecode(text)
        if not os.path.isabs(path):
            path = os.path.join(_folder(pid, call, arguments), path)
    except PermissionError:
        return OpenCall(pid, None, flags)
    return OpenCall(pid, path, flags)


def _folder(pid: int, call: _Call, arguments: list[int]) -> str:
    descriptor = _AT_FDCWD if call.folder is None else ctypes.c_int(arguments[call.folder]).value
    link = "cwd" if descriptor == _AT_FDCWD else f"fd/{descriptor}"
    return os.readlink(f"/proc/{pid}/{link}")


def _memory(pid: int, address: int, length: int) -> bytes:
    descriptor = os.open(f"/proc/{pid}/mem", os.O_RDONLY)
    try:
        return os.pread(descriptor, length, address)
    finally:
        os.close(descriptor)
