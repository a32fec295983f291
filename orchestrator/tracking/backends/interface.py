"""What the mirror needs from a store."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from batchlab.basics.errors import BatchlabError

from ..content.runs import MlflowRun


class NameTakenError(BatchlabError):
    """Another experiment has the name. It may be deleted, or hidden from this account."""


class NotAllowedError(BatchlabError):
    """The server refuses this account a request about an experiment."""


class StoredExperiment(NamedTuple):
    id: str
    active: bool
    tags: dict[str, str]


class StoredRun(NamedTuple):
    id: str
    kind: str
    digest: str
    whole: bool  # False for a run whose writing was cut short


class Backend(Protocol):
    """A store, as one journal sees it: only runs that carry the journal's uid are listed."""

    account: str  # the login at a server, or empty

    def journals_experiments(self) -> list[StoredExperiment]:
        """Those that carry the journal's uid, the oldest first."""

    def experiment_named(self, name: str) -> StoredExperiment | None: ...

    def create_experiment(self, name: str, tags: dict[str, str]) -> str: ...

    def rename_experiment(self, experiment: str, name: str) -> None: ...

    def restore_experiment(self, experiment: str) -> None: ...

    def tag_experiment(self, experiment: str, key: str, value: str) -> None: ...

    def runs(self, experiment: str) -> Iterator[StoredRun]:
        """The active runs."""

    def census(self, experiment: str) -> str | None:
        """A value that is cheap to get, and changes when a run is deleted or restored.

        None while a half-written run is there.
        """

    def add(self, experiment: str, runs: Sequence[MlflowRun]) -> Iterator[StoredRun]:
        """Write the runs, and yield each when it is whole."""

    def delete(self, runs: Sequence[str]) -> Iterator[str]:
        """Delete the runs, and yield each when it is gone."""
