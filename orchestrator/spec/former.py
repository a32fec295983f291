"""What release 0.2.0 took a command to consist of. The keys of its results were made of that.

It took an environment's Python for the program, and any first file among the arguments for the
script, even a log.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

from batchlab.models.catalog import Command, ModelChoice

from .choices import resolved
from .commands import installed_program, own_files, program_digest
from .listed import content_of, matches, name_from_folder

Versions = Callable[[Path], Iterable[bytes]]  # the earlier contents of a file that a model writes


def former_models(model: ModelChoice, versions: Versions) -> Iterator[ModelChoice]:
    """Each way in which 0.2.0 may have known the model with its present code."""
    commands = _former_commands(model.command, versions) if model.command else [None]
    starts = former_models(model.start, versions) if model.start else [None]
    for command, start in product(commands, starts):
        yield replace(model, command=command, start=start)


def former_label(model: ModelChoice) -> str:
    """For an installed program without a script: the stem of the first file among its arguments."""
    command = model.command
    if not command or model.name != Path(command.words[0]).name:
        return model.label
    if command.words[0] in dict(command.files):
        return model.label
    paths = (resolved(word, Path(command.folder)) for word in command.words[1:])
    return next((path.stem for path in paths if os.path.isfile(path)), model.label)


def _former_commands(command: Command, versions: Versions) -> Iterator[Command]:
    folder = Path(command.folder)
    first, *arguments = command.typed
    listed = _all_listed(command)
    installed = None if command.interpreter else installed_program(first, folder)
    if not installed:
        yield _made_of(command, own_files(resolved(first, folder), listed), None)
        return
    paths = [resolved(word, folder) for word in arguments]
    own = {resolved(name, folder) for name, _ in command.files}
    if not own.intersection(paths):
        yield _made_of(command, own_files(None, listed), installed)
    for path in paths:
        if path in own:
            yield _made_of(command, own_files(path, listed), installed)
            return
        present = [content_of(path)] if os.path.isfile(path) else []
        for content in *present, *versions(path):
            yield _made_of(command, own_files(None, listed) | {path: content}, installed)


def _made_of(command: Command, files: dict[Path, bytes], installed: Path | None) -> Command:
    folder = Path(command.folder)
    names = {path: name_from_folder(path, folder) for path in files}
    as_typed = command.typed[:1] if installed else ()
    renamed = (names.get(resolved(word, folder), word) for word in command.typed[len(as_typed) :])
    return replace(
        command,
        words=(*as_typed, *renamed),
        files=tuple((names[path], data) for path, data in files.items()),
        installed=program_digest(installed) if installed and not files else None,
    )


def _all_listed(command: Command) -> set[Path]:
    found = (path for pattern in command.listed for path in matches(pattern, Path(command.folder)))
    paths = (path for match in found for path in (match, *match.rglob("*")))
    return {path for path in paths if path.is_file() and "__pycache__" not in path.parts}
