"""The numbers behind the plots."""

from collections import defaultdict
from collections.abc import Sequence

from batchlab.reports.grid import Column, Grid, InstanceId
from batchlab.reports.measures import charged_time, solved
from batchlab.results.record import Record

SHORTEST = 0.001  # seconds: below this, times are noise, and 0 has no logarithm
PHASES = ("construction", "build", "solve", "other")


def compared_columns(grid: Grid) -> list[Column]:
    """The models that have results, or the relaxations where those are more."""
    kinds = ([c for c in grid.columns(relax) if grid.results[c]] for relax in (False, True))
    return max(kinds, key=len)


def common_instances(grid: Grid, columns: Sequence[Column]) -> list[InstanceId]:
    return [i for i in grid.results[columns[0]] if all(i in grid.results[c] for c in columns)]


def proof_time(record: Record, clock: str) -> float | None:
    return max(SHORTEST, charged_time(record, clock)) if solved(record) else None


def performance_ratios(grid: Grid, columns: Sequence[Column]) -> dict[Column, list[float]]:
    """Dolan and Moré's ratios to the fastest model, sorted. No proof gives no ratio."""
    ratios: dict[Column, list[float]] = {column: [] for column in columns}
    for instance in common_instances(grid, columns):
        times = {c: t for c in columns if (t := proof_time(grid.results[c][instance], grid.clock))}
        for column, time in times.items():
            ratios[column].append(time / min(times.values()))
    return {column: sorted(values) for column, values in ratios.items()}


def time_by_jobs(grid: Grid, column: Column) -> list[tuple[int, float, bool]]:
    """The number of jobs, the mean time, and whether every instance of that size was proved."""
    sizes: dict[int, list[Record | None]] = defaultdict(list)
    for instance in grid.instances(column.relax):
        sizes[instance[0].jobs].append(grid.results[column].get(instance))
    points = []
    for jobs, entries in sorted(sizes.items()):
        if times := [charged_time(record, grid.clock) for record in entries if record]:
            complete = all(record and solved(record) for record in entries)
            points.append((jobs, max(SHORTEST, sum(times) / len(times)), complete))
    return points


def phase_totals(records: Sequence[Record]) -> list[float]:
    """Seconds really spent in each of `PHASES`."""
    totals = [sum(getattr(r, f"{phase}_time") or 0 for r in records) for phase in PHASES[:3]]
    return [*totals, max(0, sum(record.wall_time or 0 for record in records) - sum(totals))]
