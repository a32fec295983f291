"""Verify a schedule against its instance. Nothing here knows how the schedule was found."""

import numpy as np

from batchlab.models.errors import InvalidScheduleError
from batchlab.models.instance import Instance
from batchlab.models.schedule import Batches, Columns, Schedule


def check(instance: Instance, schedule: Schedule | Batches) -> int:
    """Return the makespan, in the instance's whole units.

    Args:
        instance: The jobs and the capacity.
        schedule: A `Schedule`, or one list of (size, processing time) pairs per batch.

    Raises:
        InvalidScheduleError: With the reason, unless it holds each job once and all batches fit.

    >>> check(Instance.from_jobs(8, [(2, 7), (6, 1), (4, 8)]), [[(4, 8), (2, 7)], [(6, 1)]])
    9
    """
    if not isinstance(schedule, Schedule):
        schedule = Schedule.from_batches(schedule)
    columns = schedule.columns()
    _refuse_nonsense(columns)
    firsts = np.cumsum(columns.lengths) - columns.lengths
    # Doubles cannot wrap around, and are exact far beyond any capacity or count of jobs.
    loads = np.add.reduceat(columns.sizes * columns.counts.astype(float), firsts)
    if (over := loads > instance.capacity).any():
        pattern = int(over.argmax())
        raise InvalidScheduleError(
            f"Invalid schedule: batch {_number(columns, pattern)} holds "
            f"{instance.user_size(int(loads[pattern]))}, "
            f"above the capacity {instance.user_size(instance.capacity)}."
        )
    _compare_jobs(instance, columns)
    return int(np.maximum.reduceat(columns.times, firsts) @ columns.repeats)


def _refuse_nonsense(columns: Columns) -> None:
    if not len(columns.lengths):
        raise InvalidScheduleError("Invalid schedule: it has no batch.")
    if columns.lengths.min() < 1:
        number = _number(columns, int(columns.lengths.argmin()))
        raise InvalidScheduleError(f"Invalid schedule: batch {number} is empty.")
    if (least := min(column.min() for column in columns)) < 1:
        raise InvalidScheduleError(
            f"Invalid schedule: it has {least} in place of a whole number above 0."
        )


def _compare_jobs(instance: Instance, columns: Columns) -> None:
    """Each kind's jobs in the schedule, less those in the instance, must come to 0."""
    placed = columns.counts * np.repeat(columns.repeats, columns.lengths).astype(float)
    sizes = np.concatenate([columns.sizes, instance.sizes])
    times = np.concatenate([columns.times, instance.times])
    order = np.lexsort((sizes, times))[::-1]
    sizes, times = sizes[order], times[order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = (sizes[1:] != sizes[:-1]) | (times[1:] != times[:-1])
    firsts = np.flatnonzero(is_new)
    excess = np.add.reduceat(np.concatenate([placed, -instance.counts])[order], firsts)
    if excess.any():
        kind = (excess != 0).argmax()
        size, time = int(sizes[firsts[kind]]), int(times[firsts[kind]])
        wanted = instance.counts[(instance.sizes == size) & (instance.times == time)].sum()
        raise InvalidScheduleError(
            f"Invalid schedule: it has {wanted + excess[kind]:.0f} job(s) of size "
            f"{instance.user_size(size)} and time {instance.user_time(time)}, where the instance "
            f"has {wanted}."
        )


def _number(columns: Columns, pattern: int) -> int:
    """Of the pattern's first batch."""
    return 1 + int(columns.repeats[:pattern].sum())
