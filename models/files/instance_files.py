"""Instances in files: find them, know them by their content, and load them again."""

import hashlib
import json
import logging
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any, Self

import numpy as np

from batchlab.basics.errors import InputError, located
from batchlab.basics.wording import printable

from ..problem.features import OF_PLANTS
from ..problem.instance import Instance, Integers
from ..problem.kinds import traits_of
from .finding import absolute, list_files, name_instances, natural_order
from .how_read import Reading
from .legend import NUMBERS, Legend
from .plant_text import in_whole_units
from .readers.draft import Content
from .readers.options import FEATURE_COLUMNS, ReadOptions
from .readers.reading import files_of, late_imports, parse, read_bytes
from .source import JobList, SizeRange, Source

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class FileSource(Source):
    """An instance that was read once, and is refused if its file no longer has that content."""

    paths: tuple[Path, ...]  # one file, or the authors' sizes and processing times
    options: ReadOptions
    imports: tuple[str, ...] = ()  # the slow modules that reading it needs
    packed: tuple[bytes, ...] | None = field(default=None, repr=False)  # the files, compressed

    def load(self) -> Instance:
        return self._checked(self._data()).instance

    def job_list(self) -> JobList:
        return self._checked(self._data()).jobs

    def warm_up(self) -> None:
        for module in self.imports:
            import_module(module)

    def portable(self) -> Self:
        if self.packed:
            return self
        return replace(self, packed=tuple(zlib.compress(data, 1) for data in self._data()))

    def _data(self) -> tuple[bytes, ...]:
        if self.packed:
            return tuple(map(zlib.decompress, self.packed))
        return tuple(map(read_bytes, self.paths))

    def _checked(self, data: tuple[bytes, ...]) -> Content:
        content = parse(self.paths, data, self.options)
        if fingerprint(content.instance, content.jobs.legend) != self.fingerprint:
            raise InputError(
                f"{' or '.join(map(str, self.paths))} has changed since the tasks were planned: "
                "give the command again to solve it as it is now."
            )
        return content


def find_sources(
    path: Path,
    capacity: Decimal | int | str | None = None,
    machines: Sequence[int] | None = None,
    **reading: Any,
) -> list[Source]:
    """Every instance in a file, a folder or a glob, read and checked, in natural order.

    Each comes once for each number of `machines`. `reading` has the other `ReadOptions`.
    """
    options = ReadOptions(capacity, **reading)
    told: set[str] = set()
    return [
        source
        for name, paths in _named_files(path, options)
        for source, _ in _read(name, paths, options, machines or [None], told)
    ]


def fingerprints_by_name(
    path: Path, machines: Sequence[int] | None = None, **reading: Any
) -> dict[str, set[str]]:
    """For each file of `find_sources`, by its name without variants. A refused one has none."""
    options = ReadOptions(**reading)
    found: dict[str, set[str]] = {}
    for name, paths in _named_files(path, options):
        found[name] = set()
        with suppress(InputError):
            sources = _read(name, paths, options, machines or [None], told=None)
            found[name] = {source.fingerprint for source, _ in sources}
    return found


def read_file(
    path: Path, capacity: Decimal | int | str | None = None, **reading: Any
) -> tuple[Source, Instance, JobList]:
    """One instance, read once. Either file of the authors' pair stands for both."""
    source, instance, jobs = read_quietly(path, capacity, **reading)
    assert source.reading
    _tell(source.reading, set())
    return source, instance, jobs


def read_quietly(
    path: Path, capacity: Decimal | int | str | None = None, **reading: Any
) -> tuple[Source, Instance, JobList]:
    """As `read_file`, but the user is not told how it was read."""
    options = ReadOptions(capacity, **reading)
    path = absolute(path)
    paths = files_of(path, options)
    [name] = name_instances([paths], path.parent)
    [(source, content)] = _read(name, paths, options, [options.machines], told=None)
    return source, content.instance, content.jobs


def fingerprint(instance: Instance, legend: Legend = NUMBERS) -> str:
    """Stored results are found by this value, so its recipe must never change."""
    digest = hashlib.sha256()
    head = np.array([instance.capacity, instance.size_scale, instance.time_scale])
    arrays = head, instance.sizes, instance.times, instance.counts
    for values in *arrays, *traits_of(instance).values():
        if values.dtype == object:  # sets of many machines
            digest.update(json.dumps(values.tolist()).encode())
        else:
            digest.update(np.ascontiguousarray(values, "<i8").data)
    if instance.features or legend != NUMBERS:
        calendar = [legend.calendar.text(0, 1), legend.calendar.unit] if legend.calendar else None
        variant = [sorted(instance.features), instance.machines, legend.families, calendar]
        variant += [] if instance.no_due is None else [instance.no_due]
        if instance.features & OF_PLANTS:
            plant = instance.plant and in_whole_units(instance.plant)
            variant += [instance.objective, instance.priority_scale, plant]
        digest.update(json.dumps(variant, default=int).encode())
    return digest.hexdigest()[:16]


