"""A user's own model: a function in a file of theirs."""

import inspect
import linecache
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from batchlab.models.catalog import ModelChoice, Modules
from batchlab.models.progress import Progress


def call_custom(model: ModelChoice, progress: Progress) -> Any:
    """Run the file afresh, so that no task sees what an earlier one left in it, and call it.

    What runs is the text that was read with the spec: the same that the task is known by.
    """
    assert model.code is not None
    file, _, function_name = model.name.rpartition(":")
    path = model.path or file
    _imports.offer(Path(path).parent, model.modules)
    linecache.cache[path] = (len(model.code), None, model.code.splitlines(keepends=True), path)
    module = sys.modules["custom_model"] = ModuleType("custom_model")
    module.__file__ = path
    exec(compile(model.code, path, "exec"), module.__dict__)
    function = getattr(module, function_name)
    if "progress" in inspect.signature(function).parameters:
        return function(progress.instance, progress=progress)
    return function(progress.instance)


class _Imports:
    """Makes a model's own modules importable, in place of those of the model that ran before."""

    def __init__(self) -> None:
        self._offered: tuple[Path, Modules] | None = None
        self._entry = ""

    def offer(self, folder: Path, modules: Modules) -> None:
        if self._offered == (folder, modules):
            return
        if self._offered:
            self._withdraw(self._offered[1])
        self._offered, self._entry = (folder, modules), str(_holding(folder, modules))
        sys.path.append(self._entry)  # last, so that a models.py of theirs cannot shadow ours

    def _withdraw(self, modules: Modules) -> None:
        if self._entry in sys.path:
            del sys.path[-1 - sys.path[::-1].index(self._entry)]
        tops = {Path(name).parts[0].removesuffix(".py") for name, _ in modules}
        for name in [name for name in sys.modules if name.partition(".")[0] in tops]:
            own = str(Path(self._entry, name.partition(".")[0]))
            # Not a library that merely has the name of one of their files.
            if (getattr(sys.modules[name], "__file__", None) or own).startswith(own):
                del sys.modules[name]


def _holding(folder: Path, modules: Modules) -> Path:
    """The model's own folder, beside any data, while it has just these modules; else a copy."""
    with suppress(OSError):
        on_disk = ((folder / name).read_bytes().replace(b"\r\n", b"\n") for name, _ in modules)
        if all(found == data for found, (_, data) in zip(on_disk, modules, strict=True)):
            return folder
    copy = Path(tempfile.mkdtemp(prefix="batchlab-model-"))
    for name, data in modules:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).write_bytes(data)
    return copy


_imports = _Imports()
