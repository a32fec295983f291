"""Read back a stored schedule, in either of its CSV forms, and hold it against its instance."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from batchlab.basics.errors import InvalidScheduleError
from batchlab.models.files.cell_text import as_text
from batchlab.models.files.legend import NUMBERS, Legend
from batchlab.models.files.plant_text import plant_cells
from batchlab.models.files.schedule_rows import (
    COMPACT_COLUMNS,
    ScheduledJob,
    write_patterns,
    write_schedule,
)
from batchlab.models.files.source import JobList
from batchlab.models.problem.checker import Worth, assess
from batchlab.models.problem.instance import Instance, Job
from batchlab.models.problem.job import ARRAYS, machines_in
from batchlab.models.problem.schedule import Pattern, Schedule

_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
_TEXT_COLUMNS = ("job", "family", "eligible")
_DATE_COLUMNS = ("start", "end", "release", "due")
_MAY_BE_EMPTY = ("due", "lateness", "max_duration")
_DATE = re.compile(r"([0-9-]{10} )?[0-9]+:[0-9][0-9:.+-]+")
_PER_JOB = ScheduledJob._fields
_OF_THE_BATCH = ("batch", "start", "end", "machine", "lateness", "setup_time", "setup_cost")

StoredCell = str | int | Fraction


class StoredRow(NamedTuple):
    """A line of the file, with its numbers exact."""

    line: int
    cells: dict[str, StoredCell]


def read_rows(data: bytes) -> list[StoredRow]:
    """Raise `InvalidScheduleError` for what is not a schedule as batchlab writes it."""
    try:
        reader = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
        lines = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except (UnicodeError, csv.Error):
        raise InvalidScheduleError("It is not CSV in UTF-8, as it was written.") from None
    if len(lines) < 2:
        raise InvalidScheduleError("It has no rows.")
    _, header_cells = lines[0]
    header = [name.strip() for name in header_cells]
    is_known = any(set(form) <= set(header) for form in (_PER_JOB, COMPACT_COLUMNS))
    if len(set(header)) < len(header) or not is_known:
        raise InvalidScheduleError(f"Its header is not {','.join(_PER_JOB)}, as it was written.")
    return [StoredRow(line, _cells(line, header, cells)) for line, cells in lines[1:]]


def check_rows(
    rows: list[StoredRow],
    instance: Instance,
    jobs: Callable[[], JobList] | None,
    legend: Legend = NUMBERS,
) -> tuple[Schedule, Worth]:
    """Return the schedule and what it reaches, if it is valid and every cell agrees with it.

    Without `jobs`, the ids are not looked at.
    """
    schedule = _schedule(rows, instance, legend)
    worth = assess(instance, schedule)
    file = io.StringIO()
    if "job" in rows[0].cells:
        listed = jobs() if jobs else JobList.of(instance, legend)
        write_schedule(file, instance, schedule, listed)
    else:
        write_patterns(file, instance, schedule, legend)
    expected = read_rows(file.getvalue().encode())
    columns = list(expected[0].cells)
    if set(columns) != set(rows[0].cells):
        raise InvalidScheduleError(f"Its header is not {','.join(columns)}, as it was written.")
    # Equal jobs may stand in for each other, so places and ids are compared apart.
    places = [name for name in columns if name != "job"]
    _compare(rows, expected, places, "does not fit the batches before it and its longest job")
    if jobs and "job" in columns:
        own = [name for name in columns if name not in _OF_THE_BATCH]
        _compare(rows, expected, own, "is no job of the instance, or is listed too often")
    return schedule, worth


def instance_of(rows: list[StoredRow], capacity: float) -> Instance:
    """The instance that consists of the schedule's own jobs."""
    room = Fraction(str(capacity))
    size_scale = _scale([room, *(row.cells["size"] for row in rows)])
    time_scale = _scale([row.cells["processing_time"] for row in rows])
    kinds: Counter[Job] = Counter()
    for row in rows:
        jobs = _whole(row, "jobs_per_batch") * _whole(row, "batches")
        kinds[_job(row, size_scale, time_scale)] += jobs
    sizes, times, counts = np.array([(*job, jobs) for job, jobs in kinds.items()]).T
    return Instance(int(room * size_scale), sizes, times, counts, size_scale, time_scale)


def _cells(line: int, header: list[str], cells: list[str]) -> dict[str, StoredCell]:
    if len(cells) != len(header):
        raise InvalidScheduleError(f"Line {line} has {len(cells)} cells, not {len(header)}.")
    values: dict[str, StoredCell] = {}
    for name, text in zip(header, cells, strict=True):
        is_text = name in _TEXT_COLUMNS or (name in _DATE_COLUMNS and _DATE.fullmatch(text))
        is_text = is_text or (name in _MAY_BE_EMPTY and not text)
        is_text = is_text or (name == "machine" and str(_number(text)) != text.strip())
        value = text if is_text else _number(text)
        if value is None:
            raise InvalidScheduleError(f"Line {line}: {name} is {text[:40]!r}, not a number.")
        values[name] = value
    return values


