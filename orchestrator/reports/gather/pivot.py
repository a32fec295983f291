"""Records sorted into the paper's rows and one column per model, with unlike things kept apart."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from batchlab.basics.grouping import grouped

from ...results.experiment import Experiment, Planned
from ...results.record import Record
from .measures import (
    Measure,
    achieved,
    content,
    known,
    objective_of,
    over_seeds,
    percent_above,
    primal_integral,
    solved,
)

_FAILURES = ("memory_limit", "error")


class Row(NamedTuple):
    """Instances that share a mean. One without a type has a row to itself, under its `name`."""

    origin: str
    jobs: int
    capacity: float
    type: str | None
    name: str | None
    machines: int
    families: int
    dates: str | None
    version: int = 0  # tells apart instances that have the same names and other jobs


class Column(NamedTuple):
    """A model on a solver, with all its seeds."""

    model: str
    solver: str | None
    relax: bool
    version: int = 0  # tells apart models that have the same labels and other settings or code


InstanceId = tuple[Row, str]


class Sample(NamedTuple):
    """A model's tasks on some instances: what one figure is taken over."""

    runs: list[list[Record]]  # for each instance that has any, one per seed
    instances: int
    seeds: int

    @property
    def records(self) -> list[Record]:
        """The tasks that have ended."""
        return [record for records in self.runs for record in records]

    @property
    def size(self) -> int:
        """The number of tasks that there should be."""
        return self.instances * self.seeds

    def means(self, measure: Measure) -> list[float]:
        """One figure per instance, so that an instance weighs the same with any number of seeds."""
        return known(over_seeds(records, measure) for records in self.runs)


@dataclass
class Pivot:
    """Relaxations have rows of their own: they may have been asked for on other instances."""

    clock: str = "wall_time"  # the record's field that is shown as time
    rows: dict[bool, dict[Row, list[InstanceId]]] = field(default_factory=dict)  # by `relax`
    results: dict[Column, dict[InstanceId, list[Record]]] = field(default_factory=dict)
    seeds: dict[Column, int] = field(default_factory=dict)  # the most that one instance has
    labels: dict[Column, str] = field(default_factory=dict)
    homes: dict[Row, list[Experiment]] = field(default_factory=dict)
    replicates: dict[InstanceId, int | None] = field(default_factory=dict)
    contents: dict[InstanceId, str] = field(default_factory=dict)
    best: dict[str, float] = field(default_factory=dict)  # the best known value, by content
    horizons: dict[str, float] = field(default_factory=dict)  # of primal integrals, by content
    pending: int = 0
    duplicates: int = 0

    def columns(self, relax: bool) -> list[Column]:
        """The relaxations, or the other models."""
        return [column for column in self.results if column.relax == relax]

    def instances(self, relax: bool) -> list[InstanceId]:
        """Those that any relaxation, or any other model, was asked to solve."""
        return [instance for instances in self.rows[relax].values() for instance in instances]

    def sample(self, column: Column, instances: Sequence[InstanceId] | None = None) -> Sample:
        """By default on all instances."""
        chosen = self.instances(column.relax) if instances is None else instances
        runs = list(filter(None, map(self.results[column].get, chosen)))
        return Sample(runs, len(chosen), self.seeds[column])

    @property
    def records(self) -> list[Record]:
        """All that count."""
        return [r for found in self.results.values() for runs in found.values() for r in runs]

    @property
    def seeded(self) -> bool:
        """Whether any model, relaxations aside, has several seeds."""
        return any(self.seeds[column] > 1 for column in self.columns(relax=False))

    @property
    def objective(self) -> str:
        """What to call the values."""
        return objective_of(self.records)

    def deviation(self, record: Record) -> float | None:
        """In percent above the best known value."""
        value = achieved(record)
        return None if value is None else percent_above(record, value, self.best[content(record)])

    def reached(self, record: Record) -> bool:
        """Whether the task's schedule has the best known value."""
        return self.deviation(record) == 0

    def integral(self, record: Record) -> float | None:
        """The primal integral, in seconds."""
        if record.status == "error":
            return None
        instance = content(record)
        return primal_integral(record, self.best.get(instance, 0), self.horizons[instance])


def build_pivot(
    experiments: Sequence[Experiment],
    clock: str = "wall_time",
    given: Mapping[str, float] | None = None,
) -> Pivot:
    """Merge the experiments. `given` has best known values from elsewhere, by content."""
    pivot = _Merger(Pivot(clock, best=dict(given or {}))).build(experiments)
    # Over every record: a repeat that the tables leave out may have the best schedule.
    for record in (record for experiment in experiments for record in experiment.records):
        if (value := achieved(record)) is not None:
            pivot.best[content(record)] = min(value, pivot.best.get(content(record), value))
    for instance, records in grouped((r for r in pivot.records if not r.relax), content).items():
        unproved = [record for record in records if not solved(record)]
        pivot.horizons[instance] = max(record.time_limit for record in unproved or records)
    return pivot


def natural(text: str | None) -> list[Any]:
    """A sort key under which `a2` comes before `a10`, and `a=0.02` before `a=0.1`."""
    parts = re.split(r"((?<==)-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]{1,3})?|[0-9]+)", text or "")
    return [Decimal(part) if index % 2 else part for index, part in enumerate(parts)]


class _Versions:
    """Puts each group of facts with the first earlier group that it does not contradict."""

    def __init__(self) -> None:
        self._known: dict[Hashable, list[dict[Hashable, Hashable]]] = defaultdict(list)

    def place(self, subject: Hashable, facts: Mapping[Any, Hashable]) -> int:
        versions = self._known[subject]
        for index, earlier in enumerate(versions):
            if all(earlier.get(name, value) == value for name, value in facts.items()):
                earlier.update(facts)
                return index
        versions.append(dict(facts))
        return len(versions) - 1


