"""Which CBC runs, and which names it has for its options."""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping
from enum import Enum, auto
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec

from batchlab.basics.errors import InputError

from ...catalog import Option, SolverChoice
from ..options import option_text

_COMPLAINT = re.compile(
    r"no match for|possible options|unknown (?:param|command|option)|unrecogni[sz]ed|illegal|"
    r"was provided for|invalid|multiple matches|short match|ambiguous",
    re.IGNORECASE,
)


class Build(Enum):
    """CBC's development branch has renamed some options of 2.10, and added others."""

    DEVELOPMENT = auto()
    RELEASE_2_10 = auto()
    UNKNOWN = auto()


def build_of(choice: SolverChoice) -> Build:
    """Any but the bundled CBC is asked, once."""
    return Build.DEVELOPMENT if _is_bundled(choice) else _asked_build(executable(choice))


def package_note(choice: SolverChoice) -> str:
    """What to add to the version that CBC states."""
    return f", cbcbox {_bundled()[1]}" if _is_bundled(choice) else ""


def executable(choice: SolverChoice) -> str:
    """Its path. Raises `InputError` if there is none."""
    if _is_bundled(choice):
        return _bundled()[0]
    path = shutil.which(os.path.expanduser(choice.executable or "cbc"))
    if path:
        return os.path.abspath(path)
    if choice.executable is None:
        raise InputError(
            f"Solver {choice.label}: the bundled CBC (cbcbox) is not installed here, and there is "
            "no `cbc` on the PATH. Use the solver highs, or install CBC (`brew install cbc`, "
            "`apt install coinor-cbc`)."
        )
    raise InputError(
        f"Solver {choice.label}: {choice.executable!r} is not an executable file. "
        "Correct the path, or remove `executable` to use the bundled CBC."
    )


def words_of(options: Mapping[str, Option]) -> list[str]:
    """As on CBC's command line."""
    words = []
    for name, value in options.items():
        words += [f"-{name.lstrip('-')}", option_text(value)]
    return words


def complaint(path: str, options: Mapping[str, Option]) -> str | None:
    """What this CBC says against the options, if anything."""
    lines = _said(path, words_of(options)).splitlines()
    return next((line.strip() for line in lines if _COMPLAINT.search(line)), None)


@cache
def _asked_build(path: str) -> Build:
    banner = _said(path, [])
    if "Version: 2.10" in banner:
        return Build.RELEASE_2_10
    # The branch moves on, so only the commit that was tested gets our settings.
    commit = re.search(r"\(git:\w+\)", banner)
    if commit and find_spec("cbcbox") and commit[0] in _said(_bundled()[0], []):
        return Build.DEVELOPMENT
    return Build.UNKNOWN


def _said(path: str, words: list[str]) -> str:
    try:
        done = subprocess.run([path, *words, "-quit"], input=b"", capture_output=True, timeout=10)
    except subprocess.TimeoutExpired:
        return ""
    return done.stdout.decode(errors="replace")


@cache
def _bundled() -> tuple[str, str]:
    """The path of the CBC that pip brings, and the version of its package."""
    import cbcbox

    return str(cbcbox.cbc_bin_path()), version("cbcbox")


def _is_bundled(choice: SolverChoice) -> bool:
    return choice.executable is None and find_spec("cbcbox") is not None
