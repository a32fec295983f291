"""The files that a model may read, by the names in its command, in its code, and so on from there.

That finds a script behind a wrapper, a class, `python -m heur`, a shared library and
`open("weights.txt")`. It misses a name that the code puts together.
"""

import os
import re
import sys
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from batchlab.models.catalog import ModelChoice

from ...spec.listed import files_under
from .ownership import is_users
from .reads import path_at

CODE = re.compile(r".*\.(py|sh|class|jar|[cm]?js|jl|[rR]|rb|pl|so[\d.]*|dylib)")
OUTPUT = re.compile(r".*\.(log|out|err|tmp|pid|lock)")

_WORD = re.compile(rb"[\w./$+*-]{2,200}")
_COMMENT = re.compile(rb"^\s*(#(?!!)|//).*", re.MULTILINE)
_MODULE_ENDINGS = re.compile(r"\.(py|class|[cm]?js|(cpython[\w-]*\.|abi3\.)?so)$")
_PACKAGE_FILES = ("__init__.py", "__main__.py")
_NO_INPUT = re.compile(r"\..*|.*\.(java|c|cc|cpp|h|hpp|rs|md)")  # that compiled code names
_MOST_FILES = 2000
_MOST_BYTES = 2 * 10**6  # that are searched for names, of each file


def guessed_files(model: ModelChoice, home: str | None = None) -> set[str]:
    """Absolute paths, of the model's and its start's. `home` stands in for the model's folder."""
    found: set[str] = set()
    for part in model.own_parts:
        assert part.home
        is_main = part.home == model.own_home
        found |= _Search(part, home if home and is_main else part.home).run()
    return found


class _Search:
    def __init__(self, model: ModelChoice, home: str) -> None:
        self._model = model
        self._home = home
        self._roots = dict.fromkeys([home, *_import_roots(home)])  # from which names may count
        if model.path:
            self._roots[model.folder or os.getcwd()] = None
        self._found: set[str] = set()
        self._unread: deque[str] = deque()
        self._listings: dict[str, dict[str, list[str]]] = {}

    def run(self) -> set[str]:
        model = self._model
        if model.command:
            self._follow_command(model.command.words)
        else:
            self._follow_text((model.code or "").encode(), self._home)
        for name, _ in model.own_files:
            self._add(path_at(self._home, name))
        while self._unread and len(self._found) < _MOST_FILES:
            path = self._unread.popleft()
            self._follow_text(_code_in(path), os.path.dirname(path))
        return self._found

    def _follow_command(self, words: tuple[str, ...]) -> None:
        pieces = {piece for word in words for piece in (word, *re.split(r"[=:,;\s]", word))}
        names = {piece.removesuffix("/*") for piece in pieces if piece}
        for name in names:
            path = path_at(self._home, name)
            if self._is_own_folder(path):
                for file in islice(files_under(Path(path)), _MOST_FILES):
                    self._add(str(file))
        self._add_roots(names)
        self._follow_names(names, self._home)

    def _follow_text(self, text: bytes, folder: str) -> None:
        words = {word.decode() for word in _WORD.findall(_COMMENT.sub(b"", text))}
        tails = {word.partition("/")[2] for word in words if word.startswith(("/", "$"))}
        names = {name for name in words | tails if not _NO_INPUT.fullmatch(os.path.basename(name))}
        names.discard("")
        if b"\0" not in text:  # compiled code has too many words, such as `out` and `lib`
            self._add_roots(names)
        self._follow_names(names, folder)

    def _add_roots(self, names: set[str]) -> None:
        for path in [path for name in names for path in self._meanings(name, self._home)]:
            if self._is_own_folder(path):
                self._roots[path] = None

    def _follow_names(self, names: set[str], folder: str) -> None:
        for root in {folder, *self._roots}:
            for name in names:
                for path in self._meanings(name, root):
                    self._add(path)

    def _meanings(self, name: str, root: str) -> Iterator[str]:
        """The name as a path, and as that of a module or a class."""
        first = re.split("[./]", name)[0]
        listing = self._listing(root)
        if first and first not in listing and name.partition("/")[0] not in listing:
            return
        yield path_at(root, name)
        folder = root
        for part in re.split("[./]", name) if first else ():
            yield from (f"{folder}/{file}" for file in self._listing(folder).get(part, ()))
            folder = f"{folder}/{part}"
            yield from (f"{folder}/{file}" for file in _PACKAGE_FILES)

    def _listing(self, folder: str) -> dict[str, list[str]]:
        """Each name in the folder, and each module's name with its files."""
        if folder not in self._listings:
            listing: dict[str, list[str]] = {}
            for name in _names_in(folder):
                listing.setdefault(name, [])
                if _MODULE_ENDINGS.search(name):
                    listing.setdefault(_MODULE_ENDINGS.sub("", name), []).append(name)
            self._listings[folder] = listing
        return self._listings[folder]

    def _is_own_folder(self, path: str) -> bool:
        is_above = Path(self._home).is_relative_to(path)
        return not is_above and os.path.isdir(path) and is_users(f"{path}/any", self._home)

    def _add(self, path: str) -> None:
        if path in self._found or OUTPUT.fullmatch(path) or not os.path.isfile(path):
            return
        if is_users(path, self._home):
            self._found.add(path)
            self._unread.append(path)


def _import_roots(home: str) -> list[str]:
    """Those of editable packages and of PYTHONPATH."""
    return [root for root in sys.path if os.path.isabs(root) and is_users(f"{root}/any", home)]


def _names_in(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except (OSError, ValueError):
        return []


def _code_in(path: str) -> bytes:
    """Nothing for a file of data."""
    try:
        with open(path, "rb") as file:
            start = file.read(4)
            is_code = CODE.fullmatch(path) or start.startswith((b"#!", b"\x7fELF", b"\xcf\xfa"))
            return start + file.read(_MOST_BYTES) if is_code else b""
    except OSError:
        return b""