def source_fields(instance: Instance, legend: Legend = NUMBERS) -> dict[str, Any]:
    """The fields of a `Source` that follow from its instance."""
    capacity = instance.user_size(instance.capacity)
    sizes = _different(instance.sizes)
    return {
        "jobs": instance.jobs,
        "capacity": capacity if capacity % 1 else int(capacity),
        "fingerprint": fingerprint(instance, legend),
        "distinct_sizes": len(sizes),
        "distinct_times": _distinct(instance.times),
        "size_range": _size_range(sizes, instance.capacity),
        "machines": instance.machines,
        "families": 1 if instance.families is None else len(_different(instance.families)),
        "features": instance.features,
        "goal": instance.goal,
        "legend": legend,
    }


def _named_files(path: Path, options: ReadOptions) -> list[tuple[str, tuple[Path, ...]]]:
    root, files = list_files(absolute(path))
    groups = list(dict.fromkeys(files_of(file, options) for file in files))
    named = zip(name_instances(groups, root), groups, strict=True)
    return sorted(named, key=lambda pair: natural_order(pair[0]))


def _read(
    name: str,
    paths: tuple[Path, ...],
    options: ReadOptions,
    machines: Sequence[int | None],
    told: set[str] | None,
) -> Iterator[tuple[FileSource, Content]]:
    data = tuple(map(read_bytes, paths))
    stated = parse(paths, data, replace(options, machines=machines[0]))
    if told is not None:
        _tell(stated.reading, told)
    for number in machines:
        with located(paths[0]):
            content = _on_machines(stated, number)
        facts = source_fields(content.instance, content.jobs.legend)
        facts["families"] = max(facts["families"], content.families or 1)
        source = FileSource(
            name=name + _variant_name(options, content),
            type=content.type,
            replicate=content.replicate,
            origin="authors" if len(paths) == 2 else "file",
            paths=paths,
            options=replace(options, machines=number),
            imports=late_imports(data),
            reading=stated.reading,
            **facts,
        )
        yield source, content


def _tell(reading: Reading, told: set[str]) -> None:
    """Only what is not yet `told`, as the files of a folder tend to be alike."""
    details = list(reading.details()) if reading.has_guesses else []
    notes = [note for note in reading.notes if note not in told]
    is_shown = not told.issuperset(details)
    told.update(details, notes)
    if is_shown:
        _log.warning("%s", "\n".join([reading.headline(), *details]))
    for note in notes:
        _log.warning("note: %s", printable(note if is_shown else f"{reading.file}: {note}"))


def _on_machines(content: Content, machines: int | None) -> Content:
    if machines is None or machines == content.instance.machines:
        return content
    return content._replace(instance=replace(content.instance, machines=machines))


def _variant_name(options: ReadOptions, content: Content) -> str:
    """What options add to the file, so that its variants can share a folder of results."""
    machines = content.instance.machines
    calendar = content.jobs.legend.calendar
    parts = [] if machines == content.machines else [f"m{machines}"]
    if options.sheet is not None and content.reading.sheet is not None:
        parts.insert(0, content.reading.sheet.casefold())
    # The other options correct the reading. Its results must replace those of the wrong one.
    named = {role: column for role, column in options.named.items() if role in FEATURE_COLUMNS}
    parts += [f"{role[0]}_{column.casefold()}" for role, column in named.items()]
    if options.objective and content.instance.goal:
        parts.append(content.instance.goal)
    if options.start_at and calendar:
        parts.append(f"from_{calendar.text(0, 1)}")
    return "".join("-" + re.sub(r"\W+", "_", part).strip("_") for part in parts)


def _size_range(rising: Integers, capacity: int) -> SizeRange:
    unit = int(np.gcd.reduce(rising))
    return SizeRange(int(rising[0]) // unit, int(rising[-1]) // unit, capacity // unit)


def _different(values: Integers) -> Integers:
    """In rising order. Where they are small, counting them is faster than sorting."""
    if values.max() <= len(values):
        return np.flatnonzero(np.bincount(values))
    rising = np.sort(values)
    return rising[np.r_[True, rising[1:] != rising[:-1]]]


def _distinct(ordered: Integers) -> int:
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))
