"""Makes a store hold one run for each current record of a journal, and no other."""

import hashlib
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from batchlab import __version__
from batchlab.models.errors import InputError
from batchlab.results.experiment import JOURNAL, PLAN, current
from batchlab.results.journal import JournalReader
from batchlab.results.record import Record
from batchlab.tracking.backends.choice import connect
from batchlab.tracking.backends.interface import Backend, StoredRun
from batchlab.tracking.content.runs import Run, digest_of, record_digest, task_run
from batchlab.tracking.mirror.claim import claim_experiment
from batchlab.tracking.mirror.one_writer import OneWriter
from batchlab.tracking.uris import results_folder

_SEAL = "batchlab.seal"  # the folder's and the store's state when they last matched
_RUNS_AT_ONCE = 250


class Mirror:
    """`report` gets `written`, `left` (numbers of runs) and `experiment` (its id) on progress.

    Nothing is remembered across a failure: the next call looks at what the store really holds.
    """

    def __init__(self, folder: Path, uri: str, report: Callable[..., None]) -> None:
        self.written = 0
        self._folder, self._uri, self._report = folder, uri, report
        self._name, self._uid = _identity(folder)
        self._lock = OneWriter(folder, uri)
        self._reader = JournalReader(folder / JOURNAL)
        self._history: list[Record] = []
        self._digests: dict[int, str] = {}  # by the identity of the record in `_history`
        self._backend: Backend
        self._experiment = ""
        self._stored: dict[str, StoredRun] | None = None  # by run id; None when unknown

    def update(self, final: bool = False, trust_seal: bool = True) -> bool:
        """Catch up, and say whether the store had to be compared with the journal for that.

        A final update checks the store afresh, writes the summary runs, and seals the store.
        """
        try:
            with self._lock.turn(self._report) as disturbed:
                if final or disturbed or self._stored is None:
                    self._stored = None
                    seal = self._connect()
                    state = _folder_state(self._folder)  # before reading: the journal may grow
                    if trust_seal and seal and seal == self._seal(state):
                        return False
                    self._stored = {run.id: run for run in self._listing()}
                self._update_tasks(self._stored)
                if final:
                    self._update_summaries(self._stored, state)
                    self._backend.tag_experiment(self._experiment, _SEAL, self._seal(state) or "-")
                return True
        except BaseException:
            self._stored = None
            raise

    def _connect(self) -> str | None:
        self._backend = connect(self._uri, self._uid, results_folder(self._folder))
        found = claim_experiment(self._backend, self._name, self._uid, self._folder)
        self._experiment = found.id
        self._report(experiment=found.id)
        return found.tags.get(_SEAL) if found.active else None

    def _seal(self, folder_state: str) -> str | None:
        census = self._backend.census(self._experiment)
        return census and digest_of([folder_state, census, __version__])

    def _listing(self) -> Iterator[StoredRun]:
        for count, run in enumerate(self._backend.runs(self._experiment)):
            if count % _RUNS_AT_ONCE == 0:
                self._progress()
            yield run

    def _progress(self, **news: int) -> None:
        self._lock.show_progress()
        self._report(**news)

    def _current(self) -> dict[str, Record]:
        for record in self._reader.read():
            self._history.append(record)
            self._digests[id(record)] = record_digest(record)
        return {self._digests[id(record)]: record for record in current(self._history)}

    def _update_tasks(self, stored: dict[str, StoredRun]) -> None:
        records = self._current()
        missing = self._prune(stored, records, summaries=False)
        self._add(stored, missing, lambda digest: task_run(records[digest], self._folder))

    def _update_summaries(self, stored: dict[str, StoredRun], state: str) -> None:
        from batchlab.tracking.content.summaries import summary_runs

        with tempfile.TemporaryDirectory() as scratch:
            makers = summary_runs(self._folder, state, Path(scratch))
            missing = self._prune(stored, makers, summaries=True)
            self._add(stored, missing, lambda digest: makers[digest]())

    def _prune(
        self, stored: dict[str, StoredRun], wanted: Iterable[str], summaries: bool
    ) -> list[str]:
        """Delete the runs that are outdated, half-written or twins. Return the digests lacking."""
        missing = dict.fromkeys(wanted)
        surplus = []
        for run in sorted(stored.values()):  # so that all processes keep the same one of twins
            if (run.kind == "summary") == summaries:
                if run.whole and run.digest in missing:
                    del missing[run.digest]
                else:
                    surplus.append(run.id)
        for chunk in _chunks(surplus):
            for run_id in self._backend.delete(chunk):
                del stored[run_id]
                self._progress()
        return list(missing)

    def _add(
        self, stored: dict[str, StoredRun], digests: list[str], make: Callable[[str], Run]
    ) -> None:
        goal = self.written + len(digests)
        for chunk in _chunks(digests):
            self._report(left=goal - self.written)
            for run in self._backend.add(self._experiment, [make(digest) for digest in chunk]):
                stored[run.id] = run
                self.written += 1
                self._progress(written=self.written, left=goal - self.written)


def _chunks(items: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (items[i : i + _RUNS_AT_ONCE] for i in range(0, len(items), _RUNS_AT_ONCE))


def _identity(folder: Path) -> tuple[str, str]:
    reader = JournalReader(folder / JOURNAL)
    next(reader.read(), None)
    if not reader.header:
        raise InputError(f"{folder / JOURNAL} is missing or empty")
    name = str(reader.header.get("name") or folder.name)
    uid = str(reader.header.get("uid", ""))
    return name, uid if uid.replace("-", "").isalnum() else digest_of([name, uid])


def _folder_state(folder: Path) -> str:
    """A digest of what the runs are made from. The plan counts, as summaries say what is left."""
    digests = []
    for name in (JOURNAL, PLAN):
        with suppress(FileNotFoundError), (folder / name).open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digest_of(digests)
