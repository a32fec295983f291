"""One line per model, over all of its instances."""

from collections import Counter
from dataclasses import asdict, dataclass
from functools import partial

from ..gather import measures
from ..gather.measures import NODE_SHIFT, TIME_SHIFT, known, solved, unless_error
from ..gather.pivot import Column, InstanceId, Pivot, Sample
from .cells import (
    Group,
    Table,
    Value,
    exact,
    mark_best,
    number,
    share,
    words,
)
from .notes import limits, settings

_CONTESTS = ("proved", "total time", "SGM time", "SGM nodes", "gap %")  # where a model can win
_HEADERS = (*_CONTESTS, "at limit", "errors")


@dataclass(frozen=True, kw_only=True)
class ModelSummary:
    """What is unknown is None.

    Counts are of tasks. All else takes the mean of each instance's seeds first.
    """

    label: str  # unique in the report; names the solver where there are several
    model: str
    solver: str | None
    relax: bool
    heuristic: bool
    instances: int  # of the report, whether this model has run on them or not
    seeds: int  # per instance: 1 for a model without any
    done: int
    proved: int  # for a relaxation: solved
    schedules: int
    timeouts: int
    out_of_memory: int
    errors: int
    stopped_early: int  # by itself, without a proof
    total_time: float | None  # limits and errors count at the time limit
    sgm_time: float | None  # shifted geometric mean: of the time to a proof, or a heuristic's own
    sgm_nodes: float | None  # on the instances that all models with a node count proved
    node_instances: int
    mean_gap: float | None  # over the `gaps` tasks that have one
    gaps: int
    mean_value: float | None  # this and the deviation are over the tasks with a schedule
    mean_deviation: float | None  # in percent above the best known value
    reached: int | None  # the best known value
    primal_integral: float | None  # the mean, in seconds

    def metrics(self) -> dict[str, float]:
        """Every number that is known, by its field's name."""
        return {name: value for name, value in asdict(self).items() if type(value) in (int, float)}


def summaries(pivot: Pivot) -> list[ModelSummary]:
    """One for each column, the relaxations last."""
    common = _proved_with_nodes(pivot)
    columns = pivot.columns(relax=False) + pivot.columns(relax=True)
    return [_summary(pivot, column, common) for column in columns]


def summary_table(pivot: Pivot) -> Table:
    """Proofs, and the time and nodes that they took."""
    lines = summaries(pivot)
    samples = {pivot.labels[column]: pivot.sample(column) for column in pivot.results}
    rows = []
    rivals = []
    for line in lines:
        values = _values(line, samples[line.label])
        rows.append([[words(line.label)], values])
        if not line.relax:
            rivals.append(values)
    _mark_winners(rivals)
    notes = [
        f"Times: {measures.CLOCKS[pivot.clock]}. "
        "In the total, a limit or an error counts at the time limit. "
        f"SGM: shifted geometric mean, of the time to a proof (shift {TIME_SHIFT:g} s; any task "
        f"without one counts at the time limit) and of nodes (shift {NODE_SHIFT:g}; over the "
        f"{max((line.node_instances for line in lines), default=0)} instances proved by every "
        "model that counts nodes)." + limits(pivot.records) + settings(pivot.records)
    ]
    if pivot.heuristics:
        notes.append("A heuristic aims at no proof: its SGM is of the same times as its total.")
    if pivot.seeded:
        notes.append("Seeds are averaged per instance first; a count is of tasks, one per seed.")
    if any(line.relax for line in lines):
        notes.append("For a relaxation, proved means that the LP was solved.")
    return Table("summary", "Summary", [Group("", ["model"]), Group("", _HEADERS)], rows, notes)


def _mark_winners(rivals: list[list[Value]]) -> None:
    for index, header in enumerate(_CONTESTS):
        cells = [values[index] for values in rivals]
        if header == "SGM nodes":  # a model without a tree has not lost on nodes
            cells = [cell for cell in cells if cell.number is not None]
        mark_best(cells, highest=header == "proved")


def _values(line: ModelSummary, sample: Sample) -> list[Value]:
    total = number(line.total_time, None)
    typical = number(line.sgm_time, None)
    nodes = number(line.sgm_nodes, 1)
    gap = number(line.mean_gap)
    for value in total, typical, gap:
        value.waiting = line.done < sample.size
        value.partial = value.waiting and value.number is not None
    nodes.waiting = line.done < sample.size
    total.unproved = line.stopped_early > 0
    typical.unproved = total.unproved and line.heuristic
    total.futile = typical.futile = not line.proved
    gap.partial = 0 < line.gaps < sample.size
    proved = share(sample, solved)
    stopped = exact(line.timeouts + line.out_of_memory)
    return [proved, total, typical, nodes, gap, stopped, exact(line.errors)]


def _proved_with_nodes(pivot: Pivot) -> set[InstanceId]:
    """Nodes at a timeout measure speed, not the size of the tree, so only proofs are compared."""
    proofs = []
    for column in pivot.columns(relax=False):
        proved = {
            instance
            for instance, runs in pivot.results[column].items()
            if all(solved(record) and record.nodes is not None for record in runs)
        }
        if proved:
            proofs.append(proved)
    return set.intersection(*proofs) if proofs else set()


def _summary(pivot: Pivot, column: Column, common: set[InstanceId]) -> ModelSummary:
    sample = pivot.sample(column)
    records = sample.records
    statuses = Counter(record.status for record in records)
    spent = sample.means(partial(measures.charged_time, clock=pivot.clock))
    to_proof = sample.means(partial(measures.time_to_proof, clock=pivot.clock))
    heuristic = column in pivot.heuristics
    compared = [instance for instance in pivot.results[column] if instance in common]
    proofs = pivot.sample(column, compared)
    nodes = proofs.means(lambda record: record.nodes if record.status == "optimal" else None)
    gap = unless_error("gap")
    return ModelSummary(
        label=pivot.labels[column],
        model=column.model,
        solver=column.solver,
        relax=column.relax,
        heuristic=heuristic,
        instances=sample.instances,
        seeds=sample.seeds,
        done=len(records),
        proved=sum(map(solved, records)),
        schedules=sample.schedules,
        timeouts=statuses["time_limit"],
        out_of_memory=statuses["memory_limit"],
        errors=statuses["error"],
        stopped_early=statuses["feasible"],
        total_time=sum(spent) if spent else None,
        sgm_time=measures.shifted_geometric_mean(spent if heuristic else to_proof, TIME_SHIFT),
        sgm_nodes=measures.shifted_geometric_mean(nodes, NODE_SHIFT),
        node_instances=len(nodes),
        mean_gap=measures.mean(sample.means(gap)),
        gaps=len(known(map(gap, records))),
        mean_value=measures.mean(sample.means(measures.achieved)),
        mean_deviation=measures.mean(sample.means(pivot.deviation)),
        reached=None if column.relax else sum(map(pivot.reached, records)),
        primal_integral=None if column.relax else measures.mean(sample.means(pivot.integral)),
    )
