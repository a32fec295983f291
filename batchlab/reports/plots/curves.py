"""The numbers behind the plots."""

from collections import defaultdict
from collections.abc import Sequence

from batchlab.reports.gather.measures import charged_time, solved
from batchlab.reports.gather.pivot import Column, InstanceId, Pivot
from batchlab.results.record import Record

SHORTEST = 0.001  # seconds: below this, times are noise, and 0 has no logarithm
PHASES = ("construction", "build", "solve", "other")


def compared_columns(pivot: Pivot) -> list[Column]:
    """The models that have results, or the relaxations where those are more."""
    kinds = ([c for c in pivot.columns(relax) if pivot.results[c]] for relax in (False, True))
    return max(kinds, key=len)


def common_instances(pivot: Pivot, columns: Sequence[Column]) -> list[InstanceId]:
    return [i for i in pivot.results[columns[0]] if all(i in pivot.results[c] for c in columns)]


def proof_time(record: Record, clock: str) -> float | None:
    return max(SHORTEST, charged_time(record, clock)) if solved(record) else None


def performance_ratios(pivot: Pivot, columns: Sequence[Column]) -> dict[Column, list[float]]:
    """Dolan and Moré's ratios to the fastest model, sorted. No proof gives no ratio."""
    ratios: dict[Column, list[float]] = {column: [] for column in columns}
    for instance in common_instances(pivot, columns):
        times = {
            c: t for c in columns if (t := proof_time(pivot.results[c][instance], pivot.clock))
        }
        for column, time in times.items():
            ratios[column].append(time / min(times.values()))
    return {column: sorted(values) for column, values in ratios.items()}


def time_by_jobs(pivot: Pivot, column: Column) -> list[tuple[int, float, bool]]:
    """The number of jobs, the mean time, and whether every instance of that size was proved."""
    sizes: dict[int, list[Record | None]] = defaultdict(list)
    for instance in pivot.instances(column.relax):
        sizes[instance[0].jobs].append(pivot.results[column].get(instance))
    points = []
    for jobs, entries in sorted(sizes.items()):
        if times := [charged_time(record, pivot.clock) for record in entries if record]:
            complete = all(record and solved(record) for record in entries)
            points.append((jobs, max(SHORTEST, sum(times) / len(times)), complete))
    return points


def phase_totals(records: Sequence[Record]) -> list[float]:
    """Seconds really spent in each of `PHASES`."""
    totals = [sum(getattr(r, f"{phase}_time") or 0 for r in records) for phase in PHASES[:3]]
    return [*totals, max(0, sum(record.wall_time or 0 for record in records) - sum(totals))]
