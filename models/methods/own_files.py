"""The files of a user's model, which travel with its tasks."""

import os
from contextlib import suppress
from pathlib import Path

from ..catalog import Modules


def folder_holding(folder: Path, files: Modules, spare: Path) -> Path:
    """The model's own folder, beside any data, while it has just these files; else a copy."""
    with suppress(OSError):
        if folder.is_dir() and all(_holds(folder / name, data) for name, data in files):
            return folder
    return write_files(folder, files, spare)


def write_files(folder: Path, files: Modules, target: Path) -> Path:
    """Lay the files out under `target` as they lay around `folder`, and return its counterpart."""
    folder = Path(os.path.abspath(folder))
    paths = {Path(os.path.normpath(folder / name)): data for name, data in files}
    top = os.path.commonpath([folder, *paths])
    for path, data in paths.items():
        copy = target / path.relative_to(top)
        if not copy.is_file() or copy.read_bytes() != data:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(data)
            copy.chmod(copy.stat().st_mode | 0o111)  # it may be a program
    counterpart = target / folder.relative_to(top)
    counterpart.mkdir(parents=True, exist_ok=True)
    return counterpart


def _holds(path: Path, data: bytes) -> bool:
    """The file may have Windows line ends."""
    content = path.read_bytes()
    return content == data or content.replace(b"\r\n", b"\n") == data
