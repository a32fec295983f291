"""From a command, as typed, to a choice that holds its files."""

import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from glob import glob
from pathlib import Path

from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown
from batchlab.models.catalog import Command, ModelChoice

from .choices import resolved
from .imports import imported_modules
from .limits import MAX_COMMAND_BYTES


def command_choice(
    words: Sequence[str], folder: Path, more_files: Sequence[str], format: str
) -> ModelChoice:
    """The command with its own files: its program or, if that is installed, its script.

    Other arguments may name files that the command writes, so they are not taken for its own
    unless `more_files` lists them.
    """
    installed = _installed(words[0], folder)
    main = _script(words[1:], folder) if installed else _own_program(words[0], folder)
    files = _own_files(main, more_files, folder)
    names = {path: _relative(path, folder) for path in files}
    as_typed = words[:1] if installed else []
    renamed = [names.get(resolved(word, folder), word) for word in words[len(as_typed) :]]
    command = Command(
        words=(*as_typed, *renamed),
        folder=str(folder),
        files=tuple(sorted((names[path], data) for path, data in files.items())),
        format=format,
        installed=hashlib.sha256(_read(installed)).hexdigest() if installed and not files else None,
    )
    program = main or Path(words[0])
    return ModelChoice(program.name, program.stem, command=command)


def _script(arguments: Sequence[str], folder: Path) -> Path | None:
    """The first argument that names a file."""
    for word in arguments:
        path = resolved(word, folder)
        if os.path.isfile(path):
            return path
    return None


def _own_files(main: Path | None, more_files: Sequence[str], folder: Path) -> dict[Path, bytes]:
    """The contents of the main file, of the modules that it imports, and of `more_files`."""
    paths = {main} if main else set()
    paths.update(_listed(more_files, folder))
    size = sum(path.stat().st_size for path in paths)
    if size > MAX_COMMAND_BYTES:
        raise InputError(
            f"The command's files take {size / 1e6:.0f} MB, and at most "
            f"{MAX_COMMAND_BYTES // 10**6} MB travel with a task: strip the program, or install it "
            "on the PATH of every node."
        )
    files = {path: _read(path) for path in paths}
    if main and main.suffix == ".py":
        files |= {main.parent / name: data for name, data in imported_modules(main, files[main])}
    return files


def _installed(word: str, folder: Path) -> Path | None:
    """A program on the PATH, or in a `bin` folder elsewhere, such as an environment's Python."""
    if "/" not in word:
        found = shutil.which(word)
        if found:
            return Path(found)
        beside = (folder / word).is_file()
        remedy = f"For the file in {folder}, write ./{word}." if beside else "Give its path."
        raise InputError(f"There is no program {shown(word)} on the PATH. {remedy}")
    path = Path(word)
    in_bin = path.is_absolute() and path.parent.name == "bin" and not path.is_relative_to(folder)
    return _own_program(word, folder) if in_bin else None


def _own_program(word: str, folder: Path) -> Path:
    path = resolved(word, folder)
    if not os.path.isfile(path):
        raise InputError(f"There is no program {path}. Build it first, or correct the path.")
    if not os.access(path, os.X_OK):
        raise InputError(
            f"{path} is not executable. Run `chmod +x` on it, or put its interpreter before it."
        )
    return path


def _listed(patterns: Sequence[str], folder: Path) -> Iterator[Path]:
    for pattern in patterns:
        path = resolved(pattern, folder)
        matches = [path] if path.exists() else [Path(match) for match in glob(str(path))]
        found = [file for match in matches for file in [match, *match.rglob("*")] if file.is_file()]
        if not found:
            raise InputError(f"'files' names {path}, where there is no file. Correct the path.")
        yield from (file for file in found if "__pycache__" not in file.parts)


def _relative(path: Path, folder: Path) -> str:
    name = os.path.relpath(path, folder)
    return name if name.startswith("../") else f"./{name}"


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
