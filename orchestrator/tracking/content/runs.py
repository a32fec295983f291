"""What a record looks like as an MLflow run, whichever store it goes to."""

import hashlib
import json
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from ...results.heuristics import as_they_ran
from ...results.record import COLUMNS, Record

KIND = "kind"  # "task" or "summary"
DIGEST = "batchlab.digest"  # of what the run was made from
UID = "batchlab.uid"  # of the journal that the run or the experiment mirrors

_PARAMETERS = (
    "instance", "jobs", "capacity", "type", "replicate", "model", "solver", "time_limit",
    "model_name", "relax", "solver_options", "solver_settings", "threads", "memory_limit", "origin",
    "seed", "params", "start", "machines", "families", "dates", "objective", "rules",
)  # fmt: skip
_FILES = {"log_file": "solver.log", "schedule_file": "schedule.csv"}
_NO_TAGS = {*_PARAMETERS, *_FILES}
_NOT_IN_KEYS = re.compile(r"[^\w.\- ]")
# MLflow refuses a whole run for one longer text.
_LONGEST_NAME = 250
_LONGEST_VALUE = 5000


class MetricPoint(NamedTuple):
    key: str
    value: float
    timestamp: int  # milliseconds since 1970
    step: int


@dataclass(frozen=True, kw_only=True)
class MlflowRun:
    digest: str
    name: str
    start: int  # milliseconds since 1970
    end: int
    status: str = "FINISHED"
    params: dict[str, str]
    metrics: list[MetricPoint]  # each series in the order of its steps
    tags: dict[str, str]
    artifacts: dict[str, Path]


def digest_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:24]


def record_digest(record: Record) -> str:
    """More than the id, as labels can change.

    What an earlier release left unsaid does not count, or its runs would all be replaced.
    """
    unsaid = {"machines": 1, "families": 1, "objective": "makespan"}
    values = record.to_dict()
    if record.objective == "makespan":
        del values["value"]
    said = {
        name: value for name, value in values.items() if value not in (None, "", unsaid.get(name))
    }
    return digest_of(said)


def task_run(stored: Record, folder: Path) -> MlflowRun:
    [record] = as_they_ran([stored])
    values = {name: getattr(record, name) for name in COLUMNS}
    # Each term is a column only in the experiments that have it.
    values |= json.loads(values.pop("terms") or "null") or {record.objective: record.value}
    end = round(1000 * (record.finished_at or 0))
    start = max(0, end - round(1000 * (record.wall_time or 0)))
    words = {
        name: value
        for name, value in values.items()
        if isinstance(value, str) and name not in _NO_TAGS
    }
    return MlflowRun(
        digest=record_digest(stored),
        name=run_name(record.title),
        start=start,
        end=end,
        status="FAILED" if record.status == "error" else "FINISHED",
        params=texts({name: values[name] for name in _PARAMETERS}) | setting_texts(record),
        metrics=numbers(values | _settings(record), end) + _series(record, start),
        tags=texts({KIND: "task", **words}),
        artifacts=_artifacts(record, folder),
    )


def setting_texts(record: Record) -> dict[str, str]:
    """The model's parameters and the solver's options, each to be filtered on its own.

    A parameter goes by its own name, unless that is taken or no word.
    """
    found = {}
    for key, value in _settings(record).items():
        name = key.removeprefix("params.")
        plain = name.isidentifier() and name not in _PARAMETERS
        is_simple = isinstance(value, str | int | float)
        found[name if plain else key] = str(value) if is_simple else json.dumps(value)
    return texts(found)


def _settings(record: Record) -> dict[str, Any]:
    """Under keys such as params.width and options.cuts, in the characters that MLflow allows."""
    settings = {}
    for group, text in ("params", record.params), ("options", record.solver_options):
        for name, value in json.loads(text or "{}").items():
            key = _NOT_IN_KEYS.sub("_", f"{group}.{name}")[:_LONGEST_NAME]
            settings[key] = value
    return settings


def run_name(title: str) -> str:
    return _storable(title)[:_LONGEST_NAME]


def texts(values: Mapping[str, Any]) -> dict[str, str]:
    """The values that are known, as text."""
    return {
        name: _as_text(value) for name, value in values.items() if value is not None and value != ""
    }


def _as_text(value: Any) -> str:
    """1800.0 becomes "1800": MLflow's filters compare these as text."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return _storable(str(value))


def numbers(values: Mapping[str, Any], timestamp: int) -> list[MetricPoint]:
    return [
        MetricPoint(name, float(value), timestamp, 0)
        for name, value in values.items()
        if _is_number(value)
    ]


def _is_number(value: Any) -> bool:
    numeric = isinstance(value, int | float) and not isinstance(value, bool)
    return numeric and abs(value) <= sys.float_info.max


def _storable(text: str) -> str:
    """A file's name can hold bytes that are no UTF-8, and a solver's message anything."""
    return text[:_LONGEST_VALUE].replace("\0", " ").encode(errors="replace").decode()


def _series(record: Record, start: int) -> list[MetricPoint]:
    """The incumbent and the bound, with the task's milliseconds as steps, up to the task's end."""
    if not record.trace:
        return []
    end = max(record.wall_time or 0, record.trace[-1][0])
    trace = [*record.trace, (end, record.value, record.bound)]
    incumbents = [(seconds, incumbent) for seconds, incumbent, _ in trace]
    bounds = [(seconds, bound) for seconds, _, bound in trace]
    return _curve("trace/incumbent", incumbents, start) + _curve("trace/bound", bounds, start)


def _curve(key: str, values: list[tuple[float, Any]], start: int) -> list[MetricPoint]:
    """The points that draw `values`, each of which comes with its seconds since `start`."""
    by_step = {round(1000 * seconds): value for seconds, value in values if _is_number(value)}
    points = []
    for value, stretch in groupby(by_step, by_step.__getitem__):
        steps = list(stretch)
        ends = sorted({steps[0], steps[-1]})  # the ends of a level stretch draw all of it
        points += [MetricPoint(key, float(value), start + step, step) for step in ends]
    return points


def _artifacts(record: Record, folder: Path) -> dict[str, Path]:
    """Only files inside the folder: a journal from elsewhere must not get others uploaded."""
    found = {}
    for field, name in _FILES.items():
        relative = getattr(record, field)
        if relative:
            path = (folder / relative).resolve()
            if path.is_relative_to(folder.resolve()) and path.is_file():
                same_kind = path.suffix == Path(name).suffix
                found[name if same_kind else Path(name).stem + path.suffix] = path
    return found
