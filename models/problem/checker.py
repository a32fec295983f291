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
    _refuse_nonsense(columns)
    _check_machines(instance, columns)
    _check_batches(instance, columns)
    _compare_jobs(instance, columns)
    ends = timeline(columns).ends
    dues = 0 if columns.dues is None else np.minimum.reduceat(columns.dues, columns.firsts)
    return Worth(int(ends.max()), int((ends - dues).max()))


def _invalid(reason: str) -> InvalidScheduleError:
    return InvalidScheduleError(f"Invalid schedule: {reason}.")


def _refuse_nonsense(columns: Columns) -> None:
    if not len(columns.lengths):
        raise _invalid("it has no batch")
    if columns.lengths.min() < 1:
        raise _invalid(f"batch {_first(columns, columns.lengths < 1)} is empty")
    if (least := min(column.min() for column in (*columns[:3], columns.repeats))) < 1:
        raise _invalid(f"it has {least} in place of a whole number above 0")


def _check_machines(instance: Instance, columns: Columns) -> None:
    machines = columns.machines
    if machines is None and instance.machines == 1:
        return
    if machines is None or len(machines) != len(columns.lengths):
        raise _invalid("it does not say each batch's machine. Give one list of batches per machine")
    if len(others := machines[(machines < 0) | (machines >= instance.machines)]):
        raise _invalid(f"it uses machine {others[0] + 1}, and there are {instance.machines}")


def _check_batches(instance: Instance, columns: Columns) -> None:
    firsts, families = columns.firsts, columns.families
    # Doubles cannot wrap around, and are exact far beyond any capacity or count of jobs.
    loads = np.add.reduceat(columns.sizes * columns.counts.astype(float), firsts)
    if (over := loads > instance.capacity).any():
        raise _invalid(
            f"batch {_first(columns, over)} holds {instance.user_size(int(loads[over][0]))}, "
            f"above the capacity {instance.user_size(instance.capacity)}"
        )
    if families is not None:
        mixed = np.minimum.reduceat(families, firsts) != np.maximum.reduceat(families, firsts)
        if mixed.any():
            raise _invalid(f"batch {_first(columns, mixed)} holds jobs of several families")


def _compare_jobs(instance: Instance, columns: Columns) -> None:
    """Each kind's jobs in the schedule, less those in the instance, must come to 0."""
    placed = columns.counts * np.repeat(columns.repeats, columns.lengths).astype(float)
    keys = {}
    for word, there, wanted in [
        ("time", columns.times, instance.times),
        ("size", columns.sizes, instance.sizes),
        ("family", columns.families, instance.families),
        ("release date", columns.releases, instance.releases),
        ("due date", columns.dues, instance.dues),
    ]:
        if there is not None or wanted is not None:
            keys[word] = np.concatenate(
                [_or_zeros(there, placed), _or_zeros(wanted, instance.counts)]
            )
    order, firsts = group(list(keys.values()))
    signed = np.concatenate([placed, -instance.counts])[order]
    if (excess := np.add.reduceat(signed, firsts)).any():
        kind = int((excess != 0).argmax())
        has = -np.add.reduceat(signed.clip(max=0), firsts)[kind] + 0
        job = {word: int(key[order[firsts[kind]]]) for word, key in keys.items()}
        words = [f"size {instance.user_size(job.pop('size'))}"]
        words += (f"{w} {x if w == 'family' else instance.user_time(x)}" for w, x in job.items())
        hint = ". Keep each Job as the instance gave it" if len(keys) > 2 else ""
        raise _invalid(
            f"it has {has + excess[kind]:.0f} job(s) of {' and '.join(words)}, "
            f"where the instance has {has:.0f}{hint}"
        )


def _or_zeros(values: Integers | None, like: np.ndarray) -> Integers:
    return np.zeros(len(like), np.int64) if values is None else values


def _first(columns: Columns, chosen: np.ndarray) -> int:
    """The number of the first batch of the chosen patterns."""
    return 1 + int(columns.repeats[: chosen.argmax()].sum())
