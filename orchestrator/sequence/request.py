"""What a command is asked to get done."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from batchlab.basics.errors import InputError

from ..execution.preflight import check_options
from ..results.code.ledger import UNWATCHED, Ledger
from ..results.code.naming import with_keys
from ..results.experiment import JOURNAL
from ..results.old_proofs import DOUBTFUL
from ..results.record import STATUSES
from ..results.resume import STARVED
from ..results.study import Study
from ..spec.expand import expand
from ..spec.load import bundled_specs, load_spec
from ..spec.schema import Spec
from ..spec.task import Task
from .coverage import Coverage

DEFAULT_RESULTS = Path("results")
_ALL = "all"  # as a --where, it lifts the conditions that a folder remembers


@dataclass(frozen=True)
class Request:
    """The tasks that the experiment in `folder` is to have results for."""

    name: str
    folder: Path
    tasks: Sequence[Task]
    retry: Collection[str] = ()
    # In a cluster's job, planned when it was submitted: how many records the journal had then.
    submitted_after: int | None = None
    # Where the tasks came from, for the folder to keep.
    spec: Spec | None = None
    where: Sequence[str] = ()  # the command's conditions, and those that the folder remembers
    remembered: Sequence[str] = ()  # the latter, which apply to new tasks only
    notes: Sequence[str] = ()  # on what is left out
    study: Study | None = None
    ledger: Ledger | None = None

    @property
    def results(self) -> Path:
        """The folder around the experiment's, which holds MLflow's store."""
        return Path(os.path.normpath(self.folder / ".."))


def read_request(
    spec: str,
    results: Path,
    overrides: Sequence[str] | None = None,
    where: Sequence[str] | None = None,
    instances: Path | None = None,
    retry: Sequence[str] | None = None,
) -> Request:
    """From the arguments that `plan`, `run` and `submit` share."""
    statuses = parse_retry(retry or [])
    given = [condition for condition in where or () if condition.strip().lower() != _ALL]
    is_lifted = len(given) < len(where or ())
    remembered: list[str] = []
    notes: list[str] = []
    if _is_experiment(spec, results):
        folder = Path(spec)
        loaded, conditions = Study(folder).load(overrides or [], given, instances)
        if not is_lifted:
            remembered = [condition for condition in conditions if condition not in given]
        coverage = Coverage(folder, loaded, given, remembered)
        if results != DEFAULT_RESULTS and results.resolve() != folder.resolve().parent:
            folder = results / loaded.name
        else:
            coverage.spare_other_limits(statuses)
        tasks = coverage.tasks
        notes = list(coverage.notes())
    else:
        loaded = load_spec(spec, overrides or [], instances)
        folder = results / loaded.name
        tasks = expand(loaded, given)
    check_options(tasks)
    ledger = Ledger(folder)
    return Request(
        loaded.name,
        folder,
        with_keys(tasks, ledger),
        statuses,
        spec=loaded,
        where=[*remembered, *given],
        remembered=remembered,
        notes=notes,
        study=Study(folder),
        ledger=ledger,
    )


def _is_experiment(spec: str, results: Path) -> bool:
    """As opposed to a spec's file or a bundled spec."""
    if not os.path.isdir(spec):
        return False
    is_bundled = spec.lower() in bundled_specs()
    if Study(Path(spec)).spec_file.is_file():
        return not is_bundled or results == DEFAULT_RESULTS  # `run large --results .` twice
    if not is_bundled and os.path.exists(Path(spec, JOURNAL)):
        raise InputError(
            f"{spec} keeps no spec: batchlab 0.1.0 stored none. Give the spec's file once, with "
            "the same --set, --instances and --results as then. That runs only what is not done, "
            "and from then on the folder is enough."
        )
    return False


def parse_retry(given: Sequence[str]) -> set[str]:
    """The statuses, and the other kinds of task, that `--retry` names."""
    statuses = [word.strip().lower() for text in given for word in text.split(",")]
    for status in statuses:
        if status not in (*STATUSES, UNWATCHED, STARVED, DOUBTFUL):
            raise InputError(
                f"--retry {status}: not a status. Use one of {', '.join(STATUSES)}, "
                f"{UNWATCHED}, {STARVED} or {DOUBTFUL}."
            )
    return set(statuses)