@lru_cache(4096)
def _number(text: str) -> int | Fraction | None:
    match = _NUMBER.fullmatch(text.strip())
    if not match:
        return None
    return Fraction(match[0]) if match[1] else int(match[0])


def _schedule(rows: list[StoredRow], instance: Instance, legend: Legend) -> Schedule:
    # A run of equal batches is known by its first batch, its length and its machine.
    jobs_by_run: dict[tuple[int, int, int], Counter[Job]] = defaultdict(Counter)
    meanings = _meanings(instance, legend)
    named = instance.plant.machines if instance.plant else ()
    machine_names = [as_text(machine.name) for machine in named]
    for row in rows:
        place = _whole(row, "batch" if "job" in row.cells else "first_batch")
        job = _job(row, instance.size_scale, instance.time_scale)
        if meanings:
            job = Job(*job, **{name: _meant(row, name, known) for name, known in meanings.items()})
        length = _whole(row, "batches")
        machine = _machine(row, machine_names)
        jobs_by_run[place, length, machine][job] += _whole(row, "jobs_per_batch")
    patterns = []
    machines = []
    for place, length, machine in sorted(jobs_by_run):
        jobs = jobs_by_run[place, length, machine]
        patterns.append(Pattern(tuple(jobs.items()), length))
        machines.append(machine)
    return Schedule(tuple(patterns), tuple(machines) if "machine" in rows[0].cells else ())


def _meanings(instance: Instance, legend: Legend) -> dict[str, dict[StoredCell | None, Any]]:
    """For the columns of a job's traits, the instance's value behind each cell."""

    def date(time: int) -> StoredCell | None:
        text = legend.date(time, instance.time_scale)
        return text if legend.calendar else _number(text)

    def due(time: int) -> StoredCell | None:
        return "" if time == instance.no_due else date(time)

    def family(number: int) -> StoredCell | None:
        return as_text(legend.family(number))

    meanings: dict[str, dict[StoredCell | None, Any]] = {}
    for name, values, cell_of in (
        ("family", instance.families, family),
        ("release", instance.releases, date),
        ("due", instance.dues, due),
    ):
        if values is not None:
            meanings[name] = {cell_of(value): value for value in np.unique(values).tolist()}
    for name, cell in plant_cells(instance).items():
        values = np.unique(instance.trait(ARRAYS[name])).tolist()
        if name == "eligible":
            meanings[name] = {cell(bits): machines_in(bits) for bits in values}
        else:
            meanings[name] = {cell(value) and _number(cell(value)): value for value in values}
    return meanings


def _machine(row: StoredRow, names: list[str]) -> int:
    """Counted from 0. `names` are those of the plant's machines, if there is one."""
    if not names or "machine" not in row.cells:
        return _whole(row, "machine") - 1
    if str(row.cells["machine"]) not in names:
        raise InvalidScheduleError(f"Line {row.line}: there is no machine {row.cells['machine']}.")
    return names.index(str(row.cells["machine"]))


def _meant(row: StoredRow, name: str, known: dict[StoredCell | None, Any]) -> Any:
    if name not in row.cells:
        raise InvalidScheduleError(f"Its header lacks the column {name}.")
    cell = row.cells[name]
    if cell not in known:
        raise InvalidScheduleError(f"Line {row.line}: no job has the {name} {_shown(cell)}.")
    return known[cell]


def _job(row: StoredRow, size_scale: int, time_scale: int) -> Job:
    return Job(_whole(row, "size", size_scale), _whole(row, "processing_time", time_scale))


def _whole(row: StoredRow, name: str, scale: int = 1) -> int:
    """A count is 1 in the form that does not have it."""
    value = row.cells.get(name, 1)
    if isinstance(value, str):
        raise InvalidScheduleError(f"Line {row.line}: {name} is {value[:40]!r}, not a number.")
    whole = round(value * scale)
    # Endless decimals are cut short. Every cell is held against the schedule later.
    is_cut_short = 10**20 % scale != 0 and abs(value - Fraction(whole, scale)) < 1e-6
    if value <= 0 or (whole != value * scale and not is_cut_short):
        raise InvalidScheduleError(f"Line {row.line}: {name} cannot be {_shown(value)} here.")
    return whole


def _scale(values: list[StoredCell]) -> int:
    """The least power of ten that makes all the values whole."""
    denominators = {Fraction(value).denominator for value in set(values)}
    scale = 1
    while any(scale % denominator for denominator in denominators):
        scale *= 10
    return scale


def _compare(
    rows: list[StoredRow], expected: list[StoredRow], columns: list[str], fault: str
) -> None:
    pick = itemgetter(*columns)
    left = Counter(pick(row.cells) for row in expected)
    for line, cells in rows:
        left[pick(cells)] -= 1
        if left[pick(cells)] < 0:
            content = ", ".join(f"{name} {_shown(cells[name])}" for name in columns)
            raise InvalidScheduleError(f"Line {line} ({content}) {fault}.")


def _shown(value: StoredCell) -> str:
    return str(float(value) if isinstance(value, Fraction) else value)
