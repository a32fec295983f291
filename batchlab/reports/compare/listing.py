"""Two experiments compared, in words and tables."""

from collections.abc import Iterator
from typing import NamedTuple

from batchlab.models.errors import InputError
from batchlab.reports.caveats import count
from batchlab.reports.compare import verdicts
from batchlab.reports.compare.verdicts import Change, Comparison, Tolerance
from batchlab.reports.formats.text import text_document, wrapped
from batchlab.reports.tables.cells import Group, Table, Value, exact, number, words
from batchlab.results.contradictions import find_contradictions
from batchlab.results.experiment import Experiment
from batchlab.results.record import Record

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


class Listing(NamedTuple):
    text: str
    regressions: int
    contradictions: int


def compare_experiments(before: Experiment, after: Experiment, tolerance: Tolerance) -> Listing:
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
    tables = [
        *(_changes_table(comparison, verdict) for verdict in _SECTIONS),
        _totals_table(comparison),
    ]
    title = f"A: {before.folder}   B: {after.folder}"
    text = text_document(title, alerts, [table for table in tables if table.rows])
    closing = wrapped(_closing(comparison, tolerance))
    return Listing(f"{text}\n{closing}\n", comparison.regressions, len(contradictions))


def _caveats(
    before: Experiment, after: Experiment, pairs: list[tuple[Record, Record]]
) -> Iterator[str]:
    for name, experiment in ("A", before), ("B", after):
        if alone := len(experiment.records) - len(pairs):
            yield f"Not compared: {count(alone, 'task')} that only {name} has."
        if experiment.pending:
            yield f"{name} is not finished: {count(len(experiment.pending), 'task')} to go."
    contents = {(record.instance, record.fingerprint) for record in after.records}
    names = {name for name, _ in contents}
    if edited := {
        r.instance
        for r in before.records
        if r.instance in names and (r.instance, r.fingerprint) not in contents
    }:
        yield f"B has other jobs in {count(len(edited), 'instance')}, such as {min(edited)}."
    for field, name in _CONDITIONS.items():
        values = {(getattr(a, field), getattr(b, field)) for a, b in pairs}
        if differing := sorted(f"{a} -> {b}" for a, b in values if a and b and a != b):
            yield f"{name} differ: {', '.join(differing)}."


def _changes_table(comparison: Comparison, verdict: str) -> Table:
    headers = "status", "makespan", "time"
    groups = [Group("", ("instance", "model", "change")), Group("A", headers), Group("B", headers)]
    rows = [_change_row(change) for change in comparison.changes if change.verdict == verdict]
    relaxed = any(c.before.relax for c in comparison.changes if c.verdict == verdict)
    notes = ["For a relaxation, the bound stands in place of the makespan."] * relaxed
    return Table(verdict, _SECTIONS[verdict], groups, rows, notes)


def _change_row(change: Change) -> list[list[Value]]:
    _, reason, before, after = change
    sides = [
        [words(r.status), number(r.bound, 4) if r.relax else exact(r.makespan), number(r.wall_time)]
        for r in (before, after)
    ]
    return [
        list(map(words, (before.instance, verdicts.method_name(before, after), reason))),
        *sides,
    ]


def _totals_table(comparison: Comparison) -> Table:
    rows = [
        [
            [words(model)],
            [exact(tasks), number(a), number(b), number(b / a if a else None), words(verdict)],
        ]
        for verdict, model, tasks, a, b in comparison.totals
    ]
    groups = [Group("", ["model"]), Group("", ("tasks", "A", "B", "B/A", "verdict"))]
    note = "Wall-clock seconds, over the tasks that ended alike in both, before any limit."
    return Table("totals", "Total time", groups, rows, [note])


def _closing(comparison: Comparison, tolerance: Tolerance) -> str:
    found = [change.verdict for change in comparison.changes]
    worse, better = found.count(verdicts.REGRESSION), found.count(verdicts.IMPROVEMENT)
    slower = comparison.regressions - worse
    return (
        f"{count(comparison.pairs, 'task')} compared: {count(worse, 'regression')}, "
        f"{count(better, 'improvement')}, {len(found) - worse - better} set apart. "
        + (f"{count(slower, 'model')} slower in total. " if slower else "")
        + f"A time has changed if it moved by more than both a factor of {tolerance.factor:g} and "
        f"{tolerance.seconds:g} s; a makespan at a time limit, by over {tolerance.makespan:g}%."
    )
