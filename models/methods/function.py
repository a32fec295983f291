"""A user's own model as a function in a file of theirs."""

import inspect
import linecache
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import (
    AbstractContextManager,
    ExitStack,
    chdir,
    contextmanager,
    nullcontext,
    suppress,
)
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from batchlab.basics.errors import InvalidScheduleError

from ..formulations.formulation import Formulation
from ..problem.features import Features
from ..problem.progress import Progress
from ..problem.schedule import Schedule
from ..solvers.solving import rare_garbage_collection
from .declarations import declared_by, syntax
from .interface import Method, Settings
from .own_files import folder_holding

MODULE = "custom_model"  # a file's own name could be a library's


class Function(Method):
    """What runs is the text that was read with the spec: the same that the task is known by."""

    def warm_up(self, features: Features) -> None:
        for statement in syntax.library_imports(self.model.code or "", self.model.modules):
            with suppress(Exception):  # for the task to report, with its line
                exec(statement, {})

    def run(self, progress: Progress, settings: Settings) -> None:
        is_formulation = declared_by(self.model).may_formulate
        with ExitStack() as until_solved:
            with progress.phase("build_time"):
                module = until_solved.enter_context(self._loaded())
                with rare_garbage_collection() if is_formulation else nullcontext():
                    made = self._call(module, progress, settings.seed)
                if not isinstance(made, Formulation):
                    self._take_heuristic(made, progress)  # a generator works only now
                    return
            self.solve(made, progress, settings)

    def _call(self, module: ModuleType, progress: Progress, seed: int | None) -> Any:
        """The function gets `progress` and `seed` only if its signature names them."""
        function = getattr(module, self.model.name.rpartition(":")[2])
        takes = inspect.signature(function).parameters
        extras: dict[str, object] = {}
        if "progress" in takes:
            extras["progress"] = progress
        if "seed" in takes and seed is not None:
            extras["seed"] = seed
        return function(progress.instance, **extras, **self.model.params)

    def _take_heuristic(self, made: Any, progress: Progress) -> None:
        name = self.model.name
        if self.model.relax or self.model.start:
            key = "relax" if self.model.relax else "start"
            raise InvalidScheduleError(f"{name} is a heuristic, and has no LP: remove `{key}`.")
        if made is None and progress.schedule:
            return
        is_pyomo = type(made).__module__.startswith("pyomo.")
        if is_pyomo or not isinstance(made, Schedule | Iterable):
            raise InvalidScheduleError(
                f"{name} returned {type(made).__name__}: return Formulation(model, decode), "
                "or one list of (size, time) pairs per batch."
            )
        progress.offer(made, name)

    @contextmanager
    def _loaded(self) -> Iterator[ModuleType]:
        """The file and its modules, run afresh, and forgotten again by `import`."""
        code = self.model.code or ""
        path = self.model.path or self.model.name.rpartition(":")[0]
        linecache.cache[path] = (len(code), None, code.splitlines(keepends=True), path)
        with tempfile.TemporaryDirectory(prefix="batchlab-") as scratch:
            folder = Path(path).parent
            if self.model.home:
                folder = folder_holding(self.model, Path(scratch, "copy"))
            file = str(folder / Path(path).name) if self.model.home else path
            source = f"__file__ = {file!a}\nexec(compile({code!a}, {path!a}, 'exec'))\n"
            Path(scratch, f"{MODULE}.py").write_bytes(source.encode())  # for a pool's processes
            search_path = sys.path[:]
            known = set(sys.modules)
            if "models" in syntax.top_names(self.model.modules):
                sys.path[:0] = scratch, str(folder)  # ahead of our package of that name
            else:
                import_module("models")  # ours, before a models.py in their folder can hide it
                sys.path += scratch, str(folder)  # last, so that no file of theirs hides a library
            try:
                module = ModuleType(MODULE)
                sys.modules[MODULE] = module
                with self._in_working_folder(folder):
                    exec(source, module.__dict__)
                    yield module
            finally:
                sys.path[:] = search_path
                _forget(syntax.top_names(self.model.modules) - known)

    def _in_working_folder(self, home: Path) -> AbstractContextManager[None]:
        """`home` is where the function's files are now, which may be a copy."""
        if not self.model.folder:
            return nullcontext()
        return chdir(home / os.path.relpath(self.model.folder, self.model.home))


def _forget(top_names: set[str]) -> None:
    """Make `import` load these modules, and all below them, afresh."""
    for name in list(sys.modules):
        if name.partition(".")[0] in top_names:
            del sys.modules[name]
