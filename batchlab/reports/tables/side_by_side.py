"""The paper's three kinds of table: models side by side, relaxations, and large instances."""

from collections.abc import Callable, Sequence
from functools import partial

from batchlab.reports.gather.measures import CLOCKS, counted_time, solved, unless_error
from batchlab.reports.gather.pivot import Column, InstanceId, Pivot, Row
from batchlab.reports.tables.cells import (
    Group,
    Table,
    Value,
    average,
    exact,
    mark_best,
    share,
    words,
)
from batchlab.results.record import Record

_MODEL_HEADERS = ("time", "makespan", "gap %", "proved")
_RELAXATION_HEADERS = ("time", "bound", "gap %", "iterations")


def models_table(pivot: Pivot) -> Table:
    table = _side_by_side(pivot, False, _MODEL_HEADERS, partial(_model_values, pivot))
    _mark(table, lowest=(0, 1, 2), highest=(3,))
    table.name, table.title, table.notes = "models", "Models side by side", [_time_note(pivot)]
    return table


def large_table(pivot: Pivot) -> Table:
    def values(row: Row, column: Column) -> list[Value]:
        return _model_values(pivot, row, column)[:3] + _effort_values(pivot, row, column)

    table = _side_by_side(pivot, False, (*_MODEL_HEADERS[:3], "nodes", "construction"), values)
    _mark(table, lowest=(0, 1, 2))
    table.name, table.title = "large", "Nodes and construction time"
    table.notes = [
        _time_note(pivot),
        "construction: seconds to read or draw the jobs, count them and build the graph.",
    ]
    return table


def relaxations_table(pivot: Pivot) -> Table:
    optima = _proved_optima(pivot)
    values = partial(_relaxation_values, pivot, optima=optima)
    table = _side_by_side(pivot, True, _RELAXATION_HEADERS, values)
    _mark(table, lowest=(0, 2), highest=(1,))
    table.groups[0] = Group("", [*table.groups[0].headers, "optimum"])
    for instances, cells in zip(pivot.rows[True].values(), table.rows, strict=True):
        cells[0].append(average(map(optima.get, instances), len(instances)))
    table.name, table.title = "relaxations", "Linear relaxations"
    table.notes = [
        _time_note(pivot),
        "gap: 100 (optimum - bound) / optimum, where some model has proved the optimum.",
    ]
    return table


def _time_note(pivot: Pivot) -> str:
    return f"Means per row. time: {CLOCKS[pivot.clock]}; a timeout counts at its limit."


def _model_values(pivot: Pivot, row: Row, column: Column) -> list[Value]:
    records, size = pivot.cell(row, column)
    # A row of small decimal times would otherwise read 0.00 throughout.
    neighbours = (r for other in pivot.columns(False) for r in pivot.cell(row, other)[0])
    small = any(0 < (record.makespan or 0) < 1 for record in neighbours)
    return [
        _time(pivot, records, size),
        average(unless_error(records, "makespan"), size, 6 if small else 2),
        average(unless_error(records, "gap"), size),
        share(sum(map(solved, records)), len(records), size),
    ]


def _effort_values(pivot: Pivot, row: Row, column: Column) -> list[Value]:
    records, size = pivot.cell(row, column)
    return [
        average(unless_error(records, "nodes"), size, 0),
        average(unless_error(records, "construction_time"), size),
    ]


def _relaxation_values(
    pivot: Pivot, row: Row, column: Column, optima: dict[InstanceId, float]
) -> list[Value]:
    records, size = pivot.cell(row, column)
    bounds = [record.bound if solved(record) else None for record in records]
    gaps = [
        100 * (optimum - bound) / optimum if optimum and bound is not None else None
        for optimum, bound in zip(
            (optima.get((row, record.instance)) for record in records), bounds, strict=True
        )
    ]
    return [
        _time(pivot, records, size),
        average(bounds, size),
        average(gaps, size),
        average(unless_error(records, "iterations"), size, 0),
    ]


def _proved_optima(pivot: Pivot) -> dict[InstanceId, float]:
    return {
        instance: record.makespan
        for found in pivot.results.values()
        for instance, record in found.items()
        if record.status == "optimal" and record.makespan is not None
    }


def _row_names(pivot: Pivot, rows: Sequence[Row]) -> tuple[Group, list[list[Value]]]:
    """The columns that say what each row is. Those that would tell nothing are left out."""
    columns = {
        "origin": [words(row.origin) for row in rows],
        "set": [
            words(f"{row.variant + 1}: {pivot.homes[row][0].folder.name}".rstrip(": "))
            for row in rows
        ],
        "instance": [words(row.name) for row in rows],
        "jobs": [exact(row.jobs) for row in rows],
        "capacity": [exact(row.capacity) for row in rows],
        "type": [words(row.type) for row in rows],
    }
    needed = {
        "origin": len({row.origin for row in rows}) > 1,
        "set": any(row.variant for row in rows),
        "instance": any(row.name for row in rows),
        "type": any(row.type for row in rows),
    }
    headers = [name for name in columns if needed.get(name, True)]
    return Group("", headers), [[columns[name][i] for name in headers] for i in range(len(rows))]


def _time(pivot: Pivot, records: list[Record], size: int) -> Value:
    value = average((counted_time(record, pivot.clock) for record in records), size)
    value.unproved = any(record.status == "feasible" for record in records)
    # Being first to give up, under a lower limit, is no win.
    value.futile = not any(map(solved, records))
    return value


def _side_by_side(
    pivot: Pivot, relax: bool, headers: Sequence[str], values: Callable[[Row, Column], list[Value]]
) -> Table:
    rows, columns = list(pivot.rows[relax]), pivot.columns(relax)
    heading, names = _row_names(pivot, rows)
    groups = [heading, *(Group(pivot.labels[column], headers) for column in columns)]
    body = [
        [name, *(values(row, column) for column in columns)]
        for row, name in zip(rows, names, strict=True)
    ]
    return Table("", "", groups, body)


def _mark(table: Table, lowest: Sequence[int], highest: Sequence[int] = ()) -> None:
    for row in table.rows:
        for index in (*lowest, *highest):
            mark_best([group[index] for group in row[1:]], highest=index in highest)
