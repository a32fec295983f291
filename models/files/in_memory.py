"""An instance that a caller hands over as Python objects."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from batchlab.basics.errors import InputError

from ..problem.instance import Instance
from ..problem.kinds import arrays_of, machine_sets
from .instance_files import source_fields
from .readers.plant_sheet import PlantSheet
from .readers.plants import plant_in_whole_units
from .source import JobList, Source


@dataclass(frozen=True, kw_only=True)
class _InMemory(Source):
    instance: Instance

    def load(self) -> Instance:
        return self.instance

    def job_list(self) -> JobList:
        return JobList.of(self.instance)


def in_memory(
    given: Instance | Iterable[tuple[int, int]],
    capacity: Decimal | None,
    machines: int | None,
    objective: str | None = None,
    sheet: PlantSheet | None = None,
) -> tuple[Source, Instance, JobList]:
    """As `read_file` does for a file. The `sheet` of a plant is in the jobs' whole units."""
    if sheet and (capacity is not None or machines):
        raise InputError("The plant takes the place of `machines` and `capacity`: leave them out.")
    if isinstance(given, Instance):
        instance = _changed(given, capacity, machines, objective, sheet)
        jobs = JobList.of(instance)
    elif not sheet and (capacity is None or capacity % 1):
        raise InputError(f"The capacity is {capacity}: give a whole number with a list of jobs.")
    else:
        arrays = arrays_of(given)
        plant = plant_in_whole_units(sheet, arrays.get("families", ())) if sheet else None
        instance = Instance.from_arrays(
            int(capacity or 0), machines=machines or 1, plant=plant, objective=objective, **arrays
        )
        listed: dict[str, Any] = {
            name: machine_sets(each) if name == "eligibles" else np.array(each, np.int64)
            for name, each in arrays.items()
        }
        jobs = JobList(**listed)
    source = _InMemory(name="instance", instance=instance, **source_fields(instance))
    return source, instance, jobs


def _changed(
    given: Instance,
    capacity: Decimal | None,
    machines: int | None,
    objective: str | None,
    sheet: PlantSheet | None,
) -> Instance:
    if capacity is not None:
        raise InputError("An Instance has its own capacity: leave `capacity` out.")
    if given.plant and machines:
        raise InputError("This Instance has a plant, which has its machines: leave `machines` out.")
    if sheet and (given.size_scale, given.time_scale) != (1, 1):
        raise InputError("This Instance has scaled numbers: give it a `Plant` in the same units.")
    plant = plant_in_whole_units(sheet, given.trait("families").tolist()) if sheet else given.plant
    goal = objective or given.goal
    return replace(given, machines=machines or given.machines, plant=plant, goal=goal)
