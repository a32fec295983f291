"""What a reader must know before trusting a report's figures."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from batchlab.reports.gather.measures import solved
from batchlab.reports.gather.pivot import Pivot
from batchlab.reports.tables.paper import lookalikes
from batchlab.results.experiment import JOURNAL, Experiment
from batchlab.results.record import Record


def find_caveats(experiments: Sequence[Experiment], pivot: Pivot) -> list[str]:
    records = pivot.records
    return [
        *_incomplete(experiments, pivot),
        *_merged(pivot),
        *_mixed_limits(records),
        *_mixed_conditions(records),
        *_not_the_papers(pivot),
    ]


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" + "s" * (number != 1)


def tally(values: Iterable[object]) -> str:
    return ", ".join(f"{value} ({count(n, 'task')})" for value, n in Counter(values).most_common())


def _mixed_conditions(records: Sequence[Record]) -> Iterator[str]:
    conditions: dict[str, list[object]] = defaultdict(list)
    for record in records:
        conditions["CPUs"].append(record.cpu)
        conditions["Versions of batchlab"].append(record.batchlab_version)
        if record.solver:
            conditions[f"Versions of {record.solver}"].append(record.solver_version)
            conditions["Thread counts"].append(record.threads)
    for name, values in conditions.items():
        stated = [value for value in values if value is not None]
        if len(set(stated)) > 1:
            yield f"{name} are mixed, so times may not be comparable: {tally(stated)}."


def _incomplete(experiments: Sequence[Experiment], pivot: Pivot) -> Iterator[str]:
    if not pivot.results:
        yield "There are no results yet."
    if pivot.pending:
        yield f"The run is not finished: {count(pivot.pending, 'task')} to go."
    if errors := sum(record.status == "error" for record in pivot.records):
        yield f"{count(errors, 'task')} ended in an error."
    for experiment in experiments:
        if experiment.damaged:
            yield (
                f"{experiment.folder.name}/{JOURNAL}: {count(len(experiment.damaged), 'line')} "
                f"could not be read, first line {experiment.damaged[0]}."
            )


def _merged(pivot: Pivot) -> Iterator[str]:
    if pivot.duplicates:
        yield (
            f"{count(pivot.duplicates, 'result')} left out, as another folder has the same task. "
            "The one with the higher time limit counts, or else the later one."
        )
    if any(row.variant for row in pivot.homes):
        yield "Some instances share a name and hold other jobs. They are kept apart, by set."
    for model in sorted({column.model for column in pivot.results if column.variant}):
        yield f"{model} ran with differing code, options or threads. Each has its own column."


def _mixed_limits(records: Sequence[Record]) -> Iterator[str]:
    """A proof under a lower limit is the same under a higher one, so it needs no warning."""
    longest = max((record.time_limit for record in records), default=0)
    if short := [r.time_limit for r in records if not solved(r) and r.time_limit < longest]:
        yield (
            f"Time limits are mixed. Some tasks had {longest:g} s, while others ended without a "
            f"proof under, and count at, {tally(f'{limit:g} s' for limit in short)}."
        )
    most = max((record.memory_limit or 0 for record in records), default=0)
    limits = [r.memory_limit for r in records if r.status == "memory_limit" and r.memory_limit]
    if tight := [limit for limit in limits if limit < most]:
        yield (
            f"Memory limits are mixed. Some tasks had {gigabytes(most)}, while others ran out at "
            f"{tally(map(gigabytes, tight))}."
        )


def _not_the_papers(pivot: Pivot) -> Iterator[str]:
    if rows := lookalikes(pivot):
        yield (
            f"No published figures are shown for {count(rows, 'row')} named like the paper's: "
            "the files, ranges or seed are not those of the paper or of the bundled spec."
        )


def gigabytes(size: int) -> str:
    return f"{size / 1e9:.3g} GB"
