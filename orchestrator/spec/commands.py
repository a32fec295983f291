"""From a command, as typed, to a choice that holds its files."""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown
from batchlab.models.catalog import Command, ModelChoice

from .choices import resolved
from .imports import imported_modules
from .listed import content_of, contents_of, listed_files, name_from_folder

_INTERPRETER = re.compile(r"(python|pypy)[\d.]*t?|java|node|julia|Rscript|ruby|perl|(ba|da|z)?sh")
# Of code, and of settings that a program reads and hardly ever writes.
_SCRIPT_SUFFIX = re.compile(
    r"\.(pyz?|sh|bash|jar|java|kts|scala|groovy|[cm]?js|ts|jl|r|rb|pl|lua|m|go|php|tcl|dll|exe|wasm"
    r"|gms|mod|run|mzn|mos|cfg|conf|ini|toml|ya?ml|properties)",
    re.IGNORECASE,
)
_OUTPUT_OPTION = re.compile(r"-o|--?[\w-]*(out|log|result|save|trace)[\w-]*")
_PROGRAM_BEGINNINGS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")


def command_choice(
    words: Sequence[str],
    folder: Path,
    more_files: Sequence[str],
    format: str,
    interpreter: Path | None = None,
) -> ModelChoice:
    """The command with its own files: its program or, if that is installed, its script.

    Other arguments may name files that the command writes, so they are not taken for its own
    unless `more_files` lists them.
    """
    first, *arguments = words
    interpreter = _moved(interpreter, folder) if interpreter else _own_interpreter(first, folder)
    installed = interpreter or installed_program(first, folder)
    main = _script(words, folder) if installed else _own_program(first, folder)
    files = own_files(main, listed_files(more_files, folder) - {resolved(first, folder)})
    names = {path: name_from_folder(path, folder) for path in files}
    if interpreter or not installed:
        first = name_from_folder(resolved(first, folder), folder) if "/" in first else first
    is_known_by_program = not interpreter and not files
    command = Command(
        words=(first, *(names.get(resolved(word, folder), word) for word in arguments)),
        folder=str(folder),
        files=tuple(sorted((names[path], data) for path, data in files.items())),
        format=format,
        installed=program_digest(installed) if installed and is_known_by_program else None,
        interpreter=str(interpreter) if interpreter else None,
        typed=tuple(words),
        listed=tuple(more_files),
    )
    program = main or Path(first)
    return ModelChoice(program.name, program.stem, command=command)


def own_files(main: Path | None, listed: set[Path]) -> dict[Path, bytes]:
    """The contents of the main file, of the modules that it imports, and of those listed."""
    files = contents_of(listed | {main} if main else listed)
    if main and main.suffix == ".py":
        files |= {main.parent / name: data for name, data in imported_modules(main, files[main])}
    return files


def program_digest(program: Path) -> str:
    return hashlib.sha256(content_of(program)).hexdigest()


def installed_program(word: str, folder: Path) -> Path | None:
    """A program on the PATH, or in a `bin` folder outside the command's own."""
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


def _own_interpreter(word: str, folder: Path) -> Path | None:
    """That of an environment which moves with the project, such as `.venv/bin/python`."""
    path = resolved(word, folder)
    is_interpreter = path.parent.name == "bin" and _INTERPRETER.fullmatch(path.name)
    if "/" not in word or not is_interpreter or installed_program(word, folder):
        return None
    return _own_program(word, folder)


def _moved(interpreter: Path, folder: Path) -> Path:
    """Where it is gone: one of its name in an environment above the folder, or on the PATH."""
    from_environment = Path(*interpreter.parts[-3:])
    places = [interpreter, *(above / from_environment for above in folder.parents)]
    ours = [sys.executable] if interpreter.name.startswith("python") else []
    for place in *map(str, places), interpreter.name, *ours:
        found = shutil.which(place)
        if found:
            return Path(found)
    raise InputError(f"There is no program {interpreter}. Install it, or correct 'interpreter'.")


def _script(words: Sequence[str], folder: Path) -> Path | None:
    """The first argument that names a file of code or of settings."""
    is_interpreted = _INTERPRETER.fullmatch(Path(words[0]).name)
    for place, (before, word) in enumerate(pairwise(words)):
        path = resolved(word, folder)
        if _OUTPUT_OPTION.fullmatch(before) or not os.path.isfile(path):
            continue
        if (is_interpreted and place == 0) or _looks_like_script(path):
            return path
    return None


def _looks_like_script(path: Path) -> bool:
    if _SCRIPT_SUFFIX.fullmatch(path.suffix):
        return True
    try:
        with path.open("rb") as file:
            return file.read(4).startswith(_PROGRAM_BEGINNINGS)
    except OSError:
        return False


def _own_program(word: str, folder: Path) -> Path:
    path = resolved(word, folder)
    if not os.path.isfile(path):
        raise InputError(f"There is no program {path}. Build it first, or correct the path.")
    if not os.access(path, os.X_OK):
        raise InputError(
            f"{path} is not executable. Run `chmod +x` on it, or put its interpreter before it."
        )
    return path
