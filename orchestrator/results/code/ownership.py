"""Tell a user's files from those of the system, of installed libraries and of batchlab."""

import csv
import os
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ...spec.bundled import INSTALLED

_SYSTEM = re.compile(
    r"/(usr/(lib\w*|s?bin|share|include)|lib\w*|s?bin|etc|proc|sys|dev|run(?!/media)|snap|nix|gnu"
    r"|var/(cache|lib/(sss|dbus))|opt/homebrew|System|Library)(/|$)"
)
_NO_CODE = re.compile(
    r"/(\.git|\.cache|__pycache__|hsperfdata_[^/]*|[^/]*\.(egg|dist)-info|mlflow-artifacts"
    r"|batchlab-kernels-\d+|lib(64)?/(python|pypy)\d[\d.]*t?)(/|$)"
)
_NO_CODE_FILE = re.compile(
    r".*\.(nb[ic]|kernel|lic|pth|_pth)|mlflow\.db.*|pyvenv\.cfg|(lib)?python[\d.]*(\.so.*|\.zip)?"
)
_PACKAGES = re.compile(r"(.*/(?:site|dist)-packages)/")
_BUILT_BY_USERS = (".local/bin/", ".local/lib/", ".cargo/bin/", ".julia/dev/", ".m2/")
_INSTALLATION_MARKS = ("pyvenv.cfg", "conda-meta", "lib/jvm.cfg", "share/julia", "include/node")
_OURS = tuple(
    f"{os.path.realpath(INSTALLED / part)}/"
    for part in ("batchlab", "batchlab/models", "batchlab/orchestrator", "models")
)


def is_users(path: str, home: str) -> bool:
    """Whether the file at this absolute path can be part of the model whose folder is `home`."""
    folder, name = os.path.split(path)
    if _NO_CODE_FILE.fullmatch(name):
        return False
    packages = _PACKAGES.match(path)
    if packages and not _lies_in(home, packages[1]):
        return path in _installed_from_source(packages[1])
    return _is_users_folder(folder, home) and not _is_setting(path, home)


def is_kept_copy(home: str) -> bool:
    """Whether this folder of a model lies in an experiment's `study`."""
    return "/study/models/" in home and _is_experiment(home.rpartition("/study/models/")[0])


def forget_folders() -> None:
    """For a process that lives on while folders come and go."""
    _is_users_folder.cache_clear()
    _installed_from_source.cache_clear()


@lru_cache(4096)
def _is_users_folder(folder: str, home: str) -> bool:
    real = os.path.realpath(folder)
    if f"{real}/".startswith(_OURS):
        return False
    if _lies_in(folder, home):
        if _NO_CODE.search(folder.removeprefix(home)):
            return False
    elif _SYSTEM.match(real) or _NO_CODE.search(folder):
        return False
    around = (str(each) for each in (Path(folder), *Path(folder).parents))
    return not any(_holds_no_code(each) for each in around if not _lies_in(home, each))


def _holds_no_code(folder: str) -> bool:
    is_installation = any(os.path.exists(f"{folder}/{mark}") for mark in _INSTALLATION_MARKS)
    return is_installation or _is_experiment(folder)


def _is_experiment(folder: str) -> bool:
    return os.path.exists(f"{folder}/journal.jsonl")


def _is_setting(path: str, home: str) -> bool:
    """Tools keep their settings and downloads under hidden names in the user's home."""
    users_home = os.environ.get("BATCHLAB_HOME") or os.path.expanduser("~")
    if not path.startswith(f"{users_home}/."):
        return False
    name = path.removeprefix(f"{users_home}/")
    hidden_folder = f"{users_home}/{name.partition('/')[0]}"
    return not name.startswith(_BUILT_BY_USERS) and not _lies_in(home, hidden_folder)


@lru_cache(16)
def _installed_from_source(packages: str) -> frozenset[str]:
    """The files of the packages that came from a folder or a repository, as by `pip install .`"""
    files: set[str] = set()
    for origin in Path(packages).glob("*.dist-info/direct_url.json"):
        with suppress(OSError, ValueError):
            is_conda = (origin.parent / "INSTALLER").read_text().strip() == "conda"
            if is_conda or origin.parent.name.startswith("batchlab-"):
                continue
            rows = csv.reader((origin.parent / "RECORD").read_text("utf-8").splitlines())
            files.update(f"{packages}/{row[0]}" for row in rows if row)
    return frozenset(file for file in files if ".dist-info/" not in file)


def _lies_in(path: str, folder: str) -> bool:
    return f"{path}/".startswith(f"{folder.rstrip('/')}/")
