"""The numbers behind the plots."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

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
_TIMED_PHASES = ("construction", "build", "solve")
PHASES = (*_TIMED_PHASES, "other")


def compared_columns(pivot: Pivot) -> list[Column]:
    """The models that have results, or the relaxations where those are more."""
    models = [column for column in pivot.columns(relax=False) if pivot.results[column]]
    relaxations = [column for column in pivot.columns(relax=True) if pivot.results[column]]
    return max(models, relaxations, key=len)


def provers(pivot: Pivot, columns: Sequence[Column]) -> list[Column]:
    """Those to compare on proofs. One exact method among heuristics is only their yardstick."""
    exact = [column for column in columns if column not in pivot.heuristics]
    is_yardstick = len(exact) == 1 and len(columns) > 1
    return [] if is_yardstick else exact


def place_of(pivot: Pivot, column: Column) -> int:
    """Its index for `line_style`, so that a model looks the same in all plots."""
    return [other for other in pivot.columns(column.relax) if pivot.results[other]].index(column)


def common_instances(pivot: Pivot, columns: Sequence[Column]) -> list[InstanceId]:
    """Those on which all the columns have a result."""
    return [
        instance
        for instance in pivot.results[columns[0]]
        if all(instance in pivot.results[column] for column in columns)
    ]


def proof_time(runs: Sequence[Record], clock: str) -> float | None:
    """The mean over an instance's seeds, if each of them ended in a proof."""
    time = mean([charged_time(record, clock) for record in runs]) or 0
    return max(SHORTEST, time) if all(map(solved, runs)) else None


def performance_ratios(pivot: Pivot, columns: Sequence[Column]) -> dict[Column, list[float]]:
    """Dolan and Moré's ratios to the fastest model, sorted. No proof gives no ratio."""
    ratios: dict[Column, list[float]] = {column: [] for column in columns}
    for instance in common_instances(pivot, columns):
        times = [proof_time(pivot.results[column][instance], pivot.clock) for column in columns]
        for column, time in zip(columns, times, strict=True):
            if time:
                ratios[column].append(time / min(known(times)))
    return {column: sorted(values) for column, values in ratios.items()}


def time_by_jobs(pivot: Pivot, column: Column) -> list[tuple[int, float, bool]]:
    """The number of jobs, the mean time, and whether every task of that size succeeded.

    For a heuristic that takes a schedule, and otherwise a proof.
    """
    points = []
    sizes = grouped(pivot.instances(column.relax), lambda instance: instance[0].jobs)
    for jobs, instances in sorted(sizes.items()):
        sample = pivot.sample(column, instances)
        time = mean(sample.means(lambda record: charged_time(record, pivot.clock)))
        if time is not None:
            proofs = sum(map(solved, sample.records))
            successes = sample.schedules if column in pivot.heuristics else proofs
            points.append((jobs, max(SHORTEST, time), successes == sample.size))
    return points


def deviation_profile(pivot: Pivot, sample: Sample) -> list[tuple[float, float]]:
    """Each deviation, and the percentage of the tasks that end within it.

    Instances weigh alike, and a task without a schedule is within none.
    """
    weights: dict[float, float] = defaultdict(float)
    for runs in sample.runs:
        for deviation in known(map(pivot.deviation, runs)):
            weights[deviation] += 100 / len(runs) / len(sample.runs)
    deviations = sorted(weights)
    shares = accumulate(weights[deviation] for deviation in deviations)
    return list(zip(deviations, shares, strict=True))


def deviation_over_time(pivot: Pivot, sample: Sample) -> list[tuple[float, float]]:
    """Seconds, and the mean deviation from then on, of the tasks that end with a schedule.

    It begins when the last of them has its first schedule: until then there is no mean.
    """
    traces = list(filter(None, map(_traces, sample.runs)))
    changes = []
    begin = 0.0
    for seeds in traces:
        for record, steps in seeds:
            best = pivot.best[content(record)]
            first_schedule_at, _ = steps[0]
            begin = max(begin, first_schedule_at)
            level = 0.0
            for seconds, value in steps:
                deviation = percent_above(record, value, best) / len(seeds) / len(traces)
                changes.append((seconds, deviation - level))
                level = deviation
    changes.sort()
    levels = accumulate(change for _, change in changes)
    points = {
        max(seconds, begin): max(0, level)
        for (seconds, _), level in zip(changes, levels, strict=True)
    }
    return list(points.items())


def _traces(runs: Sequence[Record]) -> list[tuple[Record, list[tuple[float, float]]]]:
    """The tasks that end with a schedule, each with its improvements."""
    traces = ((record, improvements(record)) for record in runs)
    return [(record, steps) for record, steps in traces if steps]


class DeviationRange(NamedTuple):
    """Mean deviations over the instances."""

    best: float  # of each instance's best seed
    mean: float  # of all its seeds
    worst: float  # of its worst seed


def deviation_range(pivot: Pivot, sample: Sample) -> DeviationRange | None:
    """None where no task has a schedule."""
    by_instance = (known(map(pivot.deviation, runs)) for runs in sample.runs)
    deviations = [seeds for seeds in by_instance if seeds]
    if not deviations:
        return None

    def averaged(combine: Callable[[Sequence[float]], float | None]) -> float:
        return mean(known(map(combine, deviations))) or 0.0

    return DeviationRange(averaged(min), averaged(mean), averaged(max))


def phase_totals(records: Sequence[Record]) -> list[float]:
    """Seconds really spent in each of `PHASES`."""
    totals = [
        sum(getattr(record, f"{phase}_time") or 0 for record in records) for phase in _TIMED_PHASES
    ]
    wall_time = sum(record.wall_time or 0 for record in records)
    return [*totals, max(0, wall_time - sum(totals))]
