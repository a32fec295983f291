"""Keep a user's `cache=True` kernels apart from those that they compile themselves.

Numba takes a cached kernel for good while its own file is unchanged, whatever happens to the
helpers that it calls. And what it caches in a task names a module that only tasks have.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path

from batchlab.models.catalog import ModelChoice

from ...spec.task import Task

_VARIABLE = "NUMBA_CACHE_DIR"


def redirect_numba_cache(task: Task, scratch: Path) -> None:
    """In the fork: to a folder under `scratch` for this method alone."""
    if not any(part.path or _has_outdated_kernels(part) for part in task.model.own_parts):
        return
    folder = scratch / f"numba-{task.method_key}"
    chosen = os.environ.get(_VARIABLE)
    if chosen:  # batchlab's own kernels stay where they are
        with suppress(FileExistsError):
            folder.mkdir()
            (folder / "batchlab").symlink_to(Path(chosen, "batchlab").absolute())
    os.environ[_VARIABLE] = str(folder)
    if "numba" in sys.modules:
        sys.modules["numba"].core.config.reload_config()


def _has_outdated_kernels(program: ModelChoice) -> bool:
    """A program keeps its own cache, unless that may be older than one of its modules."""
    modules = [Path(path) for path in program.paths if path.endswith(".py")]
    if modules and os.environ.get(_VARIABLE):
        return True
    with suppress(OSError, ValueError):
        caches = {module.parent / "__pycache__" for module in modules}
        oldest = min(index.stat().st_mtime for cache in caches for index in cache.glob("*.nbi"))
        return any(module.stat().st_mtime > oldest for module in modules)
    return False
