"""The files that one task read and wrote. Tasks that used the same ones share one stored copy."""

import hashlib
import json
import os
from dataclasses import dataclass, field
from pathlib import Path

from pydantic_core import from_json

BY_CHOICE = "the spec has watch: false"  # a reason for `unwatched`


@dataclass(frozen=True, eq=False)
class Reads:
    """Names are paths from `home`, the model's folder then. The key's files are left out."""

    home: str
    read: dict[str, str] = field(default_factory=dict)  # each with its digest
    written: list[str] = field(default_factory=list)
    unwatched: str = ""  # the reason, if `read` is a guess

    def text(self) -> str:
        """As it is stored."""
        return json.dumps(vars(self), sort_keys=True, indent=1)


def reads_file_for(text: str) -> str:
    """Its name in the experiment's folder."""
    return f"tasks/reads-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"


def load_reads(path: Path | str) -> Reads | None:
    """None if the file is gone or damaged."""
    try:
        with open(path, "rb") as file:
            return reads_from(_parsed(file.read()))
    except (OSError, ValueError):
        return None


def reads_from(values: object) -> Reads:
    """Raise `ValueError` for anything but what `Reads.text` holds."""
    match values:
        case {"home": str(home), "read": dict(read), "written": list(written), **rest}:
            if all(type(text) is str for text in (*read.values(), *written)):
                return Reads(home, read, written, str(rest.get("unwatched", "")))
    raise ValueError("These are no reads.")


def path_at(home: str, name: str) -> str:
    """Of the file that has this name from `home`."""
    return os.path.normpath(os.path.join(home, name))


def _parsed(data: bytes) -> object:
    try:
        return from_json(data)
    except ValueError:  # it refuses the escapes in a file's name that is not UTF-8
        return json.loads(data)
