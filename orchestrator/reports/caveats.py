"""What a reader must know before trusting a report's figures."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from batchlab.basics.wording import count, gigabytes, in_seconds, tally

from ..results.code.doubts import doubts_about_code
from ..results.experiment import JOURNAL, Experiment
from ..results.heuristics import under_one_solver
from ..results.misread import misread_warning
from ..results.old_proofs import old_proofs_warning
from ..results.record import Record
from .gather.measures import solved
from .gather.pivot import Pivot
from .gather.solver_settings import predates_settings, runs_by_solver, settings_of
from .tables.paper import lookalikes


def find_caveats(experiments: Sequence[Experiment], pivot: Pivot) -> list[str]:
    """Each as a sentence or two."""
    records = pivot.records
    return [
        *_incomplete(experiments, pivot),
        *(doubt for each in experiments for doubt in doubts_about_code(each.folder, each.records)),
        *filter(None, [old_proofs_warning(records)]),
        *filter(None, (misread_warning(each.misread) for each in experiments)),
        *starvation(experiments, records),
        *_merged(pivot),
        *_repeated_heuristics(experiments),
        *_uneven_seeds(pivot),
        *_mixed_time_limits(records),
        *_mixed_memory_limits(records),
        *_mixed_conditions(records),
        *_mixed_settings(records),
        *_not_the_papers(pivot),
    ]


def starvation(experiments: Sequence[Experiment], shown: Iterable[Record]) -> Iterator[str]:
    """For each folder in which any of the `shown` tasks had to wait for a CPU, the remedy."""
    starved = {(record.key, record.cpu_wait) for record in shown if record.starved}
    for experiment in experiments:
        own = [record for record in experiment.records if (record.key, record.cpu_wait) in starved]
        if own:
            worst = max(own, key=lambda record: record.cpu_wait or 0)
            yield (
                f"{count(len(own), 'task')} ran starved of CPU, which lengthens times and weakens "
                f"results at a limit: {worst.title} waited {in_seconds(worst.cpu_wait or 0)} of "
                f"{in_seconds(worst.wall_time or 0)}. On a quiet machine, run just those again: "
                f"`batchlab run {shlex.quote(str(experiment.folder))} --retry starved`"
            )


def _repeated_heuristics(experiments: Sequence[Experiment]) -> Iterator[str]:
    for experiment in experiments:
        repeats = len(experiment.records) - len(under_one_solver(experiment.records))
        if repeats:
            yield (
                f"{count(repeats, 'result')} left out: a heuristic ran once for each of several "
                "solvers, though it uses none, and counts once."
            )


def _uneven_seeds(pivot: Pivot) -> Iterator[str]:
    for column, found in pivot.results.items():
        fewest = min(map(len, found.values()), default=0)
        most = pivot.seeds[column]
        if fewest < most and not pivot.pending:
            yield f"{pivot.labels[column]} has {most} seeds on some instances, {fewest} on others."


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


def _mixed_settings(records: Sequence[Record]) -> Iterator[str]:
    """Settings that differ by the model's numbers are by design, and only noted below a table."""
    for solver, runs in runs_by_solver(records).items():
        older = [record.model for record in runs if predates_settings(record)]
        chosen = [record.model for record in runs if settings_of(record)]
        if older and chosen:
            yield (
                f"Settings of {solver} are mixed, so times are not comparable: {tally(older)} ran "
                f"on its own defaults in an earlier release, and {tally(chosen)} on batchlab's "
                "settings. Run the spec again with another --results folder."
            )


def _incomplete(experiments: Sequence[Experiment], pivot: Pivot) -> Iterator[str]:
    if not pivot.results:
        yield "There are no results yet."
    if pivot.pending:
        yield f"The run is not finished: {count(pivot.pending, 'task')} to go."
    errors = sum(record.status == "error" for record in pivot.records)
    if errors:
        yield f"{count(errors, 'task')} ended in an error."
    kept = [record for record in pivot.records if record.later_error]
    if kept:
        yield (
            f"An earlier result stands for {count(len(kept), 'task')}, such as {kept[0].title}. "
            f"{kept[0].later_error}"
        )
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
            "The one with the higher time limit counts, then one not starved, then the later one."
        )
    if any(row.version for row in pivot.homes):
        yield "Some instances share a name and hold other jobs. They are kept apart, by set."
    for model in sorted({column.model for column in pivot.results if column.version}):
        yield f"{model} ran with differing code, settings or use of seeds. Each has its own column."


def _mixed_time_limits(records: Sequence[Record]) -> Iterator[str]:
    longest = max(map(_time_needed, records), default=0)
    limits = [record.time_limit for record in records if not solved(record)]
    short = [limit for limit in limits if limit < longest]
    if short:
        yield (
            f"Time limits are mixed. Some tasks had {longest:g} s or more, while others ended "
            f"without a proof under, and count at, {tally(f'{limit:g} s' for limit in short)}."
        )


def _time_needed(record: Record) -> float:
    """The lowest limit that gives the same result. A proof needs only the time that it took."""
    if solved(record):
        return min(record.time_limit, record.wall_time or 0)
    return record.time_limit


def _mixed_memory_limits(records: Sequence[Record]) -> Iterator[str]:
    most = max((record.memory_limit or 0 for record in records), default=0)
    limits = [record.memory_limit for record in records if record.status == "memory_limit"]
    tight = [limit for limit in limits if limit and limit < most]
    if tight:
        yield (
            f"Memory limits are mixed. Some tasks had {gigabytes(most)}, while others ran out at "
            f"{tally(map(gigabytes, tight))}."
        )


def _not_the_papers(pivot: Pivot) -> Iterator[str]:
    rows = lookalikes(pivot)
    if rows:
        yield (
            f"No published figures are shown for {count(rows, 'row')} named like the paper's: "
            "the files, ranges or seed are not those of the paper or of the bundled spec."
        )
