"""Which MLflow experiment mirrors a journal: each journal has one to itself."""

import socket
from pathlib import Path

from ..backends.interface import Backend, StoredExperiment
from ..content.runs import UID, run_name
from ..content.views import VIEW_TAGS, is_outdated

_FOLDER = "batchlab.folder"


def claim_experiment(backend: Backend, name: str, uid: str, folder: Path) -> StoredExperiment:
    """The journal's experiment: found by its uid, and else made, restored or taken over."""
    tags = VIEW_TAGS | {_FOLDER: run_name(f"{socket.gethostname()}:{folder}"), UID: uid}
    name = run_name(name)[:200]
    found = backend.own_experiment() or backend.experiment_named(name)
    owner = found.tags.get(UID, uid) if found else uid
    if found and owner != uid:
        if found.active and found.tags.get(_FOLDER) == tags[_FOLDER]:
            # The folder was removed and begun again: the plain name goes with the folder.
            backend.rename_experiment(found.id, f"{name} ({owner[:8]})")
        else:
            name = f"{name} ({uid[:8]})"
        found = None
    if not found:
        return StoredExperiment(backend.create_experiment(name, tags), True, tags)
    if not found.active:
        backend.restore_experiment(found.id)
    for key, value in tags.items():
        if _needs_writing(key, value, found.tags.get(key)):
            backend.tag_experiment(found.id, key, value)
    return found


def _needs_writing(key: str, value: str, held: str | None) -> bool:
    """Whether a tag is missing or outdated. A view that the user has changed is neither."""
    if held is None:
        return True
    if key in VIEW_TAGS:
        return is_outdated(held)
    return held != value
