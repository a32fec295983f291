"""A user's own model: a function in a file of theirs."""

import inspect
import linecache
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from models.catalog import ModelChoice
from models.progress import Progress


def call_custom(model: ModelChoice, progress: Progress) -> Any:
    """Run the file afresh, so that no task sees what an earlier one left in it, and call it.

    What runs is the text that was read with the spec: the same that the task is known by.
    """
    assert model.code is not None
    file, _, function_name = model.name.rpartition(":")
    path = model.path or file
    if (folder := str(Path(path).parent)) not in sys.path:
        sys.path.append(folder)  # last, so that a models.py of theirs cannot shadow ours
    linecache.cache[path] = (len(model.code), None, model.code.splitlines(keepends=True), path)
    module = sys.modules["custom_model"] = ModuleType("custom_model")
    module.__file__ = path
    exec(compile(model.code, path, "exec"), module.__dict__)
    function = getattr(module, function_name)
    if "progress" in inspect.signature(function).parameters:
        return function(progress.instance, progress=progress)
    return function(progress.instance)
