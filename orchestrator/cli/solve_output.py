"""What `batchlab solve` prints."""

import json
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from batchlab.models.files.cell_text import shortened
from batchlab.models.files.schedule_rows import PlacedJob, placed_jobs
from batchlab.models.problem.checker import assess
from batchlab.models.problem.limits import MAX_DATED_JOBS

from ..api.solution import Solution

_MOST_BATCHES_SHOWN = 30  # for each machine
_MOST_JOBS_SHOWN = 200
_LEAST_WIDTHS = {"start": 9, "end": 9}


def as_json_text(solution: Solution) -> str:
    """The record. Unless the instance is plain or very large, its schedule's rows too."""
    document, calendar = solution.record.to_dict(), solution.jobs.legend.calendar
    if calendar:
        document |= {"time_unit": calendar.unit, "start_at": calendar.text(0, 1)}
    is_listed = solution.schedule and solution.record.jobs <= MAX_DATED_JOBS
    if is_listed and (solution.instance.features or calendar):
        document["schedule"] = [row._asdict() for row in solution.rows()]
    return json.dumps(document, default=lambda date: date.isoformat())


def describe(solution: Solution) -> str:
    """The instance, the verdict and, if it is short, the schedule."""
    record, schedule, calendar = solution.record, solution.schedule, solution.jobs.legend.calendar
    facts = [f"{record.jobs} jobs", f"capacity {record.capacity}"]
    facts += [f"{record.machines} machines"] * (record.machines > 1)
    facts += [f"{record.families} families"] * (record.families > 1)
    facts += [f"from {calendar.text(0, 1)}"] if calendar else []
    figures = ", ".join(_figures(solution))
    lines = [
        f"{record.instance}: {', '.join(facts)}",
        f"{record.status} after {record.wall_time or 0:.2f} s with {record.model}"
        + (f": {figures}" if figures else ""),
    ]
    lines += [record.message] if record.message and record.status != "error" else []
    is_short = schedule and schedule.batches <= _MOST_BATCHES_SHOWN * record.machines
    if schedule and is_short and record.jobs <= _MOST_JOBS_SHOWN:
        batches = groupby(placed_jobs(schedule, solution.jobs), attrgetter("batch"))
        lines += ["", *_table([_cells(solution, list(jobs)) for _, jobs in batches])]
    return "\n".join(lines)


def _figures(solution: Solution) -> Iterator[str]:
    """From the integers, which the record's floats may be too short for."""
    record, instance, calendar = solution.record, solution.instance, solution.jobs.legend.calendar
    scale, unit = instance.time_scale, f" {calendar.unit}" if calendar else ""
    worth = solution.schedule and assess(instance, solution.schedule)
    has_dues = instance.dues is not None
    if worth:
        objective = "maximum lateness" if has_dues else "makespan"
        yield f"{objective} {shortened(worth.value, scale)}{unit}"
    if worth and record.gap == 0:
        yield f"bound {shortened(worth.value, scale)}{unit}"
    elif record.bound is not None:
        bound = shortened(round(record.bound * scale), scale) if calendar else record.bound
        yield f"bound {bound}{unit}"
    if record.gap is not None:
        yield f"gap {record.gap:.3g}%"
    if worth and has_dues:
        yield f"makespan {shortened(worth.makespan, scale)}{unit}"
    if record.batches:
        yield f"{record.batches} batches"


def _cells(solution: Solution, batch: list[PlacedJob]) -> dict[str, str]:
    has, scale = solution.instance.features, solution.instance.time_scale
    first, legend = batch[0], solution.jobs.legend
    cells = {"batch": str(first.batch)}
    if "machines" in has:
        cells["machine"] = str(first.machine)
    cells |= {"start": legend.date(first.start, scale), "end": legend.date(first.end, scale)}
    if "families" in has:
        cells["family"] = legend.family(first.job.family)
    if "due" in has:
        cells["lateness"] = shortened(first.end - min(each.job.due for each in batch), scale)
    names = (p.name + " (late)" * ("due" in has and p.end > p.job.due) for p in batch)
    return cells | {"jobs": ", ".join(names)}


def _table(rows: list[dict[str, str]]) -> Iterator[str]:
    *names, last = rows[0]
    rows = [{name: name for name in rows[0]}, *rows]
    widths = {n: max(_LEAST_WIDTHS.get(n, 0), *(len(row[n]) for row in rows)) for n in names}
    gap = " " if len(names) == 3 and widths["end"] == _LEAST_WIDTHS["end"] else "  "
    for row in rows:
        yield f"{gap.join(row[name].rjust(widths[name]) for name in names)}  {row[last]}"
