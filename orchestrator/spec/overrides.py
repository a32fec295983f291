"""`--set` and `--instances`, applied to a document before it is validated."""

from pathlib import Path
from typing import Any

from batchlab.basics.document import MAX_DEPTH, Text, parse_document
from batchlab.basics.errors import InputError
from batchlab.basics.wording import clipped, suggest
from batchlab.models.solvers import default_solver

from .entries import ModelEntry, SolverEntry
from .schema import FILE_OPTIONS, Grid, Spec

_FILE_KEYS = ("files", *FILE_OPTIONS)
_ENTRY_KEYS = {*ModelEntry.model_fields, *SolverEntry.model_fields}


def use_instances(document: dict[Any, Any], path: Path) -> None:
    """Put `path` in place of the spec's instances, and keep its way of reading files."""
    place = f"--instances {path}"
    options = [
        {key: value for key, value in source.items() if key in FILE_OPTIONS}
        for source in _sources(document, "files")
    ]
    # Where the sources disagree, keeping either's capacity would be a guess.
    candidates = options[0] if options else {}
    agreed = {
        key: value
        for key, value in candidates.items()
        if all(of_source.get(key) == value for of_source in options)
    }
    source = {Text.at("files", place, Path()): Text.at(str(path), place, Path()), **agreed}
    _put(document, Text.at("instances", place, Path()), source)


def apply_override(document: dict[Any, Any], override: str) -> None:
    """Change the document as `--set KEY=VALUE` says."""
    place = f"--set {clipped(override, 80)}"
    dotted, equals, written = override.partition("=")
    keys = [Text.at(key.strip(), place, Path()) for key in dotted.split(".")]
    if not equals or not all(keys) or len(keys) > MAX_DEPTH:
        raise InputError(f"{place}: write KEY=VALUE, such as time_limit=60.")
    if keys[:2] == ["instances", "generate"] and len(keys) > 2:
        keys = keys[2:]
        targets = _grids(document)
    else:
        targets = _targets(document, keys, written)
    if not targets:
        kind = "generate" if keys[0] not in _FILE_KEYS else "files"
        raise InputError(f"{place}: the instances have no '{kind}' source to change. Leave it out.")
    if keys[0] == "solvers":
        document.setdefault(keys[0], Text.at(default_solver().name, place, Path()))
    for target in targets:
        _assign(target, keys, written)


def _sources(document: dict[Any, Any], kind: str) -> list[dict[Any, Any]]:
    found = document.get("instances")
    sources = found if isinstance(found, list) else [found]
    return [source for source in sources if isinstance(source, dict) and kind in source]


def _grids(document: dict[Any, Any]) -> list[Any]:
    return [source["generate"] for source in _sources(document, "generate")]


def _targets(document: dict[Any, Any], keys: list[Text], written: str) -> list[Any]:
    """The mappings that `keys` start from: short forms reach into every source of their kind."""
    key = keys[0]
    if key in Spec.model_fields:
        return [document]
    known = [*Spec.model_fields, *Grid.model_fields, *_FILE_KEYS]
    if key not in known:
        raise InputError(f"{key.place}: unknown key '{key}'. {suggest(key, dict.fromkeys(known))}")
    grids = _grids(document) if key in Grid.model_fields else []
    files = _sources(document, "files") if key in _FILE_KEYS else []
    if key in ("machines", "objective"):
        return grids + files
    # A date or a priority is a range for a grid, and a column for a file.
    is_word = len(keys) == 1 and written.lstrip()[:1] not in "[{"
    if is_word and key in ("release", "due", "priority"):
        return files or grids
    return grids or files


def _assign(node: Any, keys: list[Text], written: str) -> Any:
    """`node` with the value at `keys` replaced. Each place gets a value of its own."""
    key = keys[0]
    rest = keys[1:]

    def changed(child: Any) -> Any:
        if rest:
            return _assign(child, rest, written)
        return parse_document(written, lambda _: key.place, Path())

    if key.isdecimal() and len(key) < 10:
        items = node if isinstance(node, list) else [node]
        index = int(key)
        if index >= len(items):
            raise InputError(f"{key.place}: there is no entry {key}. Use 0 to {len(items) - 1}.")
        items[index] = changed(items[index])
        return items
    if isinstance(node, list):
        if node and all(isinstance(item, Text) for item in node) and key not in _ENTRY_KEYS:
            raise InputError(f"{key.place}: that list has no key '{key}'. Set the whole list.")
        return [_assign(item, keys, written) for item in node]
    if not isinstance(node, dict):
        # A model or solver that was given by its name alone.
        node = {"name": node} if node is not None else {}
    if rest and key in node:
        node[key] = changed(node[key])
    else:
        _put(node, key, changed(None))
    return node


def _put(mapping: dict[Any, Any], key: Text, value: Any) -> None:
    """Replace the key too, since it carries the place that messages name."""
    items = [(key, value) if old == key else (old, item) for old, item in mapping.items()]
    mapping.clear()
    mapping.update(items)
    mapping.setdefault(key, value)
