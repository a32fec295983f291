"""What each job could do if it had the plant to itself. One that fits nowhere has no plan."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from batchlab.basics.errors import InputError

from .job import Job
from .kinds import are_eligible
from .plant import NEVER, Machine, Plant, Setups

if TYPE_CHECKING:
    from .instance import Instance, Integers


class ImpossibleJobError(InputError):
    """A `job` that no plan can hold. `rule` continues its name in a sentence."""

    def __init__(self, message: str, job: Job | None = None, rule: str = "") -> None:
        super().__init__(message)
        self.job = job
        self.rule = rule

    @classmethod
    def of(cls, instance: Instance, job: Job, rule: str) -> ImpossibleJobError:
        """An instance does not know its jobs' names, so this tells the job by its numbers."""
        name = f"of size {instance.user_size(job.size)} and time {instance.user_time(job.time)}"
        return cls(_no_plan(name, rule), job, rule)

    def naming(self, name: str) -> str:
        """The message, with the job's name."""
        return _no_plan(name, self.rule)


def _no_plan(name: str, rule: str) -> str:
    return f"No plan exists: the job {name} {rule}"


def may_take(instance: Instance, number: int, machine: Machine) -> np.ndarray:
    """For each kind, whether this machine is eligible and large enough."""
    fits = instance.sizes <= machine.capacity
    if instance.eligibles is None:
        return fits
    return fits & are_eligible(instance.eligibles, number)


def least_setup(setups: Setups, before: set[int | None], family: int) -> int:
    """Into a family, from any of those `before`."""
    return min(setups.between(other, family) for other in before) if setups.largest else 0


def earliest_ends(instance: Instance) -> Integers:
    """For each kind, a time before which it ends in no plan. `NEVER` if it fits nowhere."""
    plant = instance.full_plant
    releases = instance.trait("releases")
    ends = np.full_like(instance.times, NEVER)
    for number, machine in _unlike_machines(instance, plant):
        kinds = np.flatnonzero(may_take(instance, number, machine))
        starts = releases[kinds]
        if machine.has_hours or plant.setup_times.largest:
            starts = _earliest_starts(instance, plant, machine, kinds)
        ends[kinds] = np.minimum(ends[kinds], starts + instance.times[kinds])
    return ends


def refuse_impossible_jobs(instance: Instance) -> None:
    """Raise an `ImpossibleJobError` for the first job that breaks a rule all by itself."""
    stays = instance.trait("max_durations")
    too_long = (stays > 0) & (stays < instance.times)
    impossible = too_long | (earliest_ends(instance) == NEVER)
    if impossible.any():
        job = list(instance.kinds)[int(impossible.argmax())]
        raise ImpossibleJobError.of(instance, job, _broken_rule(instance, job))


def _unlike_machines(instance: Instance, plant: Plant) -> list[tuple[int, Machine]]:
    are_alike = instance.plant is None and instance.eligibles is None
    return list(enumerate(plant.machines[:1] if are_alike else plant.machines))


def _earliest_starts(
    instance: Instance, plant: Plant, machine: Machine, kinds: Integers
) -> Integers:
    """With the shortest set-up that any batch of its family can have on this machine."""
    families = instance.trait("families")
    before = {machine.family, *families.tolist()}

    @cache
    def setup_into(family: int) -> int:
        return least_setup(plant.setup_times, before, family)

    @cache
    def start_of(family: int, release: int, time: int) -> int:
        start = machine.earliest_start(0, release, setup_into(family), time)
        return NEVER if start is None else start

    columns = families, instance.trait("releases"), instance.times
    return np.array(list(map(start_of, *(values[kinds].tolist() for values in columns))), np.int64)


def _broken_rule(instance: Instance, job: Job) -> str:
    time = instance.user_time(job.time)
    if 0 < job.max_duration < job.time:
        return (
            f"takes {time}, but may stay in for only {instance.user_time(job.max_duration)}: "
            "raise its max_duration."
        )
    machines = instance.full_plant.machines
    eligible = [machines[number] for number in job.eligible] or machines
    large_enough = [machine.name for machine in eligible if machine.capacity >= job.size]
    if not large_enough:
        capacity = instance.user_size(max(machine.capacity for machine in eligible))
        return (
            f"is too large for its eligible machines, which hold at most {capacity}: make a "
            "larger one eligible."
        )
    return (
        f"takes {time}, which with its set-up fits into no shift or available interval of "
        f"{', '.join(large_enough)} once it is released: lengthen one, or make a machine "
        "unattended."
    )
