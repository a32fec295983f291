"""The files that go with a model, to `study` and to clusters, beside those of its key."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from batchlab.models.catalog import ModelChoice

from ...spec.limits import MAX_COMMAND_BYTES
from ...spec.listed import content_of
from ...spec.task import Task
from .guess import guessed_files

_MOST_LEVELS_UP = 2


def travelling(model: ModelChoice, paths: Iterable[str]) -> list[Path]:
    """Those near the model's folder, smallest first, as far as there is room.

    A hidden file may hold a secret, so it travels only if `files` lists it.
    """
    room = MAX_COMMAND_BYTES - sum(len(data) for _, data in model.own_files)
    sizes = {path: os.path.getsize(path) for path in paths if _may_travel(model, path)}
    chosen = []
    for path in sorted(sizes, key=lambda path: (sizes[path], path)):
        room -= sizes[path]
        if room >= 0:
            chosen.append(Path(path))
    return chosen


def packed(tasks: Sequence[Task], read: dict[str, set[str]]) -> list[Task]:
    """The tasks, with all that their models may read. `read` has paths, by label."""
    models = {task.model.label: task.model for task in tasks if task.model.runs_own_code}
    contents: dict[Path, bytes] = {}  # shared, so that a grid's points are pickled as one
    for label, model in models.items():
        candidates = (read.get(label, set()) | guessed_files(model)) - model.own_paths
        paths = travelling(model, candidates)
        contents |= {path: content_of(path) for path in paths if path not in contents}
        models[label] = _with_extras(model, {path: contents[path] for path in paths})
    return [replace(task, model=models.get(task.model.label, task.model)) for task in tasks]


def _with_extras(model: ModelChoice, files: dict[Path, bytes]) -> ModelChoice:
    if model.start:
        model = replace(model, start=_with_extras(model.start, files))
    if not model.home or not files:
        return model
    extras = tuple((os.path.relpath(path, model.home), data) for path, data in files.items())
    folder = (model.folder or os.getcwd()) if model.path else None
    return replace(model, extras=extras, folder=folder)


def _may_travel(model: ModelChoice, path: str) -> bool:
    if not os.access(path, os.R_OK) or "/site-packages/" in path:
        return False
    return any(_is_near(path, part.home or "") for part in model.own_parts)


def _is_near(path: str, home: str) -> bool:
    parts = Path(os.path.relpath(path, home)).parts
    levels_up = parts.count(os.pardir)
    is_hidden = any(part.startswith(".") for part in parts[levels_up:])
    shares_a_folder = os.path.commonpath([path, home]) != os.sep
    return levels_up <= _MOST_LEVELS_UP and shares_a_folder and not is_hidden
