"""One line per model on the quality of its schedules, which is what tells heuristics apart."""

from ...results.record import in_table_order
from ..gather.best_known import BestKnown
from ..gather.measures import achieved, content, percent_above, spread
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


def quality_table(pivot: Pivot) -> Table:
    """Over all instances."""
    columns = pivot.columns(relax=False)
    samples = [pivot.sample(column) for column in columns]
    lines = [_values(pivot, sample) for sample in samples]
    if any(sample.schedules < len(sample.records) for sample in samples):
        for line, sample in zip(lines, samples, strict=True):
            line["schedules"] = share(sample, lambda record: achieved(record) is not None)
    headers = list(lines[0]) if lines else []
    rivals = [list(line.values()) for line in lines]
    mark_winners(headers, rivals)
    names = [words(pivot.labels[column]) for column in columns]
    rows = [[[name], values] for name, values in zip(names, rivals, strict=True)]
    on_seeds = [notes.SEEDS] if pivot.seeded else []
    explained = [
        notes.deviations(pivot),
        *on_seeds,
        notes.REACHED,
        notes.integrals(pivot),
        *notes.objectives(pivot.objective),
    ]
    groups = [Group("", ["model"]), Group("", headers)]
    return Table("quality", "Quality of the schedules", groups, rows, explained)


def improved_table(findings: BestKnown) -> Table:
    """The results that beat a given value."""
    rows = []
    for record in in_table_order(findings.beaten):
        given = findings.values[content(record)]
        ours = achieved(record) or 0
        method = record.title.removeprefix(f"{record.instance} with ")
        figures = [exact(given), exact(ours), number(-percent_above(record, ours, given), None)]
        rows.append([[words(record.instance)], [*figures, words(method)]])
    groups = [Group("", ["instance"]), Group("", ("given", "ours", "better %", "found by"))]
    return Table("improved", "Better than the given values", groups, rows)


def _values(pivot: Pivot, sample: Sample) -> dict[str, Value]:
    deviations = {"dev %": average(sample, pivot.deviation, None)}
    if pivot.seeded:
        deviations = {
            "seeds": exact(sample.seeds),
            "best dev %": average(sample, pivot.deviation, None, min),
            "mean dev %": deviations["dev %"],
            "sd dev %": average(sample, pivot.deviation, None, spread),
        }
    integral = average(sample, pivot.integral, None)
    return deviations | {"reached": share(sample, pivot.reached), "integral": integral}
