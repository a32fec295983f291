"""The numbers behind the plots."""

from collections.abc import Sequence
from itertools import accumulate

from batchlab.basics.grouping import grouped

from ...results.record import Record
from ..gather.measures import (
    charged_time,
    content,
    improvements,
    known,
    mean,
    percent_above,
    solved,
)
from ..gather.pivot import Column, InstanceId, Pivot, Sample

SHORTEST = 0.001  # seconds: below this, times are noise, and 0 has no logarithm
PHASES = ("construction", "build", "solve", "other")


def compared_columns(pivot: Pivot) -> list[Column]:
    """The models that have results, or the relaxations where those are more."""
    kinds = ([c for c in pivot.columns(relax) if pivot.results[c]] for relax in (False, True))
    return max(kinds, key=len)


def common_instances(pivot: Pivot, columns: Sequence[Column]) -> list[InstanceId]:
    """Those on which all the columns have a result."""
    return [i for i in pivot.results[columns[0]] if all(i in pivot.results[c] for c in columns)]


def proof_time(runs: Sequence[Record], clock: str) -> float | None:
    """The mean over an instance's seeds, if each of them ended in a proof."""
    time = mean([charged_time(record, clock) for record in runs]) or 0
    return max(SHORTEST, time) if all(map(solved, runs)) else None


def performance_ratios(pivot: Pivot, columns: Sequence[Column]) -> dict[Column, list[float]]:
    """Dolan and Moré's ratios to the fastest model, sorted. No proof gives no ratio."""
    ratios: dict[Column, list[float]] = {column: [] for column in columns}
    for instance in common_instances(pivot, columns):
        times = {c: proof_time(pivot.results[c][instance], pivot.clock) for c in columns}
        for column, time in times.items():
            ratios[column] += [time / min(known(times.values()))] if time else []
    return {column: sorted(values) for column, values in ratios.items()}


def time_by_jobs(pivot: Pivot, column: Column) -> list[tuple[int, float, bool]]:
    """The number of jobs, the mean time, and whether every instance of that size was proved."""
    points = []
    sizes = grouped(pivot.instances(column.relax), lambda instance: instance[0].jobs)
    for jobs, instances in sorted(sizes.items()):
        sample = pivot.sample(column, instances)
        time = mean(sample.means(lambda record: charged_time(record, pivot.clock)))
        if time is not None:
            complete = sum(map(solved, sample.records)) == sample.size
            points.append((jobs, max(SHORTEST, time), complete))
    return points


def deviation_over_time(pivot: Pivot, sample: Sample) -> list[tuple[float, float]]:
    """Seconds, and the mean deviation from then on, of the tasks that end with a schedule.

    It begins when the last of them has its first schedule: until then there is no mean.
    """
    traces = [[(r, steps) for r in runs if (steps := improvements(r))] for runs in sample.runs]
    traces = list(filter(None, traces))
    changes, begin = [], 0.0
    for seeds in traces:
        for record, steps in seeds:
            best, level, begin = pivot.best[content(record)], 0.0, max(begin, steps[0][0])
            for seconds, value in steps:
                deviation = percent_above(record, value, best) / len(seeds) / len(traces)
                changes.append((seconds, deviation - level))
                level = deviation
    changes.sort()
    levels = accumulate(change for _, change in changes)
    points = {max(t, begin): max(0, level) for (t, _), level in zip(changes, levels, strict=True)}
    return list(points.items())


def deviation_range(pivot: Pivot, sample: Sample) -> list[float]:
    """The mean deviation of each instance's best seed, of all seeds, and of its worst seed."""
    figures = list(filter(None, (known(map(pivot.deviation, runs)) for runs in sample.runs)))
    return known(mean(known(map(combine, figures))) for combine in (min, mean, max))


def phase_totals(records: Sequence[Record]) -> list[float]:
    """Seconds really spent in each of `PHASES`."""
    totals = [sum(getattr(r, f"{phase}_time") or 0 for r in records) for phase in PHASES[:3]]
    return [*totals, max(0, sum(record.wall_time or 0 for record in records) - sum(totals))]
