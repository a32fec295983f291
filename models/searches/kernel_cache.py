"""A cache of compiled kernels that any machine can share or lack.

Numba's own cache fails where it cannot write, and numbers its files through an index that two
processes can overwrite. Here a file is named after all that its code depends on, and appears whole.
"""

import hashlib
import inspect
import os
import pickle
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from batchlab.basics.atomic import write_atomically

SHARED_FOLDER = "compiled"  # the modules in the searches' folders of this name use each other
_CHECKSUM_BYTES = 32  # a file begins with the SHA-256 of its rest


def packed(compiled: Any) -> bytes:
    """Numba's result of a compilation, for a file or for another process."""
    return dumps(compiled._reduce())


def unpacked(code: bytes, target_context: Any) -> Any:
    """The reverse of `packed`."""
    # Numba's own cache sets up the whole compiler here, which takes several times as long.
    rtsys.initialize(target_context)
    return CompileResult._rebuild(target_context, *pickle.loads(code))


class KernelCache(NullCache):
    """Whatever goes wrong with a file, the kernel is simply compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = Path(inspect.getfile(function))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for folder in _folders(self._source):
            with suppress(Exception):
                content = (folder / self._name(sig, target_context.codegen())).read_bytes()
                checksum = content[:_CHECKSUM_BYTES]
                data = content[_CHECKSUM_BYTES:]
                if hashlib.sha256(data).digest() == checksum:
                    return unpacked(data, target_context)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        data = packed(cres)
        checksum = hashlib.sha256(data).digest()
        name = self._name(sig, cres.codegen)
        for folder in _folders(self._source):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                write_atomically(folder / name, checksum + data)
                return

    def _name(self, sig: Any, codegen: Any) -> str:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        facts = self._function.__module__, str(sig), codegen.magic_tuple(), versions
        sources = b"".join(path.read_bytes() for path in _sources(self._source))
        digest = hashlib.sha256(repr(facts).encode() + sources).hexdigest()
        return f"{self._function.__name__}-{digest[:32]}.kernel"


def _sources(source: Path) -> list[Path]:
    """The files whose code a kernel in this one may hold."""
    if source.parent.name != SHARED_FOLDER:
        return [source]
    return sorted(source.parents[2].glob(f"*/{SHARED_FOLDER}/*.py"))


def _folders(source: Path) -> Iterator[Path]:
    """Where kernels are kept, best first."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        yield Path(chosen) / "batchlab"
    yield source.parent / "__pycache__"
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if home.is_absolute():
        yield home / "batchlab"
    with suppress(OSError):
        private = Path(tempfile.gettempdir()) / f"batchlab-kernels-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        # Loading a kernel runs its code, so nobody else may have been able to put one there.
        if _only_we_can_write(private):
            yield private


def _only_we_can_write(folder: Path) -> bool:
    status = folder.lstat()
    others_can_write = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return status.st_uid == os.getuid() and not others_can_write
