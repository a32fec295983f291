"""Tables with a row per group of instances, and the models side by side."""

from collections.abc import Callable, Sequence
from functools import partial

from ...results.record import Record
from ..gather import measures
from ..gather.layout import Line, Skeleton
from ..gather.measures import achieved, content, solved, unless_error
from ..gather.pivot import Pivot, Sample
from . import notes
from .cells import (
    Group,
    Table,
    Value,
    average,
    exact,
    mark_winners,
    number,
    share,
    words,
)


def models_table(pivot: Pivot, layout: Skeleton) -> Table:
    """The paper's main table."""

    def values(sample: Sample, decimals: int) -> list[Value]:
        return [*_outcome(pivot, sample, decimals), share(sample, solved)]

    table = _side_by_side(layout, ("time", layout.objective, "gap %", "proved"), values)
    return table.named("models", "Models side by side", notes.times(pivot, layout))


def large_table(pivot: Pivot, layout: Skeleton) -> Table:
    """The paper's table of large instances."""

    def values(sample: Sample, decimals: int) -> list[Value]:
        nodes = average(sample, unless_error("nodes"), 0)
        construction = average(sample, unless_error("construction_time"), None)
        return [*_outcome(pivot, sample, decimals), nodes, construction]

    headers = "time", layout.objective, "gap %", "nodes", "construction"
    table = _side_by_side(layout, headers, values)
    note = "construction: seconds to read or draw the jobs, count them and build the graph."
    return table.named("large", "Nodes and construction time", notes.times(pivot, layout), note)


def relaxations_table(pivot: Pivot, layout: Skeleton) -> Table:
    """The paper's table of LP bounds."""

    def bound(record: Record) -> float | None:
        return record.bound if solved(record) else None

    def gap(record: Record) -> float | None:
        optimum = pivot.optima.get(content(record))
        value = bound(record)
        if optimum is None or value is None:
            return None
        return -measures.percent_above(record, value, optimum)

    def values(sample: Sample, _: int) -> list[Value]:
        iterations = average(sample, unless_error("iterations"), 0)
        return [_time(pivot, sample), average(sample, bound), average(sample, gap), iterations]

    table = _side_by_side(layout, ("time", "bound", "gap %", "iterations"), values)
    _add_reference(table, pivot, layout, "optimum", pivot.optima.get)
    note = "gap: 100 (optimum - bound) / optimum, where some model has proved the optimum."
    return table.named("relaxations", "Linear relaxations", notes.times(pivot, layout), note)


def seeds_table(pivot: Pivot, layout: Skeleton) -> Table:
    """The values that the seeds gave."""

    def values(sample: Sample, decimals: int) -> list[Value]:
        ways = min, measures.mean, measures.spread
        figures = [average(sample, achieved, decimals, combine) for combine in ways]
        return [*figures, share(sample, pivot.reached)]

    table = _side_by_side(layout, ("best", "mean", "sd", "reached"), values)
    _add_reference(table, pivot, layout, "best known", pivot.best.get)
    title = f"{layout.objective.capitalize()} over seeds"
    return table.named("seeds", title, notes.SEEDS, notes.REACHED)


def deviation_table(pivot: Pivot, layout: Skeleton) -> Table:
    """How far each model is from the best known values, and how soon it got there."""

    def values(sample: Sample, _: int) -> list[Value]:
        deviation = average(sample, pivot.deviation, None)
        return [deviation, share(sample, pivot.reached), average(sample, pivot.integral, None)]

    table = _side_by_side(layout, ("dev %", "reached", "integral"), values)
    _add_reference(table, pivot, layout, "best known", pivot.best.get)
    explained = notes.deviations(pivot), notes.REACHED, notes.integrals(pivot)
    return table.named("deviation", "Deviation from the best known value", *explained)


def _outcome(pivot: Pivot, sample: Sample, decimals: int) -> list[Value]:
    value = average(sample, achieved, decimals)
    gap = average(sample, unless_error("gap"))
    return [_time(pivot, sample), value, gap]


def _time(pivot: Pivot, sample: Sample) -> Value:
    value = average(sample, partial(measures.counted_time, clock=pivot.clock), None)
    value.unproved = any(record.status == "feasible" for record in sample.records)
    # Being first to give up, under a lower limit, is no win.
    value.futile = not any(map(solved, sample.records))
    return value


def _decimals(line: Line) -> int:
    """A row of small decimal values would otherwise read 0.00 throughout."""
    for sample in line.samples:
        for record in sample.records:
            value = achieved(record)
            if value is not None and measures.positive(record, value) < 1:
                return 6
    return 2


def _side_by_side(
    layout: Skeleton, headers: Sequence[str], values: Callable[[Sample, int], list[Value]]
) -> Table:
    rows = []
    for line in layout.lines:
        names = [
            exact(name) if isinstance(name, int | float) else words(name) for name in line.names
        ]
        decimals = _decimals(line)
        rivals = [values(sample, decimals) for sample in line.samples]
        mark_winners(headers, rivals)
        rows.append([names, *rivals])
    groups = [Group("", layout.headers), *(Group(title, headers) for title in layout.titles)]
    below = [*notes.objectives(layout.objective), *layout.notes, *notes.empty_rows(layout)]
    return Table("", "", groups, rows, below)


def _add_reference(
    table: Table,
    pivot: Pivot,
    layout: Skeleton,
    header: str,
    value_of: Callable[[str], float | None],
) -> None:
    """One more column beside the rows' names, with the mean of a value known by content."""
    table.groups[0] = Group("", [*layout.headers, header])
    for line, cells in zip(layout.lines, table.rows, strict=True):
        values = [value_of(pivot.contents.get(instance, "")) for instance in line.instances]
        value = number(measures.mean(measures.known(values)), _decimals(line))
        value.partial = value.number is not None and None in values
        cells[0].append(value)
