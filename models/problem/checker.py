"""Verify a schedule against its instance. Nothing here knows how the schedule was found."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from batchlab.basics.errors import InvalidScheduleError

from .features import OF_PLANTS
from .instance import Instance
from .job import TRAITS, machines_in
from .kinds import Integers, are_eligible, group
from .schedule import Columns, Given, Schedule
from .terms import MEASURES, TimedJobs
from .timeline import Timeline, timeline


class Worth(NamedTuple):
    """Of a valid schedule, in the instance's whole units."""

    makespan: int
    value: int  # of the objective
    terms: dict[str, int]  # those that the objective has
    late: int | None  # the number of jobs that end after their due date, if any has one


def check(instance: Instance, schedule: Given) -> int:
    """Return the value of the instance's objective, in its whole units.

    By default that is the makespan, or with due dates the maximum lateness.

    Args:
        instance: The jobs, the capacity and the machines.
        schedule: A `Schedule`, or one list of (size, processing time) pairs per batch. With
            several machines, one such list of batches per machine.

    Raises:
        InvalidScheduleError: With the reason, unless it holds each job once, in batches that keep
            every rule of the instance.

    >>> check(Instance.from_jobs(8, [(2, 7), (6, 1), (4, 8)]), [[(4, 8), (2, 7)], [(6, 1)]])
    9
    """
    return assess(instance, Schedule.of(schedule, instance.machines, instance.is_ordered)).value


def assess(instance: Instance, schedule: Schedule) -> Worth:
    """As `check`, with more figures."""
    columns = schedule.columns()
    _require_a_batch(columns)
    _require_no_empty_batch(columns)
    _require_positive_numbers(columns)
    _require_a_machine_for_each_batch(instance, columns)
    _require_machines_to_exist(instance, columns)
    _require_batches_to_fit(instance, columns)
    _require_one_family_per_batch(columns)
    _require_each_job_once(instance, columns)
    _require_eligible_machines(instance, columns)
    _require_stays_to_suit(instance, columns)
    # The timeline keeps the other rules: a batch waits for its jobs, its set-up and its machine.
    timed = TimedJobs(instance, *timed_columns(instance, columns))
    terms = {name: MEASURES[name](timed) for name in instance.weights}
    value = sum(weight * terms[name] for name, weight in instance.weights.items())
    late = None if instance.dues is None else timed.late
    return Worth(MEASURES["makespan"](timed), value, terms, late)


def timed_columns(instance: Instance, columns: Columns) -> tuple[Columns, Timeline]:
    """With their timeline. In a plant, and for sums over jobs, equal batches are told apart."""
    if instance.features & OF_PLANTS:
        columns = columns.one_by_one()
    return columns, timeline(columns, instance.plant)


def _require_a_batch(columns: Columns) -> None:
    if not len(columns.lengths):
        raise _invalid("it has no batch")


def _require_no_empty_batch(columns: Columns) -> None:
    if columns.lengths.min() < 1:
        raise _invalid(f"batch {_first_batch(columns, columns.lengths < 1)} is empty")


def _require_positive_numbers(columns: Columns) -> None:
    numbers = columns.sizes, columns.times, columns.counts, columns.repeats
    least = min(column.min() for column in numbers)
    if least < 1:
        raise _invalid(f"it has {least} in place of a whole number above 0")


def _require_a_machine_for_each_batch(instance: Instance, columns: Columns) -> None:
    machines = columns.machines
    if machines is None and instance.machines == 1:
        return
    if machines is None or len(machines) != len(columns.lengths):
        raise _invalid("it does not say each batch's machine. Give one list of batches per machine")


def _require_machines_to_exist(instance: Instance, columns: Columns) -> None:
    machines = columns.machines
    if machines is None:
        return
    unknown = machines[(machines < 0) | (machines >= instance.machines)]
    if len(unknown):
        raise _invalid(f"it uses machine {unknown[0] + 1}, and there are {instance.machines}")


def _require_batches_to_fit(instance: Instance, columns: Columns) -> None:
    # Doubles cannot wrap around, and are exact far beyond any capacity or count of jobs.
    loads = np.add.reduceat(columns.sizes * columns.counts.astype(float), columns.firsts)
    capacities = np.broadcast_to(instance.capacity, len(loads))
    if instance.plant and columns.machines is not None:
        machines = instance.plant.machines
        capacities = np.array([machine.capacity for machine in machines])[columns.machines]
    overloaded = loads > capacities
    if overloaded.any():
        load = int(loads[overloaded][0])
        capacity = int(capacities[overloaded][0])
        raise _invalid(
            f"batch {_first_batch(columns, overloaded)} holds {instance.user_size(load)}, "
            f"above the capacity {instance.user_size(capacity)}"
        )


