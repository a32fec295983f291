"""Two experiments compared, in words and tables."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from batchlab.basics.errors import InputError
from batchlab.basics.wording import count

from ...results.contradictions import find_contradictions
from ...results.experiment import Experiment
from ...results.misread import misread_warning
from ...results.old_proofs import old_proofs_warning
from ..caveats import starvation
from ..formats.text import text_document, wrapped
from ..gather.measures import common_name, solved
from ..gather.solver_settings import ran_solver, settings_of
from ..tables.cells import Group, Table, Value, exact, number, words
from . import verdicts
from .verdicts import Change, Comparison, Runs, Tolerance

_SECTIONS = {
    verdicts.REGRESSION: "Regressions",
    verdicts.IMPROVEMENT: "Improvements",
    verdicts.LIMITS: "Explained by different limits",
    verdicts.NOISE: "Within noise",
}
_CONDITIONS = {
    "time_limit": "Time limits",
    "cpu": "CPUs",
    "solver_version": "Solver versions",
    "threads": "Thread counts",
}
_SEEDS = (
    " A result is a model's mean over the seeds of one instance; a change of it that their "
    "spread explains is noise."
)


class Listing(NamedTuple):
    """What `compare` prints, and what decides its exit code."""

    text: str
    regressions: int
    contradictions: int


def compare_experiments(before: Experiment, after: Experiment, tolerance: Tolerance) -> Listing:
    """Raises `InputError` where the two have nothing in common."""
    pairs = verdicts.pair_up(before.records, after.records)
    if not pairs:
        raise InputError(
            f"{before.folder} and {after.folder} have no finished task in common: compare runs "
            "of the same instances (same names, ranges and seed) under the same model labels."
        )
    comparison = verdicts.compare_pairs(pairs, tolerance)
    contradictions = find_contradictions(before.records + after.records)
    alerts = [f"CONTRADICTION: {text}" for text in contradictions]
    alerts += [f"Warning: {text}" for text in _caveats(before, after, pairs)]
    tables = [_changes_table(comparison, verdict) for verdict in _SECTIONS]
    tables.append(_totals_table(comparison))
    title = f"A: {before.folder}   B: {after.folder}"
    text = text_document(title, alerts, [table for table in tables if table.rows])
    seeded = any(len(runs) > 1 for pair in pairs for runs in pair)
    closing = wrapped(_closing(comparison, tolerance, seeded))
    return Listing(f"{text}\n{closing}\n", comparison.regressions, len(contradictions))


def _caveats(
    before: Experiment, after: Experiment, pairs: list[tuple[Runs, Runs]]
) -> Iterator[str]:
    for side, (name, experiment) in enumerate([("A", before), ("B", after)]):
        compared = [record for pair in pairs for record in pair[side]]
        doubts = old_proofs_warning(compared), misread_warning(experiment.misread)
        for warning in filter(None, doubts):
            yield f"{name}: {warning}"
        yield from starvation([experiment], compared)
        alone = len(experiment.records) - len(compared)
        if alone:
            yield f"Not compared: {count(alone, 'task')} that only {name} has."
        if experiment.pending:
            yield f"{name} is not finished: {count(len(experiment.pending), 'task')} to go."
    yield from _edited_instances(before, after)
    yield from _changed_conditions(pairs)
    yield from _changed_settings(pairs)


def _edited_instances(before: Experiment, after: Experiment) -> Iterator[str]:
    old = {(record.instance, record.fingerprint) for record in before.records}
    new = {(record.instance, record.fingerprint) for record in after.records}
    edited = {name for name, _ in old - new} & {name for name, _ in new}
    if edited:
        yield f"B has other jobs in {count(len(edited), 'instance')}, such as {min(edited)}."


def _changed_conditions(pairs: list[tuple[Runs, Runs]]) -> Iterator[str]:
    unproved = [(before, after) for before, after in pairs if not all(map(solved, before + after))]
    for field, name in _CONDITIONS.items():
        # A proof is the same under any limit that it stays within.
        affected = unproved if field == "time_limit" else pairs
        values = {
            (getattr(before[0], field), getattr(after[0], field)) for before, after in affected
        }
        differing = sorted(f"{old} -> {new}" for old, new in values if old and new and old != new)
        if differing:
            yield f"{name} differ: {', '.join(differing)}."


def _changed_settings(pairs: list[tuple[Runs, Runs]]) -> Iterator[str]:
    """Under one label: where the labels differ, the user has asked for the difference."""
    changed = [
        (old, new)
        for (old, *_), (new, *_) in pairs
        if old.solver == new.solver
        and ran_solver(old)
        and ran_solver(new)
        and settings_of(old) != settings_of(new)
    ]
    if changed:
        old, new = changed[0]
        sides = " -> ".join(settings_of(record) or "its own defaults" for record in (old, new))
        yield (
            f"The solver's settings differ in {count(len(changed), 'result')}, such as "
            f"{old.title}: {sides}. The solver option `settings: default` gives its own defaults."
        )


def _changes_table(comparison: Comparison, verdict: str) -> Table:
    changes = [change for change in comparison.changes if change.verdict == verdict]
    objective = common_name(change.before[0].objective for change in changes)
    headers = "status", objective, "time"
    groups = [Group("", ("instance", "model", "change")), Group("A", headers), Group("B", headers)]
    rows = [_change_row(change) for change in changes]
    notes = []
    if any(change.before[0].relax for change in changes):
        notes.append(f"For a relaxation, the bound stands in place of the {objective}.")
    return Table(verdict, _SECTIONS[verdict], groups, rows, notes)


def _change_row(change: Change) -> list[list[Value]]:
    _, reason, before, after = change
    names = before[0].instance, verdicts.method_name(before[0], after[0]), reason
    return [list(map(words, names)), _side(before), _side(after)]


def _side(runs: Runs) -> list[Value]:
    time = number(verdicts.mean_time(runs), None)
    return [words(_statuses(runs)), _objective_value(runs), time]


def _statuses(runs: Runs) -> str:
    if len(runs) == 1:
        return runs[0].status
    statuses = Counter(record.status for record in runs)
    return ", ".join(f"{tasks} {status}" for status, tasks in sorted(statuses.items()))


def _objective_value(runs: Runs) -> Value:
    mean = verdicts.mean_value(runs)
    if runs[0].relax:
        value = number(mean, 4)
    else:
        value = exact(mean) if len(runs) == 1 else number(mean, None)
    value.partial = 0 < verdicts.share_lacking(runs) < 1
    return value


def _totals_table(comparison: Comparison) -> Table:
    rows = []
    for verdict, model, tasks, before, after in comparison.totals:
        ratio = after / before if before else None
        times = [number(before, None), number(after, None), number(ratio)]
        rows.append([[words(model)], [exact(tasks), *times, words(verdict)]])
    groups = [Group("", ["model"]), Group("", ("tasks", "A", "B", "B/A", "verdict"))]
    note = "Wall-clock seconds, over the tasks that ended alike in both, before any limit."
    return Table("totals", "Total time", groups, rows, [note])


def _closing(comparison: Comparison, tolerance: Tolerance, seeded: bool) -> str:
    found = [change.verdict for change in comparison.changes]
    worse = found.count(verdicts.REGRESSION)
    better = found.count(verdicts.IMPROVEMENT)
    compared = count(comparison.pairs, "result" if seeded else "task")
    slower = comparison.regressions - worse
    text = (
        f"{compared} compared: {count(worse, 'regression')}, "
        f"{count(better, 'improvement')}, {len(found) - worse - better} set apart. "
    )
    if slower:
        text += f"{count(slower, 'model')} slower in total. "
    text += (
        f"A time has changed if it moved by more than both a factor of {tolerance.factor:g} and "
        f"{tolerance.seconds:g} s; a value at a time limit, by over {tolerance.makespan:g}%."
    )
    if seeded:
        text += _SEEDS
    return text
