"""Records sorted into the paper's rows and one column per model, with unlike things kept apart."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from batchlab.basics.grouping import grouped

from ...results.experiment import Experiment, Planned
from ...results.heuristics import under_one_solver
from ...results.record import Record
from .measures import (
    Measure,
    Variant,
    achieved,
    common_name,
    content,
    is_heuristic,
    known,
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
    rules: str | None = None
    objective: str | None = None  # None for the default
    version: int = 0  # tells apart instances that have the same names and other jobs

    @property
    def variant(self) -> Variant:
        """Of its instances."""
        return Variant(self.machines, self.families, self.dates, self.rules, self.objective)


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

    @property
    def schedules(self) -> int:
        """The number of tasks that have one."""
        return len(known(map(achieved, self.records)))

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
    optima: dict[str, float] = field(default_factory=dict)  # those that are proved, by content
    heuristics: set[Column] = field(default_factory=set)
    horizons: dict[str, float] = field(default_factory=dict)  # of primal integrals, by content
    pending: int = 0
    duplicates: int = 0

    def learn_from(self, records: Iterable[Record]) -> None:
        """Take best known values and optima from records, which the tables need not show."""
        for record in records:
            value = achieved(record)
            if value is None:
                continue
            instance = content(record)
            self.best[instance] = min(value, self.best.get(instance, value))
            if record.status == "optimal":
                self.optima[instance] = value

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
        return [
            record for found in self.results.values() for runs in found.values() for record in runs
        ]

    @property
    def seeded(self) -> bool:
        """Whether any model, relaxations aside, has several seeds."""
        return any(self.seeds[column] > 1 for column in self.columns(relax=False))

    @property
    def objective(self) -> str:
        """What to call the values."""
        return common_name(record.objective for record in self.records)

    def deviation(self, record: Record) -> float | None:
        """In percent above the best known value."""
        value = achieved(record)
        return None if value is None else percent_above(record, value, self.best[content(record)])

    def reached(self, record: Record) -> bool:
        """Whether the task's schedule has the best known value."""
        return self.deviation(record) == 0

    def integral(self, record: Record) -> float:
        """The primal integral, in seconds. An error has the worst, like any lack of a schedule."""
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
    for experiment in experiments:
        pivot.learn_from(experiment.records)
    unrelaxed = (record for record in pivot.records if not record.relax)
    for instance, records in grouped(unrelaxed, content).items():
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
        self.row_versions = _Versions()
        self.column_versions = _Versions()
        # By seed. None stands for a task that is still to come.
        self.tasks: dict[Column, dict[InstanceId, dict[int | None, Record | None]]] = {}
        self.folders: dict[Column, str] = {}

    def build(self, experiments: Sequence[Experiment]) -> Pivot:
        pivot = self.pivot
        for experiment in experiments:
            self._add(experiment)
        pivot.pending = len({task.key for experiment in experiments for task in experiment.pending})
        for relax in False, True:
            pivot.rows[relax] = self._rows(relax)
        for column in sorted(self.tasks, key=_column_order):
            pivot.seeds[column] = max(map(len, self.tasks[column].values()))
            pivot.results[column] = self._results(column)
            if is_heuristic(pivot.sample(column).records):
                pivot.heuristics.add(column)
        pivot.labels = _labels(self.folders)
        return pivot

    def _rows(self, relax: bool) -> dict[Row, list[InstanceId]]:
        asked: set[InstanceId] = set()
        for column, instances in self.tasks.items():
            if column.relax == relax:
                asked.update(instances)
        rows = grouped(asked, lambda instance: instance[0])
        return {row: sorted(rows[row]) for row in sorted(rows, key=_row_order)}

    def _results(self, column: Column) -> dict[InstanceId, list[Record]]:
        results = {}
        for instance, by_seed in self.tasks[column].items():
            ended = [record for record in by_seed.values() if record]
            if ended:
                results[instance] = sorted(ended, key=lambda record: record.seed or 0)
        return results

    def _add(self, experiment: Experiment) -> None:
        rows: dict[Row, Row] = {}  # the versions that this experiment's pending tasks will join
        columns: dict[tuple[Column, bool], int] = {}
        counted = _levelled(under_one_solver(experiment.records))
        for (method, settings), records in grouped(counted, _method).items():
            plain, seedless = method
            facts: dict[Any, Hashable] = {"settings": settings, "seedless": seedless}
            for record in records:
                facts[record.instance, record.fingerprint, record.seed] = record.key
            columns[method] = self.column_versions.place(plain, facts)
            column = plain._replace(version=columns[method])
            for cell, members in grouped(records, _row).items():
                contents = {record.instance: record.fingerprint for record in members}
                rows[cell] = cell._replace(version=self.row_versions.place(cell, contents))
                self._keep(experiment, rows[cell], column, members)
        for task in experiment.pending:
            row = _row(task)
            plain, seedless = _column(task)
            version = columns.get((plain, seedless))
            if version is None:
                version = self.column_versions.place(plain, {"seedless": seedless})
            self._keep(experiment, rows.get(row, row), plain._replace(version=version), [task])

    def _keep(
        self, home: Experiment, row: Row, column: Column, tasks: Sequence[Record | Planned]
    ) -> None:
        self.folders.setdefault(column, home.folder.name)
        homes = self.pivot.homes.setdefault(row, [])
        if not any(listed is home for listed in homes):
            homes.append(home)
        for task in tasks:
            instance = row, task.instance
            self.pivot.replicates[instance] = task.replicate
            seeds = self.tasks.setdefault(column, {}).setdefault(instance, {})
            rival = seeds.setdefault(task.seed, None)
            if isinstance(task, Record):
                self.pivot.contents[instance] = content(task)
                if rival is None:
                    seeds[task.seed] = task
                else:
                    self.pivot.duplicates += 1
                    seeds[task.seed] = max(rival, task, key=_precedence)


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
    name = None if task.type else task.instance
    cell = task.origin, task.jobs, task.capacity, task.type, name
    return Row(*cell, *Variant.of(task))


def _column(task: Record | Planned) -> tuple[Column, bool]:
    """A run without a seed is not one more seed of the same model."""
    return Column(task.model, task.solver, task.relax), task.seed is None


def _method(record: Record) -> tuple[tuple[Column, bool], Hashable]:
    function = record.model_name.rpartition(":")[2]
    solver = (record.solver_options, record.threads) if record.solver else None
    settings = function, record.method_key, record.params, record.start, solver
    return _column(record), settings


def _row_order(row: Row) -> tuple[Any, ...]:
    variant = row.objective or "", row.rules or "", row.dates or "", row.machines, row.families
    cell = row.capacity, row.jobs, natural(row.type), natural(row.name)
    return row.origin, row.version, *variant, *cell


def _column_order(column: Column) -> tuple[Any, ...]:
    """By name, as the order of the records is that in which the tasks happened to end.

    The points of one grid stay together.
    """
    stem = re.sub(r"\(.*\)", "()", column.model)
    return natural(stem), natural(column.model), natural(column.solver), column.version


def _labels(folders: Mapping[Column, str]) -> dict[Column, str]:
    """Each model's name. Labels that are alike get one addition after another until they differ."""
    solvers = {column.solver for column in folders if column.solver}
    labels = {}
    for column in folders:
        shows_solver = column.solver and len(solvers) > 1
        labels[column] = f"{column.model} on {column.solver}" if shows_solver else column.model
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