def _require_eligible_machines(instance: Instance, columns: Columns) -> None:
    if columns.eligibles is None or columns.machines is None:
        return
    machines = np.repeat(columns.machines, columns.lengths)
    is_barred = ~are_eligible(columns.eligibles, machines)
    misplaced = np.logical_or.reduceat(is_barred, columns.firsts)
    if misplaced.any():
        name = instance.full_plant.machines[columns.machines[misplaced][0]].name
        raise _invalid(
            f"batch {_first_batch(columns, misplaced)} holds a job for which the machine {name} "
            "is not eligible"
        )


def _require_stays_to_suit(instance: Instance, columns: Columns) -> None:
    stays = columns.max_durations
    if stays is None:
        return
    times = np.maximum.reduceat(columns.times, columns.firsts)
    stays_too_long = (stays > 0) & (stays < np.repeat(times, columns.lengths))
    too_long = np.logical_or.reduceat(stays_too_long, columns.firsts)
    if too_long.any():
        time = instance.user_time(int(times[too_long][0]))
        stay = instance.user_time(int(stays[stays_too_long][0]))
        raise _invalid(
            f"batch {_first_batch(columns, too_long)} takes {time}, and holds a job that may "
            f"stay in for only {stay}"
        )


def _require_one_family_per_batch(columns: Columns) -> None:
    families = columns.families
    if families is None:
        return
    firsts = columns.firsts
    mixed = np.minimum.reduceat(families, firsts) != np.maximum.reduceat(families, firsts)
    if mixed.any():
        raise _invalid(f"batch {_first_batch(columns, mixed)} holds jobs of several families")


def _require_each_job_once(instance: Instance, columns: Columns) -> None:
    """Each kind's jobs in the schedule, less those in the instance, must come to 0."""
    placed = columns.counts * np.repeat(columns.repeats, columns.lengths).astype(float)
    fields = _fields_of_both(instance, columns)
    order, firsts = group(list(fields.values()))
    signed_counts = np.concatenate([placed, -instance.counts])[order]
    excess = np.add.reduceat(signed_counts, firsts)
    if not excess.any():
        return
    kind = int((excess != 0).argmax())
    wanted = abs(np.add.reduceat(signed_counts.clip(max=0), firsts)[kind])
    row = order[firsts[kind]]
    job = {name: int(values[row]) for name, values in fields.items()}
    has_features = len(fields) > 2  # more than a size and a time
    hint = ". Keep each Job as the instance gave it" if has_features else ""
    raise _invalid(
        f"it has {wanted + excess[kind]:.0f} job(s) of {_job_in_words(instance, job)}, "
        f"where the instance has {wanted:.0f}{hint}"
    )


def _fields_of_both(instance: Instance, columns: Columns) -> dict[str, Integers]:
    """Each field that tells kinds apart: the schedule's values, followed by the instance's."""
    fields = {
        "time": np.concatenate([columns.times, instance.times]),
        "size": np.concatenate([columns.sizes, instance.sizes]),
    }
    for trait in TRAITS:
        placed = getattr(columns, trait.array)
        if placed is None and getattr(instance, trait.array) is None:
            continue
        if placed is None:
            placed = np.full(len(columns.counts), trait.default)
        fields[trait.name] = np.concatenate([placed, instance.trait(trait.array)])
    return fields


def _invalid(reason: str) -> InvalidScheduleError:
    return InvalidScheduleError(f"Invalid schedule: {reason}.")


def _job_in_words(instance: Instance, job: dict[str, int]) -> str:
    """Such as "size 4 and time 8 and family 2", in the user's units."""
    time = instance.user_time
    shown: dict[str, Callable[[int], object]] = {
        "family": str,
        "priority": lambda value: value / instance.priority_scale,
        "eligible": machines_in,
    }
    words = [f"size {instance.user_size(job['size'])}", f"time {time(job['time'])}"]
    for trait in TRAITS:
        if trait.name in job:
            words.append(f"{trait.words} {shown.get(trait.name, time)(job[trait.name])}")
    return " and ".join(words)


def _first_batch(columns: Columns, chosen: np.ndarray) -> int:
    """The number of the first batch of the chosen patterns."""
    return 1 + int(columns.repeats[: chosen.argmax()].sum())
