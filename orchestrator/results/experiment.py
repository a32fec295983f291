"""An experiment's folder, as its readers see it: safe to open while a run is writing to it."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from batchlab.basics.errors import InputError
from batchlab.basics.grouping import grouped

from .heuristics import as_they_ran
from .journal import JournalReader
from .misread import misread_among
from .record import Record

if TYPE_CHECKING:
    from ..spec.task import Task

JOURNAL = "journal.jsonl"
PLAN = "plan.json"


class Planned(NamedTuple):
    """A task that the latest run was asked for."""

    key: str
    instance: str
    jobs: int
    capacity: float
    type: str | None
    replicate: int | None
    origin: str
    model: str
    model_name: str
    relax: bool
    solver: str | None
    seed: int | None = None
    machines: int = 1
    families: int = 1
    dates: str | None = None
    rules: str | None = None
    objective: str | None = None  # None in the plans of releases that knew only the default


def planned(task: "Task") -> Planned:
    """What a task and its record have in common."""
    source = task.source
    model = task.model
    return Planned(
        key=task.key,
        instance=source.name,
        jobs=source.jobs,
        capacity=source.capacity,
        type=source.type,
        replicate=source.replicate,
        origin=source.origin,
        model=model.label,
        model_name=model.name,
        relax=model.relax,
        solver=task.solver.label if task.solver else None,
        seed=task.seed,
        machines=source.machines,
        families=source.families,
        dates=source.dates,
        rules=source.rules,
        objective=source.objective,
    )


@dataclass
class Experiment:
    """What a folder held when it was opened."""

    folder: Path
    name: str
    uid: str  # random, fixed when the journal was begun; the same in every copy of the folder
    records: list[Record]  # the current one of each task
    pending: list[Planned] = field(default_factory=list)  # asked for, and not done yet
    planned: int = 0  # the number of tasks that the latest run was asked for
    damaged: list[int] = field(default_factory=list)  # journal lines that held no record
    misread: list[Record] = field(default_factory=list)  # left out of `records`

    def __post_init__(self) -> None:
        self.records = as_they_ran(self.records)
        functions = (record for record in self.records if record.is_function)
        heuristics = {record.model for record in functions if record.solver is None}
        self.pending = [
            task._replace(solver=None) if task.model in heuristics else task
            for task in self.pending
        ]


def open_experiment(folder: Path) -> Experiment:
    """Raise `InputError` if the folder is not an experiment's."""
    if not (folder / JOURNAL).is_file():
        inside = sorted(str(path.parent) for path in folder.glob(f"*/{JOURNAL}"))
        remedy = f"Did you mean {' or '.join(inside[:5])}?" if inside else "Give results/<name>."
        raise InputError(f"{folder} is not an experiment's folder: it has no {JOURNAL}. {remedy}")
    tasks, outdated = read_plan(folder / PLAN)
    reader = JournalReader(folder / JOURNAL)
    records = current(reader.read())
    misread = misread_among(records, folder)
    wrong = {record.id for record in misread}
    records = [record for record in records if record.id not in wrong]
    done = {record.key for record in records if record.id not in outdated}
    return Experiment(
        folder=folder,
        name=reader.header.get("name", folder.name),
        uid=reader.header.get("uid", ""),
        records=records,
        pending=[task for task in tasks if task.key not in done],
        planned=len(tasks),
        damaged=reader.damaged,
        misread=misread,
    )


def current(history: Iterable[Record]) -> list[Record]:
    """The last record of each task, but an error replaces no valid result."""
    records = list(history)
    last = last_tries(records)
    failed = {record.key for record in last if record.status == "error"}
    tries = grouped((record for record in records if record.key in failed), attrgetter("key"))
    return [
        _despite(record, tries[record.key]) if record.key in failed else record for record in last
    ]


def _despite(error: Record, tries: list[Record]) -> Record:
    """The task's last result that had no more time, under the error's labels and id, if any."""
    for record in reversed(tries):
        has_result = record.value is not None or record.status == "relaxed"
        if has_result and record.status != "error" and record.time_limit <= error.time_limit:
            log = f" Its log is {error.log_file}." if error.log_file else ""
            why = f"A later try with a limit of {error.time_limit:g} s failed: {error.message}{log}"
            return replace(
                record, model=error.model, solver=error.solver, id=error.id, later_error=why
            )
        if record.changed_files:  # all before it were made with other files
            break
    return error


def last_tries(history: Iterable[Record]) -> list[Record]:
    """The last record of each task.

    One row of a table must not count two versions of a task, as after an edit of a file or a
    custom model. So of the tasks with the same instance name, labels and seed, only the last
    counts. Likewise, later tasks with a seed replace one without a seed, and the reverse.
    """
    by_key: dict[str, Record] = {}
    for record in history:
        by_key.pop(record.key, None)
        by_key[record.key] = record
    latest: dict[tuple[object, ...], Record] = {}
    ends_seedless: dict[tuple[object, ...], bool] = {}
    for record in by_key.values():
        latest[record.instance, record.model, record.solver, record.seed] = record
        ends_seedless[record.instance, record.model, record.solver] = record.seed is None
    return [
        record
        for record in latest.values()
        if ends_seedless[record.instance, record.model, record.solver] == (record.seed is None)
    ]


def read_plan(path: Path) -> tuple[list[Planned], set[str]]:
    """The plan only says what is still to come, so the results open without it."""
    try:
        plan = json.loads(path.read_bytes())
        return [Planned(*row) for row in plan["tasks"]], set(plan.get("outdated", ()))
    except (OSError, ValueError, TypeError, KeyError):
        return [], set()
