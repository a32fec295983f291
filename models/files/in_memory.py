"""An instance that a caller hands over as Python objects."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from batchlab.basics.errors import InputError

from ..problem.instance import Instance, fields_of
from .instance_files import source_fields
from .source import JobList, Source


@dataclass(frozen=True, kw_only=True)
class _InMemory(Source):
    instance: Instance

    def load(self) -> Instance:
        return self.instance

    def job_list(self) -> JobList:
        return JobList.of(self.instance)


def in_memory(
    given: Instance | Iterable[tuple[int, int]], capacity: Decimal | None, machines: int | None
) -> tuple[Source, Instance, JobList]:
    """As `read_file` does for a file."""
    if isinstance(given, Instance):
        if capacity is not None:
            raise InputError("An Instance has its own capacity: leave `capacity` out.")
        instance = replace(given, machines=machines or given.machines)
        jobs = JobList.of(instance)
    elif capacity is None or capacity % 1:
        raise InputError(f"The capacity is {capacity}: give a whole number with a list of jobs.")
    else:
        listed = list(given)
        instance = Instance.from_jobs(int(capacity), listed, machines or 1)
        sizes, times, families, releases, dues = np.array(fields_of(listed), np.int64)
        jobs = JobList(sizes, times, families=families, releases=releases, dues=dues)
    source = _InMemory(name="instance", instance=instance, **source_fields(instance))
    return source, instance, jobs
