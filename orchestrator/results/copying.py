"""Folders of copies, which are named after what they hold."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def folder_name(files: dict[Path, bytes]) -> str:
    """From the names that the files are given, and the digests of their contents."""
    digest = hashlib.sha256()
    for name, of_content in sorted(files.items()):
        digest.update(os.fsencode(name) + b"\0" + of_content)
    return digest.hexdigest()[:12]


@contextmanager
def made_whole(target: Path) -> Iterator[Path]:
    """A draft of a folder, which gets its name once it is complete."""
    draft = target.with_name(".draft")
    shutil.rmtree(draft, ignore_errors=True)
    yield draft
    draft.rename(target)
