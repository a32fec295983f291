"""Makes a store hold one run for each current record of a journal, and no other."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from ...results.experiment import JOURNAL, current, open_experiment
from ...results.journal import JournalReader
from ...results.record import Record
from ..backends.choice import open_backend
from ..backends.interface import Backend, StoredRun
from ..content.runs import MlflowRun, record_digest, task_run
from ..seal import SEAL, folder_state, identity, seal_of
from ..uris import DATABASE, results_folder, sqlite_path
from .claim import claim_experiment
from .one_writer import OneWriter

_RUNS_AT_ONCE = 1000


class Mirror:
    """`report` gets `written`, `left` (numbers of runs) and `experiment` (its id) on progress.

    Nothing is remembered across a failure: the next call looks at what the store really holds.
    """

    def __init__(self, folder: Path, uri: str, report: Callable[..., None]) -> None:
        self.written = 0
        self._folder = folder
        self._uri = uri
        self._report = report
        self._name, self._uid = identity(folder)
        self._lock = OneWriter(folder, uri)
        self._reader = JournalReader(folder / JOURNAL)
        self._history: list[Record] = []
        self._digests: dict[int, str] = {}  # by the identity of the record in `_history`
        self._awaited: set[str] | None = None  # keys of the planned tasks that are still to come
        self._backend: Backend
        self._experiment = ""
        self._stored: dict[str, StoredRun] | None = None  # by run id; None when unknown

    def update(self, final: bool = False, trust_seal: bool = True) -> bool:
        """Catch up, and say whether the store had to be compared with the journal for that.

        A final update checks the store afresh, writes the summary runs, and seals the store.
        """
        stored = None if final else self._stored
        self._stored = None
        if stored is None:  # outside the turn, as this may load MLflow
            self._backend = open_backend(self._uri, self._uid, results_folder(self._folder))
        with self._lock.turn(self._report) as disturbed:
            if disturbed or stored is None or not self._is_still_ours():
                seal = self._claim()
                state = folder_state(self._folder)  # before reading: the journal may grow
                if trust_seal and seal and seal == self._seal(state):
                    return False
                stored = {run.id: run for run in self._listing()}
            self._update_tasks(stored)
            if final:
                self._update_summaries(stored, state)
                self._backend.tag_experiment(self._experiment, SEAL, self._seal(state) or "-")
        self._stored = stored
        return True

    def is_complete(self) -> bool:
        """Had the last update a record of every task that is planned?"""
        if self._awaited is None:
            experiment = open_experiment(self._folder)
            if not experiment.planned:
                return False
            self._awaited = {task.key for task in experiment.pending}
        return not self._awaited

    def _claim(self) -> str | None:
        private_store = sqlite_path(self._uri) == results_folder(self._folder) / DATABASE
        found = claim_experiment(self._backend, self._name, self._uid, self._folder, private_store)
        self._experiment = found.id
        self._report(experiment=found.id)
        return found.tags.get(SEAL) if found.active else None

    def _is_still_ours(self) -> bool:
        """Once an experiment is deleted and purged, the next one to be made may get its id."""
        experiments = self._backend.journals_experiments()
        return any(found.id == self._experiment and found.active for found in experiments)

    def _seal(self, state: str) -> str | None:
        return seal_of(self._folder, state, self._uri, self._backend, self._experiment)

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
            if self._awaited:
                self._awaited.discard(record.key)
        return {
            self._digests.get(id(record)) or record_digest(record): record
            for record in current(self._history)
        }

    def _update_tasks(self, stored: dict[str, StoredRun]) -> None:
        records = self._current()
        missing = self._prune(stored, records, summaries=False)
        self._add(stored, missing, lambda digest: task_run(records[digest], self._folder))

    def _update_summaries(self, stored: dict[str, StoredRun], state: str) -> None:
        from ..content.summaries import summary_runs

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
        self, stored: dict[str, StoredRun], digests: list[str], make: Callable[[str], MlflowRun]
    ) -> None:
        goal = self.written + len(digests)
        for chunk in _chunks(digests):
            self._report(left=goal - self.written)
            for run in self._backend.add(self._experiment, [make(digest) for digest in chunk]):
                stored[run.id] = run
                self.written += 1
                self._progress(written=self.written, left=goal - self.written)


def _chunks(items: Sequence[str]) -> Iterator[Sequence[str]]:
    return (items[start : start + _RUNS_AT_ONCE] for start in range(0, len(items), _RUNS_AT_ONCE))
