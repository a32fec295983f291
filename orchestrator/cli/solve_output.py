"""What `batchlab solve` prints."""

import json
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from batchlab.basics.wording import count, printable
from batchlab.models.files.cell_text import shortened
from batchlab.models.files.schedule_rows import PlacedJob, machine_name, placed_jobs
from batchlab.models.problem.checker import Worth, assess
from batchlab.models.problem.limits import MAX_DATED_JOBS
from batchlab.models.problem.objective import TERMS, counts_priorities, objective_in_words

from ..api.solution import Solution
from .columns import aligned

_MOST_BATCHES_SHOWN = 30  # for each machine
_MOST_JOBS_SHOWN = 200
_LEAST_WIDTHS = {"start": 9, "end": 9}


def as_json_text(solution: Solution) -> str:
    """The record. Unless the instance is plain or very large, its schedule's rows too."""
    document = solution.record.to_dict()
    calendar = solution.jobs.legend.calendar
    if calendar:
        document |= {"time_unit": calendar.unit, "start_at": calendar.text(0, 1)}
    if solution.reading:
        document["reading"] = solution.reading.to_dict()
    is_listed = solution.schedule and solution.record.jobs <= MAX_DATED_JOBS
    if is_listed and (solution.instance.features or calendar):
        document["schedule"] = [row._asdict() for row in solution.rows()]
    return json.dumps(document, default=lambda date: date.isoformat())


def describe(solution: Solution) -> str:
    """The instance, the verdict and, if it is short, the schedule."""
    record = solution.record
    schedule = solution.schedule
    worth = assess(solution.instance, schedule) if schedule else None
    verdict = f"{record.status} after {record.wall_time or 0:.2f} s with {record.model}"
    figures = ", ".join(_figures(solution, worth))
    if figures:
        verdict += f": {figures}"
    lines = [f"{record.instance}: {', '.join(_facts(solution))}", verdict]
    if record.message and record.status != "error":
        lines.append(record.message)
    if worth:
        lines += _remarks(solution, worth)
    most_batches = _MOST_BATCHES_SHOWN * record.machines
    if schedule and schedule.batches <= most_batches and record.jobs <= _MOST_JOBS_SHOWN:
        batches = groupby(
            placed_jobs(solution.instance, schedule, solution.jobs), attrgetter("batch")
        )
        rows = [_cells(solution, list(jobs)) for _, jobs in batches]
        lines += ["", *aligned(rows, _LEAST_WIDTHS)]
    return "\n".join(lines)


def _facts(solution: Solution) -> Iterator[str]:
    record = solution.record
    calendar = solution.jobs.legend.calendar
    yield count(record.jobs, "job")
    plant = solution.instance.plant
    differ = plant and len({machine.capacity for machine in plant.machines}) > 1
    yield f"capacity {'up to ' if differ else ''}{record.capacity}"
    if record.machines > 1:
        yield f"{record.machines} machines"
    if record.families > 1:
        yield f"{record.families} families"
    if calendar:
        yield f"from {calendar.text(0, 1)}"


def _figures(solution: Solution, worth: Worth | None) -> Iterator[str]:
    """From the integers, which the record's floats may be too short for."""
    record = solution.record
    instance = solution.instance
    calendar = solution.jobs.legend.calendar
    scale = instance.value_scale
    unit = _unit(solution, instance.objective)
    if worth:
        yield f"{objective_in_words(instance.objective)} {shortened(worth.value, scale)}{unit}"
    if worth and record.gap == 0:
        yield f"bound {shortened(worth.value, scale)}{unit}"
    elif record.bound is not None:
        bound = shortened(round(record.bound * scale), scale) if calendar else record.bound
        yield f"bound {bound}{unit}"
    if record.gap is not None:
        yield f"gap {record.gap:.3g}%"
    if worth and instance.objective != "makespan":
        yield f"makespan {_amount(solution, 'makespan', worth.makespan)}"
    if record.batches:
        yield "1 batch" if record.batches == 1 else f"{record.batches} batches"


def _amount(solution: Solution, term: str, whole: int) -> str:
    return shortened(whole, solution.instance.term_scale(term)) + _unit(solution, term)


def _unit(solution: Solution, term: str) -> str:
    calendar = solution.jobs.legend.calendar
    return f" {calendar.unit}" if calendar and term in TERMS and TERMS[term].is_time else ""


def _remarks(solution: Solution, worth: Worth) -> Iterator[str]:
    """What the value consists of, and what it leaves out."""
    instance = solution.instance
    if instance.objective not in TERMS:
        parts = (
            f"{TERMS[name].words} {_amount(solution, name, whole)}"
            for name, whole in worth.terms.items()
        )
        yield f"The sum {instance.objective} is made of: {', '.join(parts)}."
    if worth.late is not None:
        late = f"{worth.late:,} of {count(instance.jobs, 'job')} late."
        advice = (
            " To aim at fewer, or at less delay in all, use --objective late_jobs or tardiness."
        )
        yield late + advice if worth.late and instance.objective == "lateness" else late
    if "priority" in instance.features and not counts_priorities(instance.objective):
        yield "Priorities do not count here: use --objective tardiness, late_jobs or completion."


def _cells(solution: Solution, batch: list[PlacedJob]) -> dict[str, str]:
    features = solution.instance.features
    scale = solution.instance.time_scale
    legend = solution.jobs.legend
    sample = batch[0]  # the jobs of a batch share its machine, times and family
    cells = {"batch": str(sample.batch)}
    if features & {"machines", "plant"}:
        cells["machine"] = printable(machine_name(solution.instance, sample.machine))
    if solution.instance.plant and solution.instance.plant.setup_times.largest:
        cells["set-up"] = shortened(sample.run.setup_time, scale) if sample.run.setup_time else ""
    cells["start"] = legend.date(sample.start, scale)
    cells["end"] = legend.date(sample.end, scale)
    if "families" in features:
        cells["family"] = printable(legend.family(sample.job.family))
    if "due" in features:
        dues = [placed.job.due for placed in batch if placed.job.due != solution.instance.no_due]
        cells["lateness"] = shortened(sample.end - min(dues), scale) if dues else ""
    names = []
    for placed in batch:
        is_late = "due" in features and placed.end > placed.job.due
        names.append(f"{placed.name} (late)" if is_late else placed.name)
    cells["jobs"] = printable(", ".join(names))
    return cells
