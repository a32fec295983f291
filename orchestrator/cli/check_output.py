"""What `batchlab solve --check` prints: the reading, and the first jobs as they were understood."""

import json
from pathlib import Path
from typing import Any

from batchlab.basics.wording import clipped, printable
from batchlab.models.files.cell_text import shortened
from batchlab.models.files.instance_files import read_quietly
from batchlab.models.files.plant_text import plant_cells
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.job import ARRAYS

from ..reports.formats.text import wrapped
from .columns import aligned

_MOST_SHOWN = 10


def checked(file: Path, options: dict[str, Any], as_json: bool) -> str:
    """Raise `InputError` as solving would."""
    source, instance, jobs = read_quietly(file, **options)
    assert source.reading
    rows = [_cells(instance, jobs, row) for row in range(min(len(jobs.sizes), _MOST_SHOWN))]
    if as_json:
        return json.dumps({"reading": source.reading.to_dict(), "first_jobs": rows})
    lines = [wrapped(line, " " * 6) for line in str(source.reading).splitlines()]
    shown = [{name: printable(clipped(cell, 40)) for name, cell in row.items()} for row in rows]
    lines += ["", *aligned([row | {"": ""} for row in shown])]  # no column wraps
    if len(jobs.sizes) > len(rows):
        lines.append(f"and {len(jobs.sizes) - len(rows):,} more")
    return "\n".join(lines)


def _cells(instance: Instance, jobs: JobList, row: int) -> dict[str, str]:
    legend = jobs.legend
    scale = instance.time_scale
    cells = {
        "id": str(row + 1) if jobs.ids is None else jobs.ids[row],
        "size": shortened(int(jobs.sizes[row]), instance.size_scale),
        "duration": shortened(int(jobs.times[row]), scale),
    }
    if jobs.counts is not None:
        cells["count"] = str(jobs.counts[row])
    if jobs.families is not None:
        cells["family"] = legend.family(int(jobs.families[row]))
    if jobs.releases is not None:
        cells["release"] = legend.date(int(jobs.releases[row]), scale)
    if jobs.dues is not None:
        due = int(jobs.dues[row])
        cells["due"] = "none" if due == instance.no_due else legend.date(due, scale)
    for name, cell in plant_cells(instance).items():
        cells[name] = cell(int(getattr(jobs, ARRAYS[name])[row]))
    return cells
