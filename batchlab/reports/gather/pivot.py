"""Records sorted into the paper's rows and one column per model, with unlike things kept apart."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from batchlab.results.experiment import Experiment, Planned
from batchlab.results.record import Record


class Row(NamedTuple):
    """Instances that share a mean. One without a type has a row to itself, under its `name`."""

    origin: str
    jobs: int
    capacity: float
    type: str | None
    name: str | None
    variant: int = 0  # tells apart instances that have the same names and other jobs


class Column(NamedTuple):
    model: str
    solver: str | None
    relax: bool
    variant: int = 0  # tells apart models that have the same labels and other settings or code


InstanceId = tuple[Row, str]


@dataclass
class Pivot:
    """Relaxations have rows of their own: they may have been asked for on other instances."""

    clock: str = "wall_time"  # the record's field that is shown as time
    rows: dict[bool, dict[Row, list[InstanceId]]] = field(default_factory=dict)  # by `relax`
    results: dict[Column, dict[InstanceId, Record]] = field(default_factory=dict)
    labels: dict[Column, str] = field(default_factory=dict)
    homes: dict[Row, list[Experiment]] = field(default_factory=dict)
    pending: int = 0
    duplicates: int = 0

    def columns(self, relax: bool) -> list[Column]:
        return [column for column in self.results if column.relax == relax]

    def instances(self, relax: bool) -> list[InstanceId]:
        return [instance for instances in self.rows[relax].values() for instance in instances]

    def cell(self, row: Row, column: Column) -> tuple[list[Record], int]:
        """The records that are there, and the number that should be."""
        found, instances = self.results[column], self.rows[column.relax][row]
        return [found[instance] for instance in instances if instance in found], len(instances)

    @property
    def records(self) -> list[Record]:
        return [record for found in self.results.values() for record in found.values()]


def build_pivot(experiments: Sequence[Experiment], clock: str = "wall_time") -> Pivot:
    return _Builder(Pivot(clock)).build(experiments)


def _natural(text: str | None) -> list[Any]:
    """A sort key under which `a2` comes before `a10`."""
    parts = re.split(r"([0-9]{1,18})", text or "")
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


class _Variants:
    """Puts each group of facts with the first earlier group that it does not contradict."""

    def __init__(self) -> None:
        self._known: dict[Hashable, list[dict[Hashable, Hashable]]] = defaultdict(list)

    def place(self, subject: Hashable, facts: Mapping[Any, Hashable]) -> int:
        variants = self._known[subject]
        for index, known in enumerate(variants):
            if all(known.get(name, value) == value for name, value in facts.items()):
                known.update(facts)
                return index
        variants.append(dict(facts))
        return len(variants) - 1


class _Builder:
    def __init__(self, pivot: Pivot) -> None:
        self.pivot = pivot
        self.row_variants, self.column_variants = _Variants(), _Variants()
        self.names: dict[bool, dict[Row, set[str]]] = {False: {}, True: {}}
        self.folders: dict[Column, str] = {}

    def build(self, experiments: Sequence[Experiment]) -> Pivot:
        pivot = self.pivot
        for experiment in experiments:
            self._add(experiment)
        pivot.pending = len({task.key for one in experiments for task in one.pending})
        for relax, names in self.names.items():
            rows = sorted(names, key=_row_order)
            pivot.rows[relax] = {row: [(row, name) for name in sorted(names[row])] for row in rows}
        pivot.results = dict(sorted(pivot.results.items(), key=lambda pair: _column_order(pair[0])))
        pivot.labels = _labels(self.folders)
        return pivot

    def _add(self, experiment: Experiment) -> None:
        rows: dict[Row, Row] = {}  # the variants that this experiment's pending tasks will join
        columns: dict[Column, Column] = {}
        for (plain, settings), records in _grouped(experiment.records, _method).items():
            facts: dict[Any, Hashable] = {(r.instance, r.fingerprint): r.key for r in records}
            variant = self.column_variants.place(plain, facts | {"settings": settings})
            column = columns[plain] = plain._replace(variant=variant)
            for cell, members in _grouped(records, _row).items():
                variant = self.row_variants.place(
                    cell, {r.instance: r.fingerprint for r in members}
                )
                row = rows[cell] = cell._replace(variant=variant)
                self._expect(experiment, row, column, (r.instance for r in members))
                self._keep(row, column, members)
        for task in experiment.pending:
            row, column = _row(task), Column(task.model, task.solver, task.relax)
            self._expect(
                experiment, rows.get(row, row), columns.get(column, column), [task.instance]
            )

    def _expect(self, home: Experiment, row: Row, column: Column, names: Iterable[str]) -> None:
        self.names[column.relax].setdefault(row, set()).update(names)
        self.folders.setdefault(column, home.folder.name)
        self.pivot.results.setdefault(column, {})
        homes = self.pivot.homes.setdefault(row, [])
        if not any(known is home for known in homes):
            homes.append(home)

    def _keep(self, row: Row, column: Column, records: list[Record]) -> None:
        found = self.pivot.results[column]
        for record in records:
            rival = found.setdefault((row, record.instance), record)
            if rival is not record:
                self.pivot.duplicates += 1
                found[row, record.instance] = max(rival, record, key=_precedence)


def _precedence(record: Record) -> tuple[bool, float, float]:
    """Blind to time and makespan: taking the better of two runs would flatter a model."""
    return record.status != "error", record.time_limit, record.finished_at or 0


def _grouped(records: Iterable[Record], key: Any) -> dict[Any, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups


def _row(task: Record | Planned) -> Row:
    return Row(
        task.origin, task.jobs, task.capacity, task.type, None if task.type else task.instance
    )


def _method(record: Record) -> tuple[Column, Hashable]:
    function = record.model_name.rpartition(":")[2]
    settings = (
        function,
        record.method_key,
        record.solver and (record.solver_options, record.threads),
    )
    return Column(record.model, record.solver, record.relax), settings


def _row_order(row: Row) -> tuple[Any, ...]:
    return row.origin, row.variant, row.capacity, row.jobs, _natural(row.type), _natural(row.name)


def _column_order(column: Column) -> tuple[Any, ...]:
    """By name, as the order of the records is that in which the tasks happened to end."""
    return _natural(column.model), _natural(column.solver), column.variant


def _labels(folders: Mapping[Column, str]) -> dict[Column, str]:
    solvers = {column.solver for column in folders if column.solver}
    labels = {
        column: column.model
        + (f" on {column.solver}" if column.solver and len(solvers) > 1 else "")
        for column in folders
    }
    for addition in (
        lambda column: "LP" if column.relax else "",
        lambda column: f"[{folders[column]}]",
        lambda column: f"#{column.variant + 1}",
    ):
        uses = Counter(labels.values())
        for column, label in labels.items():
            if uses[label] > 1:
                labels[column] = f"{label} {addition(column)}".rstrip()
    return labels
