"""The files that a path stands for, and the names of their instances."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from batchlab.basics.errors import InputError

from .readers.authors import FilePair

# What is surely no instance. All else is read, so that no instance is passed over in silence.
_OTHER_NAMES = re.compile(
    r"\..*|~\$.*|.*~|__MACOSX|__pycache__|Makefile"
    r"|(licen[cs]e|copying|notice|read_?me|changelog|citation)([-_]\w+)?(\.txt)?"
    r"|.*\.(md|rst|pdf|html?|docx?|tex|bib|cff|png|jpe?g|svg|ya?ml|toml|ini|json|py|ipynb|sh|"
    r"log|bak|db|db-shm|db-wal|lock)",
    re.I,
)
_RESULTS_MARK = "journal.jsonl"  # the schedules in an experiment's folder look like job tables


def absolute(path: Path) -> Path:
    """Links are kept, since the folders that the user sees name the capacity."""
    return Path(os.path.abspath(os.path.expanduser(path)))


def list_files(path: Path) -> tuple[Path, list[Path]]:
    """The folder to which names are relative, and the files of a file, folder or glob."""
    if os.path.isdir(path):
        root = path
        files = list(_walk(path, frozenset()))
    elif os.path.lexists(path):
        root = path.parent
        files = [path]
    else:
        root = next(parent for parent in path.parents if os.path.isdir(parent))
        files = list(_matches(root, str(path.relative_to(root))))
    if not files:
        problem = "holds no instance file" if root == path else "matches no instance file"
        raise InputError(f"{path} {problem}: give an existing file, a folder or a glob.")
    return root, files


def name_instances(groups: list[tuple[Path, ...]], root: Path) -> list[str]:
    """For each file or pair the shortest of its names that no other has."""
    choices = [_names(paths, root) for paths in groups]
    names = [choice[0] for choice in choices]
    for level in 1, 2:
        uses = Counter(names)
        names = [
            choice[level] if uses[name] > 1 else name
            for name, choice in zip(names, choices, strict=True)
        ]
    return [os.fsencode(name).decode(errors="backslashreplace") for name in names]


def natural_order(name: str) -> tuple[list[str | int], str]:
    """20B before 100B."""
    parts = re.split(r"(\d+)", name.casefold())
    # Text and digits take turns, and text comes first.
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def _names(paths: tuple[Path, ...], root: Path) -> tuple[str, str, str]:
    """Three names for a file or pair, from the shortest to the fullest."""
    relative = paths[0].relative_to(root)
    full = relative.as_posix()
    if len(paths) == 1:
        return full.removesuffix(relative.suffix), full, full
    pair = FilePair(*paths)
    local = "/".join((*relative.parent.parts, pair.stem))
    short = "/".join((*pair.folders, pair.stem)) if pair.folders else local
    return short, local, full


def _matches(root: Path, pattern: str) -> Iterator[Path]:
    for match in glob.iglob(pattern, root_dir=root, recursive=True):
        path = root / match
        depth = len(Path(match).parts)
        below_root = (path, *path.parents)[:depth]
        if any(map(_is_other, below_root)):
            continue
        if path.is_dir():
            yield from _walk(path, frozenset())
        else:
            yield path


def _walk(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    real = folder.resolve()
    if real in above:  # a link that leads back up
        return
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder} cannot be read ({error.strerror}): check its rights.") from None
    for entry in entries:
        if _is_other(entry):
            continue
        if entry.is_dir():
            yield from _walk(entry, above | {real})
        elif entry.is_file() or not entry.exists():  # a broken link is reported, a pipe is not read
            yield entry


def _is_other(path: Path) -> bool:
    return bool(_OTHER_NAMES.fullmatch(path.name)) or os.path.exists(f"{path}/{_RESULTS_MARK}")
