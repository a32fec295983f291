"""Instances in files: find them, know them by their content, and load them again."""

import hashlib
import logging
import zlib
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Self

import numpy as np

from batchlab.models.errors import InputError
from batchlab.models.instance import Instance, Integers
from batchlab.models.instances.finding import absolute, list_files, name_instances, natural_order
from batchlab.models.instances.readers.draft import Content
from batchlab.models.instances.readers.options import ReadOptions
from batchlab.models.instances.readers.reading import files_of, parse, read_bytes
from batchlab.models.instances.source import JobList, Source

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class FileSource(Source):
    paths: tuple[Path, ...]  # one file, or the authors' sizes and processing times
    options: ReadOptions
    packed: tuple[bytes, ...] | None = field(default=None, repr=False)  # the files, compressed

    def load(self) -> Instance:
        return self._checked(self._data()).instance

    def job_list(self) -> JobList:
        return self._checked(self._data()).jobs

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
        if fingerprint(content.instance) != self.fingerprint:
            raise InputError(
                f"{' or '.join(map(str, self.paths))} has changed since the tasks were planned: "
                "give the command again to solve it as it is now."
            )
        return content


def find_sources(
    path: Path,
    capacity: Decimal | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    format: str | None = None,
) -> list[Source]:
    """Every instance in a file, a folder or a glob, read and checked, in natural order."""
    options = ReadOptions(capacity, encoding, decimal, format)
    root, files = list_files(absolute(path))
    groups = list(dict.fromkeys(files_of(file, options) for file in files))
    named = dict(zip(name_instances(groups, root), groups, strict=True))
    told: set[str] = set()
    return [_read(name, named[name], options, told)[0] for name in sorted(named, key=natural_order)]


def read_file(
    path: Path,
    capacity: Decimal | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    format: str | None = None,
) -> tuple[Source, Instance, JobList]:
    """One instance, read once. Either file of the authors' pair stands for both."""
    options = ReadOptions(capacity, encoding, decimal, format)
    path = absolute(path)
    paths = files_of(path, options)
    [name] = name_instances([paths], path.parent)
    source, content = _read(name, paths, options, set())
    return source, content.instance, content.jobs


def fingerprint(instance: Instance) -> str:
    """Stored results are found by this value, so its recipe must never change."""
    digest = hashlib.sha256()
    head = np.array([instance.capacity, instance.size_scale, instance.time_scale])
    for values in head, instance.sizes, instance.times, instance.counts:
        digest.update(np.ascontiguousarray(values, "<i8").data)
    return digest.hexdigest()[:16]


def _read(
    name: str, paths: tuple[Path, ...], options: ReadOptions, told: set[str]
) -> tuple[FileSource, Content]:
    content = parse(paths, tuple(map(read_bytes, paths)), options)
    for note in content.notes:
        if note not in told:  # the files of a folder tend to be alike
            told.add(note)
            _log.warning("note: %s: %s", paths[0], note)
    instance = content.instance
    capacity = instance.user_size(instance.capacity)
    source = FileSource(
        name=name,
        jobs=instance.jobs,
        capacity=capacity if capacity % 1 else int(capacity),
        type=content.type,
        replicate=content.replicate,
        origin="authors" if len(paths) == 2 else "file",
        fingerprint=fingerprint(instance),
        distinct_sizes=_distinct(np.sort(instance.sizes)),
        distinct_times=_distinct(instance.times),
        paths=paths,
        options=options,
    )
    return source, content


def _distinct(ordered: Integers) -> int:
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))
