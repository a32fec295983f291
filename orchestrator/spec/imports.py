"""The modules beside a custom model that it imports. They count as its source, and go with it."""

import ast
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from batchlab.models.catalog import Modules
from batchlab.models.methods.syntax import parsed

from .bundled import INSTALLED

# The modules of our top-level `models`, which a models.py or models/ of theirs does not replace.
_RELEASED = INSTALLED / "models"
_OUR_CODE = INSTALLED / "batchlab" / "models"


def imported_modules(path: Path, code: str | bytes) -> Modules:
    """What the code at `path` imports from its own folder, directly or through those modules."""
    folder = path.parent
    found: dict[Path, bytes] = {}
    unread: list[tuple[Path, str | bytes]] = [(folder, code)]
    while unread:
        package, source = unread.pop()
        for file in _candidates(folder, package, source):
            if file not in found and _is_theirs(file, folder) and file.is_file():
                found[file] = file.read_bytes().replace(b"\r\n", b"\n")
                unread.append((file.parent, found[file]))
    return tuple((str(file.relative_to(folder)), data) for file, data in sorted(found.items()))


def _is_theirs(file: Path, folder: Path) -> bool:
    if not file.is_relative_to(folder):
        return False
    return file.relative_to(folder).parts[0].removesuffix(".py") != "batchlab"


def _means_ours(parts: list[str], folder: Path) -> bool:
    if parts[0] != "models" or len(parts) < 2:
        return False
    module = f"{parts[1]}.py"
    if not (_RELEASED / module).is_file():
        return False
    beside = folder / "models"
    if not (beside / module).is_file():
        return True
    return beside.samefile(_RELEASED) or beside.samefile(_OUR_CODE)


def _candidates(folder: Path, package: Path, code: str | bytes) -> Iterator[Path]:
    """The files that the code's imports could mean. `modulefinder` fails on namespace packages."""
    for node in _imports_in(code):
        level = getattr(node, "level", 0)  # the dots of a relative import
        prefix = getattr(node, "module", None) or ""
        for alias in node.names:
            parts = [part for part in f"{prefix}.{alias.name}".split(".") if part]
            if not level and _means_ours(parts, folder):
                continue
            path = _above(package, level - 1) if level else folder
            for part in parts:
                path /= part
                yield path.with_suffix(".py")
                yield path / "__init__.py"


@lru_cache(256)
def _imports_in(code: str | bytes) -> list[ast.Import | ast.ImportFrom]:
    nodes = ast.walk(parsed(code))
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]


def _above(folder: Path, levels: int) -> Path:
    for _ in range(levels):
        folder = folder.parent
    return folder
