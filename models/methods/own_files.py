"""The files of a user's model, which travel with its tasks."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..catalog import ModelChoice


def folder_holding(model: ModelChoice, spare: Path) -> Path:
    """The model's own folder, beside any data, while it has the model's files; else a copy."""
    assert model.home
    home = Path(os.path.abspath(model.home))
    if is_at_home(model):
        return home
    named = (*model.extras, *model.own_files)
    files = {Path(os.path.normpath(home / name)): data for name, data in named}
    folders = [home, Path(model.folder or home)]
    top = top_of(folders, files)
    for folder in folders:
        (spare / folder.relative_to(top)).mkdir(parents=True, exist_ok=True)
    for path, data in files.items():
        write_copy(spare / path.relative_to(top), data)
    return spare / home.relative_to(top)


def is_at_home(model: ModelChoice) -> bool:
    """Whether this machine has the model's files where the spec found them."""
    home = Path(model.home or "")
    if not home.is_dir() or not all((home / name).exists() for name, _ in model.extras):
        return False
    with suppress(OSError):
        return all(_holds(home / name, data) for name, data in model.own_files)
    return False


def top_of(folders: Iterable[Path], files: Iterable[Path]) -> Path:
    """The lowest folder that holds them all."""
    return Path(os.path.commonpath([*folders, *(file.parent for file in files)]))


def write_copy(path: Path, data: bytes) -> None:
    """Executable, since it may be a program."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    path.chmod(path.stat().st_mode | 0o111)


def _holds(path: Path, data: bytes) -> bool:
    """The file may have Windows line ends."""
    content = path.read_bytes()
    return content == data or content.replace(b"\r\n", b"\n") == data