class _Merger:
    def __init__(self, pivot: Pivot) -> None:
        self.pivot = pivot
        self.row_versions, self.column_versions = _Versions(), _Versions()
        # By seed. None stands for a task that is still to come.
        self.tasks: dict[Column, dict[InstanceId, dict[int | None, Record | None]]] = {}
        self.folders: dict[Column, str] = {}

    def build(self, experiments: Sequence[Experiment]) -> Pivot:
        pivot = self.pivot
        for experiment in experiments:
            self._add(experiment)
        pivot.pending = len({task.key for one in experiments for task in one.pending})
        for relax in False, True:
            asked = {i for c, tasks in self.tasks.items() if c.relax == relax for i in tasks}
            rows = grouped(asked, lambda instance: instance[0])
            pivot.rows[relax] = {row: sorted(rows[row]) for row in sorted(rows, key=_row_order)}
        for column in sorted(self.tasks, key=_column_order):
            pivot.seeds[column] = max(map(len, self.tasks[column].values()))
            pivot.results[column] = {
                instance: sorted(records, key=lambda record: record.seed or 0)
                for instance, tasks in self.tasks[column].items()
                if (records := list(filter(None, tasks.values())))
            }
        pivot.labels = _labels(self.folders)
        return pivot

    def _add(self, experiment: Experiment) -> None:
        rows: dict[Row, Row] = {}  # the versions that this experiment's pending tasks will join
        columns: dict[tuple[Column, bool], int] = {}
        for (method, settings), records in grouped(_levelled(experiment.records), _method).items():
            plain, seedless = method
            facts: dict[Any, Hashable] = {"settings": settings, "seedless": seedless}
            facts |= {(r.instance, r.fingerprint, r.seed): r.key for r in records}
            columns[method] = self.column_versions.place(plain, facts)
            column = plain._replace(version=columns[method])
            for cell, members in grouped(records, _row).items():
                contents = {record.instance: record.fingerprint for record in members}
                rows[cell] = cell._replace(version=self.row_versions.place(cell, contents))
                self._keep(experiment, rows[cell], column, members)
        for task in experiment.pending:
            row, (plain, seedless) = _row(task), _column(task)
            if (version := columns.get((plain, seedless))) is None:
                version = self.column_versions.place(plain, {"seedless": seedless})
            self._keep(experiment, rows.get(row, row), plain._replace(version=version), [task])

    def _keep(
        self, home: Experiment, row: Row, column: Column, tasks: Sequence[Record | Planned]
    ) -> None:
        self.folders.setdefault(column, home.folder.name)
        homes = self.pivot.homes.setdefault(row, [])
        if not any(other is home for other in homes):
            homes.append(home)
        for task in tasks:
            instance = row, task.instance
            self.pivot.replicates[instance] = task.replicate
            seeds = self.tasks.setdefault(column, {}).setdefault(instance, {})
            rival = seeds.setdefault(task.seed, None)
            if isinstance(task, Record):
                self.pivot.contents[instance] = content(task)
                self.pivot.duplicates += rival is not None
                seeds[task.seed] = max(rival, task, key=_precedence) if rival else task


def _levelled(records: list[Record]) -> list[Record]:
    """After a run with a budget, all tasks without a proof count at one limit.

    Its later passes do not repeat a task that erred or ran out of memory: more time is no help.
    """
    unproved = [record for record in records if not solved(record)]
    timed = [record for record in unproved if record.status not in _FAILURES]
    limit = max((record.time_limit for record in timed or unproved), default=0)
    budgeted = any(record.full_time_limit for record in records)
    return [
        replace(record, time_limit=limit) if budgeted and record.status in _FAILURES else record
        for record in records
    ]


def _precedence(record: Record) -> tuple[bool, float, bool, float]:
    """Blind to time and makespan: taking the better of two runs would flatter a model."""
    return record.status != "error", record.time_limit, not record.starved, record.finished_at or 0


def _row(task: Record | Planned) -> Row:
    cell = task.origin, task.jobs, task.capacity, task.type, None if task.type else task.instance
    return Row(*cell, task.machines, task.families, task.dates)


def _column(task: Record | Planned) -> tuple[Column, bool]:
    """A run without a seed is not one more seed of the same model."""
    return Column(task.model, task.solver, task.relax), task.seed is None


def _method(record: Record) -> tuple[tuple[Column, bool], Hashable]:
    function = record.model_name.rpartition(":")[2]
    solver = record.solver and (record.solver_options, record.threads)
    return _column(record), (function, record.method_key, record.params, record.start, solver)


def _row_order(row: Row) -> tuple[Any, ...]:
    variant = row.dates or "", row.machines, row.families
    cell = row.capacity, row.jobs, natural(row.type), natural(row.name)
    return row.origin, row.version, *variant, *cell


def _column_order(column: Column) -> tuple[Any, ...]:
    """By name, as the order of the records is that in which the tasks happened to end.

    The points of one grid stay together.
    """
    stem = re.sub(r"\(.*\)", "()", column.model)
    return natural(stem), natural(column.model), natural(column.solver), column.version


def _labels(folders: Mapping[Column, str]) -> dict[Column, str]:
    solvers = {column.solver for column in folders if column.solver}
    labels = {c: c.model + f" on {c.solver}" * bool(c.solver and len(solvers) > 1) for c in folders}
    for addition in (
        lambda column: "LP" if column.relax else "",
        lambda column: f"[{folders[column]}]",
        lambda column: f"#{column.version + 1}",
    ):
        uses = Counter(labels.values())
        for column, label in labels.items():
            if uses[label] > 1:
                labels[column] = f"{label} {addition(column)}".rstrip()
    return labels
