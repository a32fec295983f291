"""What the text of a user's function says about it, without running any of it."""

import ast
import re
import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from pathlib import PurePath

from ..catalog import Declaration, Modules

_ALWAYS_LOADED = {*sys.stdlib_module_names, "batchlab", "numpy"}
# An annotation, or a default such as 1000, -1, 10 ** 6 or int(1e6).
_INTEGER = re.compile(r"int( \| None)?|Optional\[int\]|int\(.*\)|-?[0-9]+( \*\*? [0-9]+)*")


@lru_cache(64)
def declaration(code: str, function: str, modules: Modules) -> Declaration:
    """Where no `def` gives the signature, as with `functools.partial`, anything may be passed."""
    trees = [parsed(code), *(parsed(data) for _, data in modules)]
    imported = {name.partition(".")[0] for name, _ in _leading_imports(trees[0], modules, set())}
    formulates = "Formulation" in _names_reached(function, trees)
    known = Declaration(may_formulate=formulates, libraries=frozenset(imported - _ALWAYS_LOADED))
    arguments = _arguments(function, trees)
    if not arguments:
        return replace(known, takes_any_parameter=True, takes_seed=True)
    takes = _defaults_by_name(arguments)
    return replace(
        known,
        parameters=dict.fromkeys(name for name in takes if name != "seed"),
        required=frozenset(name for name, default in takes.items() if default is None),
        integer_parameters=frozenset(_integer_parameters(arguments, takes)),
        takes_any_parameter=arguments.kwarg is not None,
        takes_seed="seed" in takes,
    )


def library_imports(code: str, modules: Modules) -> list[str]:
    """The statements that import libraries before any code of the user's has run."""
    return [statement for _, statement in _leading_imports(parsed(code), modules, set())]


def top_names(modules: Modules) -> set[str]:
    """The names by which the user's modules and packages are imported."""
    return {_top_name(path) for path, _ in modules}


@lru_cache(256)
def parsed(code: str | bytes) -> ast.Module:
    """Empty where the code is faulty, which is for the task to report, with its line."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(code)
    except (SyntaxError, ValueError):
        return ast.Module([], [])


def _defaults_by_name(arguments: ast.arguments) -> dict[str, ast.expr | None]:
    """Of all parameters but the instance and `progress`. None stands for no default."""
    positional = [*arguments.posonlyargs, *arguments.args]
    no_defaults = [None] * (len(positional) - len(arguments.defaults))
    names = [parameter.arg for parameter in (*positional, *arguments.kwonlyargs)]
    defaults = [*no_defaults, *arguments.defaults, *arguments.kw_defaults]
    after_the_instance = zip(names[1:], defaults[1:], strict=True)
    return {name: default for name, default in after_the_instance if name != "progress"}


def _integer_parameters(
    arguments: ast.arguments, defaults: dict[str, ast.expr | None]
) -> Iterator[str]:
    for parameter in (*arguments.args, *arguments.kwonlyargs):
        stated = parameter.annotation or defaults.get(parameter.arg)
        if stated and _INTEGER.fullmatch(ast.unparse(stated)):
            yield parameter.arg


def _leading_imports(
    tree: ast.Module, modules: Modules, seen: set[str]
) -> Iterator[tuple[str, str]]:
    """The name and statement of each library import at the top, also of the user's modules.

    Later imports may depend on what the code does first, such as setting a variable.
    """
    for node in takewhile(_is_import_or_docstring, tree.body):
        for name, statement in _imports_in(node):
            top = name.partition(".")[0]
            if top not in top_names(modules):
                if statement:
                    yield name, statement
            elif top not in seen:
                seen.add(top)
                for path, data in modules:
                    if _top_name(path) == top:
                        yield from _leading_imports(parsed(data), modules, seen)


def _imports_in(node: ast.stmt) -> Iterator[tuple[str, str | None]]:
    """Each imported name, with a statement for it alone. A relative import gets none."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            yield alias.name, f"import {alias.name}"
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            statement = None if node.level else f"from {node.module} import {alias.name}"
            yield f"{node.module}.{alias.name}", statement


def _top_name(path: str) -> str:
    return PurePath(path).parts[0].removesuffix(".py")


def _is_import_or_docstring(node: ast.stmt) -> bool:
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_docstring or isinstance(node, ast.Import | ast.ImportFrom)


def _arguments(function: str, trees: list[ast.Module]) -> ast.arguments | None:
    """Of the `def` in the model's file, or else of the only one in the modules that it imports."""
    for group in trees[:1], trees[1:]:
        binding = [node for tree in group for node in tree.body if function in bound_by(node)]
        found = [node for node in binding if not isinstance(node, ast.ImportFrom)]
        if found:
            last = found[-1]
            is_clear = len(group) == 1 or len(found) == 1
            return last.args if is_clear and isinstance(last, ast.FunctionDef) else None
    return None


def _names_reached(function: str, trees: list[ast.Module]) -> set[str]:
    """All names that the function mentions, and that the statements defining those mention."""
    statements = [(bound_by(node), node) for tree in trees for node in tree.body]
    reached = {function}
    waiting = [function]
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
