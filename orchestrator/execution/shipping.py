"""The modules beside a custom model go with its tasks, to nodes that cannot see them."""

import ast
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from models.catalog import ModelChoice
from orchestrator.execution.actor import Actor, Outcome
from orchestrator.execution.processes import Lifeline
from orchestrator.spec.task import Task

Modules = tuple[tuple[str, bytes], ...]  # each file's path from the model's folder, and its content


def imported_modules(model: ModelChoice) -> Modules:
    """What the model's code imports from its own folder, directly or through those modules."""
    if model.code is None or model.path is None:
        return ()
    folder, found = Path(model.path).absolute().parent, dict[Path, bytes]()
    unread: list[tuple[Path, str | bytes]] = [(folder, model.code)]
    while unread:
        for file in _candidates(folder, *unread.pop()):
            if file not in found and file.is_relative_to(folder) and file.is_file():
                found[file] = file.read_bytes()
                unread.append((file.parent, found[file]))
    return tuple((str(file.relative_to(folder)), data) for file, data in sorted(found.items()))


def _candidates(folder: Path, package: Path, code: str | bytes) -> Iterator[Path]:
    """The files that the code's imports could mean. `modulefinder` fails on namespace packages."""
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):  # for the task to report, with its line
        return
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        level, prefix = getattr(node, "level", 0), getattr(node, "module", None) or ""
        for alias in node.names:
            path = [folder, package, *package.parents][: level + 1][-1]
            for part in filter(None, f"{prefix}.{alias.name}".split(".")):
                path /= part
                yield from (path.with_suffix(".py"), path / "__init__.py")


class ShippingActor(Actor):
    def __init__(self, working_folder: str) -> None:
        super().__init__(working_folder)
        self._paths: dict[ModelChoice, str] = {}
        self._lifelines: list[Lifeline] = []  # each removes its folder when this process ends

    def solve_beside(self, modules: Modules, task: Task, default_memory: int) -> Outcome:
        model = task.model
        if modules and model.path:
            if model not in self._paths:
                self._paths[model] = str(self._place(Path(model.path), modules))
            task = replace(task, model=replace(model, path=self._paths[model]))
        return self.solve(task, default_memory)

    def _place(self, original: Path, modules: Modules) -> Path:
        """On a shared file system the model stays where it is, beside any data that it reads."""
        with suppress(OSError):
            if all((original.parent / name).read_bytes() == data for name, data in modules):
                return original.absolute()
        folder = Path(tempfile.mkdtemp(prefix="batchlab-model-"))
        self._lifelines.append(Lifeline(folder))
        for name, data in modules:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        return folder / original.name
