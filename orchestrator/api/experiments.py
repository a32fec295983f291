"""Run a spec, and load results as a DataFrame."""

import subprocess
import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path

import pandas as pd

from batchlab.basics.clock import since_boot
from batchlab.basics.errors import BatchlabError, InputError

from ..reports.gather.measures import content
from ..reports.gather.pivot import Pivot
from ..results.contradictions import find_contradictions, peers_of
from ..results.experiment import open_experiment
from ..results.misread import misread_warning
from ..results.old_proofs import old_proofs_warning
from ..results.record import COLUMNS, Record, in_table_order
from ..sequence.budget import parse_budget
from ..sequence.request import read_request
from .overrides import as_override

Place = str | PathLike[str]

# A column of numbers stays one where values are missing.
_NULLABLE: dict[object, str] = {int | None: "Int64", float | None: "float64"}
_TYPES = {field.name: _NULLABLE[field.type] for field in fields(Record) if field.type in _NULLABLE}


def load(*folders: Place) -> pd.DataFrame:
    """Read the results of experiments, finished or still running.

    Args:
        folders: One or more experiments' folders, each `results/<name>`.

    Returns:
        A row for the current record of each task, with the columns of `batchlab export`, and
        `best_known` and `experiment`. The best known value is that of all these folders.

    Raises:
        InputError: A folder is not an experiment's.

    Example::

        frame = batchlab.load("results/quickstart")
        frame.groupby("model").wall_time.mean()
    """
    if not folders:
        raise InputError("load() was given no folder: name one, such as 'results/quickstart'.")
    experiments = [open_experiment(Path(folder)) for folder in folders]
    for experiment in experiments:
        doubts = old_proofs_warning(experiment.records), misread_warning(experiment.misread)
        for warning in filter(None, doubts):
            warnings.warn(f"{experiment.folder}: {warning}", stacklevel=2)
    peers = [record for experiment in experiments for record in experiment.records]
    frames = [_frame(experiment.name, experiment.records, peers) for experiment in experiments]
    return pd.concat(frames, ignore_index=True)


def run(
    spec: Place,
    *,
    results: Place = "results",
    overrides: Mapping[str, object] | None = None,
    where: str | Iterable[str] = (),
    instances: Place | None = None,
    workers: int | None = None,
    address: str | None = None,
    retry: str | Iterable[str] = (),
    tracking: bool = True,
    budget: float | str | None = None,
) -> pd.DataFrame:
    """Run what is not done yet, as `batchlab run` does. Progress goes to standard error.

    Args:
        spec: A spec's file, the name of a bundled spec, or an experiment's folder to go on from.
        results: The folder in which the experiment's folder is made.
        overrides: Keys of the spec and their new values. A string is YAML, as `--set` takes it,
            but a model's parameter gets it as text. An array, range or tuple is a list.
        where: Conditions that a task must all meet, such as "jobs<=100".
        instances: A file, folder or glob in place of the spec's instances.
        workers: How many tasks run at a time. By default every usable CPU has one.
        address: A running Ray cluster, as HOST:PORT or "auto". By default tasks run here.
        retry: Statuses whose tasks run again, or "starved" for those that had to wait for a CPU.
        tracking: Whether MLflow is filled during the run.
        budget: Seconds, or a length such as "8h", within which every task gets a result. Tasks
            may then have a lower time limit than the spec's: see the column `time_limit`.

    Returns:
        A row for each task that was asked for, as from `load`. A task that failed has the status
        `error`. `best_known` is that of the whole folder, whatever `where` selects.

    Raises:
        InputError: The spec or an argument is wrong, or the budget is too small.
        BatchlabError: Results contradict each other, or the run stopped early.

    Example::

        frame = batchlab.run("chen2011", overrides={"replicates": 2}, budget="10m")
        frame.groupby(["jobs", "model"]).gap.mean()
    """
    ends = None if budget is None else since_boot() + parse_budget(str(budget))
    changes = [as_override(key, value) for key, value in (overrides or {}).items()]
    filters = _listed(where)
    files = None if instances is None else Path(instances)
    request = read_request(str(spec), Path(results), changes, filters, files, _listed(retry))
    keys = {task.key for task in request.tasks}
    single = {"results": results, "instances": instances, "workers": workers, "address": address}
    arguments = [f"--{flag}={value}" for flag, value in single.items() if value is not None]
    for flag, values in ("set", changes), ("where", filters), ("retry", _listed(retry)):
        arguments += [f"--{flag}={value}" for value in values]
    arguments += [f"--budget={max(ends - since_boot(), 0.1):.1f}"] if ends else []
    code = _command(*arguments, *([] if tracking else ["--no-tracking"]), "--", str(spec))
    if code == 130:
        raise KeyboardInterrupt
    if code not in (0, 1):
        raise (InputError if code == 2 else BatchlabError)("The run failed: see its message above.")
    experiment = open_experiment(request.folder)
    records = [record for record in experiment.records if record.key in keys]
    if experiment.pending or len(records) < len(keys):
        raise BatchlabError("The run stopped early: see its message above.")
    peers = peers_of(records, experiment.records)
    contradictions = find_contradictions(peers)
    if contradictions:
        raise BatchlabError("\n".join(["Results contradict each other.", *contradictions]))
    return _frame(experiment.name, records, peers)


def _command(*arguments: str) -> int:
    """In a process of its own, since Ray changes the signals and settings of the one it runs in."""
    command = [sys.executable, "-P", "-m", "batchlab", "run", *arguments]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, errors="replace"
    ) as process:
        try:
            for line in process.stderr or ():
                sys.stderr.write(line)  # which a notebook shows, unlike the file descriptor
        except KeyboardInterrupt:
            process.terminate()
            process.communicate()
            raise
    return process.returncode


def _frame(name: str, records: list[Record], peers: list[Record]) -> pd.DataFrame:
    """The `peers` set the best known values."""
    pivot = Pivot()
    pivot.learn_from(peers)
    ordered = in_table_order(records)
    rows = [[getattr(record, column) for column in COLUMNS] for record in ordered]
    best = pd.Series([pivot.best.get(content(record)) for record in ordered], dtype="float64")
    frame = pd.DataFrame(rows, columns=list(COLUMNS)).astype(_TYPES)
    return frame.assign(best_known=best, experiment=name)


def _listed(values: str | Iterable[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)
