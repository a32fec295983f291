"""What the notes below several tables say."""

from collections.abc import Iterable

from batchlab.basics.wording import count, tally
from batchlab.models.problem.objective import TERMS

from ...results.empty_rows import explain_empty_rows
from ...results.record import Record
from ..gather.layout import Skeleton
from ..gather.measures import CLOCKS, solved
from ..gather.pivot import Pivot
from ..gather.solver_settings import runs_by_solver, settings_of

SEEDS = (
    "best, mean, sd: the best, the mean and the sample standard deviation of each instance's "
    "seeds, averaged over the instances."
)
REACHED = "reached: the tasks, one per instance and seed, that ended at the best known value."
_OLD_TRACE_POINTS = 50


def times(pivot: Pivot, layout: Skeleton) -> str:
    """What the time is, and which limit the tasks without a proof had."""
    samples = [sample for line in layout.lines for sample in line.samples]
    text = f"Means per row. time: {CLOCKS[pivot.clock]}; a timeout counts at its limit."
    if any(sample.seeds > 1 for sample in samples):
        text += " Seeds are averaged per instance first; a count is of tasks, one per seed."
    records = _records_in(layout)
    return text + limits(records) + settings(records)


def empty_rows(layout: Skeleton) -> list[str]:
    """Why tasks of the table have no result, and what would help."""
    return explain_empty_rows(_records_in(layout))


def _records_in(layout: Skeleton) -> list[Record]:
    """Each once, though it may stand in several rows."""
    samples = (sample for line in layout.lines for sample in line.samples)
    by_identity = {id(record): record for sample in samples for record in sample.records}
    return list(by_identity.values())


def settings(records: Iterable[Record]) -> str:
    """A further sentence for each solver whose times come from unlike settings."""
    text = ""
    for solver, runs in runs_by_solver(records).items():
        different = len(set(map(settings_of, runs)))
        if different > 1:
            text += (
                f" The times on {solver} come from {different} different settings (solver_settings "
                "in `export`); the solver option `settings: default` gives all tasks the same."
            )
    return text


def limits(records: Iterable[Record]) -> str:
    """A further sentence on the limit of the tasks without a proof, if there are any."""
    unproved = [record for record in records if not solved(record)]
    if not unproved:
        return ""
    had = [f"{record.time_limit:g} s" for record in unproved]
    if len(set(had)) > 1:
        return f" Tasks without a proof had unequal time limits: {tally(had)}."
    full = max(record.full_time_limit or 0 for record in unproved)
    cut = f", where the spec has {full:g} s" if full > unproved[0].time_limit else ""
    return f" Tasks without a proof had a time limit of {had[0]}{cut}."


def objectives(objective: str) -> list[str]:
    """Nothing where all values are makespans."""
    ratios = " Gaps and other ratios divide by a lateness plus the latest due date."
    at_zero = " A value above a best known 0 deviates by 100%."
    if objective == "makespan":
        return []
    if objective in TERMS:
        remark = ratios if objective == "lateness" else at_zero
        return [f"{objective}: {TERMS[objective].meaning}.{remark}"]
    default = "with due dates the maximum lateness, and otherwise the makespan"
    return [f"value: that of the row's objective. The default is {default}.{ratios}{at_zero}"]


def deviations(pivot: Pivot) -> str:
    """What the deviation is."""
    return (
        f"dev: 100 ({pivot.objective} - best known) / best known, which is the best of all tasks "
        "in these folders and of any given values."
    )


def integrals(pivot: Pivot) -> str:
    """What the primal integral is, and where it is only approximate."""
    low = min(pivot.horizons.values(), default=0)
    high = max(pivot.horizons.values(), default=0)
    end = f"{high:g} s" if low == high else f"each instance's limit ({low:g} to {high:g} s)"
    value = pivot.objective
    text = (
        f"integral: the primal integral in seconds, of ({value} - best known) / {value}, or of 1 "
        f"without a schedule and for an error, from 0 to {end}. Lower is better."
    )
    old = (record for record in pivot.records if record.batchlab_version == "0.1.0")
    thinned = sum(len(record.trace) == _OLD_TRACE_POINTS for record in old)
    if thinned:
        text += f" It may be too high for {count(thinned, 'task')} with a trace thinned by 0.1.0."
    return text
