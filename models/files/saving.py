"""Write instances as CSV files that read back as the same instances."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, repeat
from pathlib import Path

from batchlab.basics.atomic import write_atomically
from batchlab.basics.errors import InputError

from ..problem.instance import Instance
from ..problem.job import ARRAYS
from .cell_text import as_text, in_units
from .plant_text import as_written, plant_cells
from .readers.reading import MAX_FILE_BYTES
from .source import JobList, Source

MAX_LISTED_JOBS = 10**6  # larger instances get one row per kind of job
_CHUNK_ROWS = 1 << 16
_MAX_NAME_BYTES = 240


def save_instances(sources: Sequence[Source], folder: Path, overwrite: bool = False) -> int:
    """Return the number of files written. Those already there, unchanged, are left alone."""
    wanted = _destinations(sources, folder)
    pending = {path: source for path, source in wanted.items() if not _holds(path, source)}
    if not overwrite:
        _refuse_existing(pending)
    for path, source in pending.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        # Half a table would read as a smaller instance.
        write_atomically(path, _readable(path, source), durable=False)
    return len(pending)


def _refuse_existing(paths: Iterable[Path]) -> None:
    taken = [path for path in paths if os.path.lexists(path)]
    if taken:
        raise InputError(
            f"{taken[0]} exists with other content ({len(taken)} such in all), so nothing was "
            "written: use another folder, or give --overwrite."
        )


def _destinations(sources: Sequence[Source], folder: Path) -> dict[Path, Source]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder for the instances.")
    found: dict[str, tuple[Path, Source]] = {}
    inside = folder.resolve()
    for source in sources:
        safe_name = "/".join(map(_safe_part, source.name.split("/")))
        path = folder / f"{safe_name}.csv"
        if not path.parent.resolve().is_relative_to(inside):
            raise InputError(f"{path.parent} is a link out of {folder}: use another folder.")
        # Without regard to case, as macOS and Windows compare names.
        _, earlier = found.setdefault(str(path).casefold(), (path, source))
        if (earlier.name, earlier.fingerprint) != (source.name, source.fingerprint):
            raise InputError(
                f"The instances {earlier.name!r} and {source.name!r} would both be {path}: "
                "rename one, or write them to two folders."
            )
    return dict(found.values())


def _safe_part(part: str) -> str:
    """Not `..`, not hidden, and without what some file system refuses."""
    safe = re.sub(r'[\x00-\x1f\\:*?"<>|]|^\.|^~(?=\$)|^$', "_", part)
    return safe.encode()[:_MAX_NAME_BYTES].decode(errors="ignore")


def _holds(path: Path, source: Source) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        starts_alike = all(file.read(len(chunk)) == chunk for chunk in _chunks(source))
        return starts_alike and not file.read(1)


def _readable(path: Path, source: Source) -> Iterator[bytes]:
    size = 0
    for chunk in _chunks(source):
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            raise InputError(
                f"{path} would have over {MAX_FILE_BYTES:,} bytes, too many to read back: leave "
                "the instance out with --where, and run it from its spec."
            )
        yield chunk


def _chunks(source: Source) -> Iterator[bytes]:
    instance = source.load()
    is_listed = source.jobs <= MAX_LISTED_JOBS
    jobs = source.job_list() if is_listed else JobList.of(instance, source.legend)
    # A column named `id` may not repeat itself; one named `name` may.
    ids_are_unique = len(set(jobs.ids or ())) == len(jobs.sizes)
    label = "id" if ids_are_unique else "name"
    for start in range(0, len(jobs.sizes), _CHUNK_ROWS):
        columns = _columns(source, instance, jobs, slice(start, start + _CHUNK_ROWS), label)
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        if not start:
            writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=False))
        yield text.getvalue().encode()


def _columns(
    source: Source, instance: Instance, jobs: JobList, rows: slice, label: str
) -> dict[str, Iterator[object]]:
    columns: dict[str, Iterator[object]] = {}
    if jobs.ids is not None:
        columns[label] = map(as_text, jobs.ids[rows])
    columns["size"] = map(in_units, jobs.sizes[rows].tolist(), repeat(instance.size_scale))
    times = jobs.times[rows].tolist()
    calendar = jobs.legend.calendar
    name = f"processing_time ({calendar.unit})" if calendar else "processing_time"
    columns[name] = map(in_units, times, repeat(instance.time_scale))
    if jobs.counts is not None:
        columns["count"] = iter(jobs.counts[rows].tolist())
    columns["capacity"] = repeat(in_units(instance.capacity, instance.size_scale))
    if source.type is not None:
        columns["instance_type"] = repeat(as_text(source.type))
    if source.replicate is not None:
        columns["instance_replicate"] = repeat(source.replicate)
    return columns | _feature_columns(source, instance, jobs, rows)


def _feature_columns(
    source: Source, instance: Instance, jobs: JobList, rows: slice
) -> dict[str, Iterator[object]]:
    """Under names of our own, since a column called `due` counts only when the user names it."""
    columns: dict[str, Iterator[object]] = {}
    date = partial(jobs.legend.date, scale=instance.time_scale)
    if jobs.families is not None:
        columns["family"] = map(as_text, map(jobs.legend.family, jobs.families[rows].tolist()))
        columns["families"] = repeat(source.families)  # a small draw may miss some
    if jobs.releases is not None:
        columns["release"] = map(date, jobs.releases[rows].tolist())
    if jobs.dues is not None:
        dues = jobs.dues[rows].tolist()
        columns["due"] = ("" if due == instance.no_due else date(due) for due in dues)
    for name, cell in plant_cells(instance).items():
        values = getattr(jobs, ARRAYS[name])
        columns[name] = map(cell, values[rows].tolist())
    if instance.goal:
        columns["objective"] = repeat(instance.goal)
    if instance.plant:
        plant = json.dumps(as_written(instance, jobs.legend), ensure_ascii=False)
        columns["plant"] = chain([] if rows.start else [plant], repeat(""))
    if jobs.legend.calendar:
        columns["start_at"] = repeat(date(0))
    if instance.machines > 1 and not instance.plant:
        columns["machines"] = repeat(instance.machines)
    return {f"batchlab_{name}": cells for name, cells in columns.items()}
