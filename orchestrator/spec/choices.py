"""From the name of a model or solver, as typed, to a choice that a task can carry."""

import ast
import os
import tokenize
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown, suggest
from batchlab.models.catalog import MODELS, SOLVERS, ModelChoice, SolverChoice
from batchlab.models.methods.syntax import bound_by
from batchlab.models.problem.features import FEATURES, PLAIN, Features

from .imports import imported_modules
from .limits import MAX_SPEC_BYTES


def model_choice(text: str, base: Path) -> ModelChoice:
    """A built-in model in any case, or `file.py:function` relative to `base`."""
    text = text.strip()
    if text.endswith(".py"):
        text += ":build"
    file, _, function = text.rpartition(":")
    if file.endswith(".py"):
        return _custom(resolved(file, base), function)
    name = text.lower()
    if name in MODELS:
        return ModelChoice(name, name)
    if name.removesuffix("-lp") in MODELS:
        raise InputError(
            f"{shown(text)} is a label. In a spec, ask for the relaxation with "
            f"{{name: {name.removesuffix('-lp')}, relax: true}}."
        )
    raise InputError(
        f"There is no model {shown(text)}. {suggest(name, MODELS)} "
        "A model of your own is written file.py:function."
    )


def relaxed(model: ModelChoice) -> ModelChoice:
    if not model.uses_solver:
        raise InputError(
            f"{model.name} is no formulation and has no LP relaxation: remove 'relax'."
        )
    return replace(model, relax=True, label=f"{model.label}-lp")


def solver_choice(text: str) -> SolverChoice:
    name = text.strip().lower()
    if name not in SOLVERS:
        raise InputError(f"There is no solver {shown(text)}. {suggest(name, SOLVERS)}")
    return SolverChoice(name, name)


def resolved(path: str, base: Path) -> Path:
    """The same however `base` was reached, since an executable's path is part of a task's key."""
    return Path(os.path.normpath(base.resolve() / os.path.expanduser(path)))


def _custom(path: Path, function: str) -> ModelChoice:
    code, module = _read_module(path)
    names = sorted(bound_by(module))
    if not function.isidentifier() or (function not in names and "*" not in names):
        remedy = suggest(function, names) if names else "Add that function."
        raise InputError(f"{path} defines no {shown(function)}. {remedy}")
    label = path.stem if function == "build" else f"{path.stem}.{function}"
    modules = imported_modules(path, code)
    return ModelChoice(
        f"{path.name}:{function}",
        label,
        code=code,
        path=str(path),
        modules=modules,
        handles=_handles(module, path),
    )


def _read_module(path: Path) -> tuple[str, ast.Module]:
    """Read as Python reads it, so that line endings and a byte-order mark change no task."""
    try:
        with tokenize.open(path) as file:
            code = file.read(MAX_SPEC_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read the model {path}: {error.strerror}. Check the path."
        ) from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"Cannot decode the model {path}: save it as UTF-8.") from None
    if len(code) > MAX_SPEC_BYTES:
        raise InputError(f"{path} is over {MAX_SPEC_BYTES:,} characters: move its data to a file.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return code, ast.parse(code, str(path))
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno or 1}, is not Python: {error.msg}.") from None
    except (ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"Python cannot parse {path}: {error}.") from None


def _handles(module: ast.Module, path: Path) -> Features:
    """The features that the file's `HANDLES` lists."""
    for node in reversed(module.body):
        if isinstance(node, ast.Assign | ast.AnnAssign) and "HANDLES" in bound_by(node):
            with suppress(ValueError, TypeError):
                listed = ast.literal_eval(node.value or "")
                names = {listed} if isinstance(listed, str) else set(listed)
                if names.issubset(FEATURES):
                    return frozenset(feature for feature in FEATURES if feature in names)
            raise InputError(
                f"{path}, line {node.lineno}: write HANDLES as a plain list of some of {FEATURES}."
            )
    return PLAIN
