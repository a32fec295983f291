"""Verify a schedule against its instance. Nothing here knows how the schedule was found."""

from typing import NamedTuple

import numpy as np

from batchlab.basics.errors import InvalidScheduleError

from .instance import Instance, Integers, group
from .schedule import Columns, Given, Schedule
from .timeline import timeline


class Worth(NamedTuple):
    """Of a valid schedule, in the instance's whole units."""

    makespan: int
    value: int  # the makespan again, or with due dates the maximum lateness


def check(instance: Instance, schedule: Given) -> int:
    """Return the makespan, or with due dates the maximum lateness, in the instance's whole units.

    Args:
        instance: The jobs, the capacity and the machines.
        schedule: A `Schedule`, or one list of (size, processing time) pairs per batch. With
            several machines, one such list of batches per machine.

    Raises:
        InvalidScheduleError: With the reason, unless it holds each job once, in batches that fit
            and hold one family each.

    >>> check(Instance.from_jobs(8, [(2, 7), (6, 1), (4, 8)]), [[(4, 8), (2, 7)], [(6, 1)]])
    9
    """
    return assess(instance, Schedule.of(schedule, instance.machines)).value


def assess(instance: Instance, schedule: Schedule) -> Worth:
    """As `check`, with the makespan too."""
    columns = schedule.columns()
    _require_a_batch(columns)
    _require_no_empty_batch(columns)
    _require_positive_numbers(columns)
    _require_a_machine_for_each_batch(instance, columns)
    _require_machines_to_exist(instance, columns)
    _require_batches_to_fit(instance, columns)
    _require_one_family_per_batch(columns)
    _require_each_job_once(instance, columns)
    # No schedule can break a release date, as the timeline lets each batch wait for its jobs.
    ends = timeline(columns).ends
    makespan = int(ends.max())
    if columns.dues is None:
        return Worth(makespan, value=makespan)
    return Worth(makespan, value=_maximum_lateness(ends, columns.dues, columns.firsts))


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
    overloaded = loads > instance.capacity
    if overloaded.any():
        load = int(loads[overloaded][0])
        raise _invalid(
            f"batch {_first_batch(columns, overloaded)} holds {instance.user_size(load)}, "
            f"above the capacity {instance.user_size(instance.capacity)}"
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
    fields = {}
    for name, in_schedule, in_instance in [
        ("time", columns.times, instance.times),
        ("size", columns.sizes, instance.sizes),
        ("family", columns.families, instance.families),
        ("release date", columns.releases, instance.releases),
        ("due date", columns.dues, instance.dues),
    ]:
        if in_schedule is not None or in_instance is not None:
            fields[name] = np.concatenate(
                [_or_zeros(in_schedule, columns.counts), _or_zeros(in_instance, instance.counts)]
            )
    return fields


def _or_zeros(values: Integers | None, like: Integers) -> Integers:
    return np.zeros(len(like), np.int64) if values is None else values


def _maximum_lateness(ends: Integers, dues: Integers, firsts: Integers) -> int:
    """The job of a batch that is due first is the latest."""
    earliest_dues = np.minimum.reduceat(dues, firsts)
    return int((ends - earliest_dues).max())


def _invalid(reason: str) -> InvalidScheduleError:
    return InvalidScheduleError(f"Invalid schedule: {reason}.")


def _job_in_words(instance: Instance, job: dict[str, int]) -> str:
    """Such as "size 4 and time 8 and family 2", in the user's units."""
    words = [f"size {instance.user_size(job['size'])}"]
    for name, value in job.items():
        if name == "family":
            words.append(f"family {value}")
        elif name != "size":
            words.append(f"{name} {instance.user_time(value)}")
    return " and ".join(words)


def _first_batch(columns: Columns, chosen: np.ndarray) -> int:
    """The number of the first batch of the chosen patterns."""
    return 1 + int(columns.repeats[: chosen.argmax()].sum())
