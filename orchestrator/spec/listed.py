"""The files that an entry's key `files` names."""

import os
from collections.abc import Collection, Iterator, Sequence
from glob import glob
from pathlib import Path

from batchlab.basics.errors import InputError

from .choices import resolved
from .limits import MAX_COMMAND_BYTES

# A folder that holds one of these is an environment, a cache or results, and no part of a model.
_MARKS = ("pyvenv.cfg", "conda-meta", "CACHEDIR.TAG", "journal.jsonl")
_PASSED_OVER = ("__pycache__", ".git", "mlflow-artifacts", "mlflow.db", ".mlflow", ".batchlab")


def listed_files(patterns: Sequence[str], folder: Path) -> set[Path]:
    """Each pattern is a file, a folder or a glob, from `folder`."""
    files = set()
    for pattern in patterns:
        found = [file for match in matches(pattern, folder) for file in files_under(match)]
        if not found:
            raise InputError(
                f"'files' names {resolved(pattern, folder)}, where there is no file. "
                "Correct the path."
            )
        files.update(found)
    return files


def matches(pattern: str, folder: Path) -> list[Path]:
    """A name that exists is no glob, whatever signs it has."""
    path = resolved(pattern, folder)
    if path.exists():
        return [path]
    names = glob(os.path.expanduser(pattern), root_dir=folder, recursive=True)
    paths = (resolved(name, folder) for name in names)
    return [path for path in paths if not _lies_in_passed_over(path, folder)]


def files_under(path: Path) -> Iterator[Path]:
    """The file itself, or those in the folder, but for environments, caches and results."""
    if path.is_file():
        yield path
    for parent, folders, names in os.walk(path):
        folders[:] = [name for name in folders if not _is_passed_over(Path(parent, name))]
        files = (Path(parent, name) for name in names if not _has_passed_over_name(name))
        yield from (file for file in files if file.is_file())


def contents_of(paths: Collection[Path]) -> dict[Path, bytes]:
    """Refuse more than can travel with a task."""
    size = sum(path.stat().st_size for path in paths)
    if size > MAX_COMMAND_BYTES:
        raise InputError(
            f"The model's files take {size / 1e6:.0f} MB, and at most "
            f"{MAX_COMMAND_BYTES // 10**6} MB travel with a task: strip the program, or install it "
            "on the PATH of every node. Leave large data out of 'files'."
        )
    return {path: content_of(path) for path in paths}


def content_of(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def name_from_folder(path: Path, folder: Path) -> str:
    """As a command would have it: with a slash, so that it is not looked for on the PATH."""
    name = os.path.relpath(path, folder)
    return name if name.startswith("../") else f"./{name}"


def _has_passed_over_name(name: str) -> bool:
    return name.startswith(_PASSED_OVER)


def _is_passed_over(path: Path) -> bool:
    return _has_passed_over_name(path.name) or any(os.path.exists(path / m) for m in _MARKS)


def _lies_in_passed_over(path: Path, folder: Path) -> bool:
    below = (each for each in (path, *path.parents) if not folder.is_relative_to(each))
    return any(map(_is_passed_over, below))
