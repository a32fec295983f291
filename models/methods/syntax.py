"""What the text of a user's function says about it, without running any of it."""

import ast
import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from pathlib import PurePath

from ..catalog import Declaration, Modules

_ALWAYS_LOADED = {*sys.stdlib_module_names, "batchlab", "numpy"}


@lru_cache(64)
def declaration(code: str, function: str, modules: Modules) -> Declaration:
    """Where no `def` gives the signature, as with `functools.partial`, anything may be passed."""
    trees = [parsed(code), *(parsed(data) for _, data in modules)]
    imported = {name.partition(".")[0] for name, _ in _leading_imports(trees[0], modules, set())}
    formulates = "Formulation" in _names_reached(function, trees)
    known = Declaration(may_formulate=formulates, libraries=frozenset(imported - _ALWAYS_LOADED))
    if not (arguments := _arguments(function, trees)):
        return replace(known, takes_any_parameter=True, takes_seed=True)
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults]
    named = zip([*positional, *arguments.kwonlyargs], defaults + arguments.kw_defaults, strict=True)
    takes = {each.arg: default for each, default in list(named)[1:] if each.arg != "progress"}
    return replace(
        known,
        parameters=dict.fromkeys(name for name in takes if name != "seed"),
        required=frozenset(name for name, default in takes.items() if default is None),
        takes_any_parameter=arguments.kwarg is not None,
        takes_seed="seed" in takes,
    )


def library_imports(code: str, modules: Modules) -> list[str]:
    """The statements that import libraries before any code of the user's has run."""
    return [statement for _, statement in _leading_imports(parsed(code), modules, set())]


def top_names(modules: Modules) -> set[str]:
    """The names by which the user's modules and packages are imported."""
    return {PurePath(name).parts[0].removesuffix(".py") for name, _ in modules}


@lru_cache(256)
def parsed(code: str | bytes) -> ast.Module:
    """Empty where the code is faulty, which is for the task to report, with its line."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(code)
    except (SyntaxError, ValueError):
        return ast.Module([], [])


def _leading_imports(
    tree: ast.Module, modules: Modules, seen: set[str]
) -> Iterator[tuple[str, str]]:
    """Later ones may depend on what the code does first, such as setting a variable."""
    for node in takewhile(_is_import_or_docstring, tree.body):
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            name = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
            if (top := name.partition(".")[0]) not in top_names(modules):
                if not isinstance(node, ast.ImportFrom):
                    yield name, f"import {name}"
                elif not node.level:
                    yield name, f"from {node.module} import {alias.name}"
            elif top not in seen:
                seen.add(top)
                for file in (file for file in modules if top_names((file,)) == {top}):
                    yield from _leading_imports(parsed(file[1]), modules, seen)


def _is_import_or_docstring(node: ast.stmt) -> bool:
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_docstring or isinstance(node, ast.Import | ast.ImportFrom)


def _arguments(function: str, trees: list[ast.Module]) -> ast.arguments | None:
    """Of the `def` in the model's file, or else of the only one in the modules that it imports."""
    for group in trees[:1], trees[1:]:
        found = [node for tree in group for node in tree.body if function in bound_by(node)]
        if found := [node for node in found if not isinstance(node, ast.ImportFrom)]:
            last = found[-1]
            is_clear = len(group) == 1 or len(found) == 1
            return last.args if is_clear and isinstance(last, ast.FunctionDef) else None
    return None


def _names_reached(function: str, trees: list[ast.Module]) -> set[str]:
    """All names that the function mentions, and that the statements defining those mention."""
    statements = [(bound_by(node), node) for tree in trees for node in tree.body]
    reached, waiting = {function}, [function]
    while waiting:
        name = waiting.pop()
        for statement in (node for names, node in statements if name in names):
            new = set(_mentions(statement, name)) - reached
            reached |= new
            waiting += new
    return reached


def _mentions(statement: ast.stmt, name: str) -> Iterator[str]:
    for node in ast.walk(statement):
        if isinstance(node, ast.Name):
            yield node.id
        elif isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.alias) and node.asname == name:
            yield node.name


def bound_by(node: ast.AST) -> set[str]:
    """The names that a statement at a module's top level may bind, under `if` and `try` too."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    return set().union(*map(bound_by, ast.iter_child_nodes(node)))
