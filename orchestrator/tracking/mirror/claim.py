"""Which MLflow experiment mirrors a journal: each journal has one to itself.

An experiment is ours by its tags, never by its name.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from batchlab.basics.errors import BatchlabError

from ..backends.interface import Backend, NameTakenError, NotAllowedError, StoredExperiment
from ..content.runs import UID, digest_of, run_name
from ..content.views import VIEW_TAGS, is_outdated

_FOLDER = "batchlab.folder"
_WRITER = "batchlab.writer"  # tells apart people whose hosts and folders have the same names
_ACCOUNT = "batchlab.account"  # on a server with logins
_MACHINE_ID = Path("/etc/machine-id")
_MOST_NAMESAKES = 50


def claim_experiment(
    backend: Backend, name: str, uid: str, folder: Path, private_store: bool
) -> StoredExperiment:
    """The journal's experiment: found by its uid, and else made under the first free name.

    A private store is the one in the results folder.
    """
    name = run_name(name)[:200]
    tags = _tags(uid, folder, backend.account)
    found = _find_own(backend, tags)
    if found:
        return found
    _rename_predecessor(backend, name, tags, private_store)
    for candidate in _names(name, uid):
        with suppress(NameTakenError):
            return StoredExperiment(backend.create_experiment(candidate, tags), True, tags)
        found = _find_own(backend, tags)  # a request that timed out may have made it after all
        if found:
            return found
    raise BatchlabError(f"every name for {name!r} is taken: give the experiment another")


def _tags(uid: str, folder: Path, account: str) -> dict[str, str]:
    tags = {_ACCOUNT: account} if account else {}
    tags[_FOLDER] = run_name(f"{socket.gethostname()}:{folder}")
    tags[_WRITER] = digest_of([_machine_id(), os.getuid(), account])
    tags[UID] = uid
    return tags | VIEW_TAGS


def _machine_id() -> str:
    with suppress(OSError):
        return _MACHINE_ID.read_bytes().hex()
    return ""


def _names(name: str, uid: str) -> Iterator[str]:
    yield name
    yield f"{name} ({uid[:8]})"
    for number in range(2, _MOST_NAMESAKES):  # for other accounts' copies of the folder
        yield f"{name} ({uid[:8]}, {number})"


def _find_own(backend: Backend, tags: dict[str, str]) -> StoredExperiment | None:
    """Restored and tagged anew. One that we may see but not change is someone else's."""
    for found in backend.journals_experiments():
        if not _is_of_another_account(found, backend.account):
            with suppress(NotAllowedError):
                _refresh(backend, found, tags)
                return found
    return None


def _is_of_another_account(experiment: StoredExperiment, account: str) -> bool:
    """A colleague's copy of the folder has the same uid."""
    return bool(account) and experiment.tags.get(_ACCOUNT, account) != account


def _refresh(backend: Backend, experiment: StoredExperiment, tags: dict[str, str]) -> None:
    if not experiment.active:
        backend.restore_experiment(experiment.id)
    for key, value in tags.items():
        if _needs_writing(key, value, experiment.tags.get(key)):
            backend.tag_experiment(experiment.id, key, value)


def _needs_writing(key: str, value: str, held: str | None) -> bool:
    """Whether a tag is missing or outdated. A view that the user has changed is neither."""
    if held is None:
        return True
    if key in VIEW_TAGS:
        return is_outdated(held)
    return held != value


def _rename_predecessor(
    backend: Backend, name: str, tags: dict[str, str], private_store: bool
) -> None:
    """If the folder was removed and begun again, the plain name goes with the folder."""
    with suppress(NotAllowedError, NameTakenError):
        found = backend.experiment_named(name)
        if found and _is_predecessor(found, tags, private_store):
            backend.rename_experiment(found.id, f"{name} ({found.tags[UID][:8]})")


def _is_predecessor(found: StoredExperiment, tags: dict[str, str], private_store: bool) -> bool:
    """Releases before 0.3.0 noted no writer, so theirs count in a private store only."""
    of_another_journal = found.tags.get(UID, tags[UID]) != tags[UID]
    same_folder = found.tags.get(_FOLDER) == tags[_FOLDER]
    same_writer = private_store or found.tags.get(_WRITER) == tags[_WRITER]
    return found.active and of_another_journal and same_folder and same_writer
