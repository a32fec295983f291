"""Run a spec, and load results as a DataFrame."""

import json
import subprocess
import sys
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

import pandas as pd

from batchlab.models.errors import BatchlabError, InputError
from batchlab.results.contradictions import find_contradictions
from batchlab.results.experiment import open_experiment
from batchlab.results.record import COLUMNS, Record, in_table_order
from batchlab.sequence.request import read_request

Place = str | PathLike[str]

_WHOLE = ("replicate", "nodes", "iterations", "variables", "constraints", "batches", "peak_memory")
_REAL = ("makespan", "bound", "gap", "construction_time", "build_time", "solve_time", "wall_time")


def load(*folders: Place) -> pd.DataFrame:
    """The current record of each task, with the columns of `export` and one for the experiment."""
    if not folders:
        raise InputError("load() was given no folder: name one, such as 'results/quickstart'.")
    experiments = (open_experiment(Path(folder)) for folder in folders)
    return pd.concat([_frame(e.name, e.records) for e in experiments], ignore_index=True)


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
) -> pd.DataFrame:
    """Do what `batchlab run` does, and return the records of the tasks that were asked for.

    A task that erred is a row with the status `error`. Contradictions raise `BatchlabError`.
    """
    changes = [f"{key}={_as_yaml(value)}" for key, value in (overrides or {}).items()]
    filters = _listed(where)
    files = None if instances is None else Path(instances)
    request = read_request(str(spec), Path(results), changes, filters, files, _listed(retry))
    keys = {task.key for task in request.tasks}
    single = {"results": results, "instances": instances, "workers": workers, "address": address}
    arguments = [f"--{flag}={value}" for flag, value in single.items() if value is not None]
    for flag, values in ("set", changes), ("where", filters), ("retry", _listed(retry)):
        arguments += [f"--{flag}={value}" for value in values]
    code = _command(*arguments, *([] if tracking else ["--no-tracking"]), "--", str(spec))
    if code == 130:
        raise KeyboardInterrupt
    if code not in (0, 1):
        raise (InputError if code == 2 else BatchlabError)("The run failed: see its message above.")
    experiment = open_experiment(request.folder)
    records = [record for record in experiment.records if record.key in keys]
    if experiment.pending or len(records) < len(keys):
        raise BatchlabError("The run stopped early: see its message above.")
    if contradictions := find_contradictions(records):
        raise BatchlabError("\n".join(["Results contradict each other.", *contradictions]))
    return _frame(experiment.name, records)


def _command(*arguments: str) -> int:
    """In a process of its own, since Ray changes the signals and settings of the one it runs in."""
    command = [sys.executable, "-P", "-m", "batchlab", "run", *arguments]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            for line in process.stderr or ():
                sys.stderr.write(line)  # which a notebook shows, unlike the file descriptor
        except KeyboardInterrupt:
            process.terminate()
            process.communicate()
            raise
    return process.returncode


def _frame(name: str, records: list[Record]) -> pd.DataFrame:
    rows = [[getattr(record, column) for column in COLUMNS] for record in in_table_order(records)]
    types = dict.fromkeys(_WHOLE, "Int64") | dict.fromkeys(_REAL, "float64")
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(types).assign(experiment=name)


def _as_yaml(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _listed(values: str | Iterable[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)
