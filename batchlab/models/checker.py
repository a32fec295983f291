"""Verify a schedule against its instance. Nothing here knows how the schedule was found."""

from collections import Counter
from numbers import Integral

from batchlab.models.errors import InvalidScheduleError
from batchlab.models.instance import Instance, Job
from batchlab.models.schedule import Schedule


def check(instance: Instance, schedule: Schedule) -> int:
    """Return the makespan, or raise `InvalidScheduleError` with the reason."""
    placed: Counter[Job] = Counter()
    makespan, number = 0, 1
    for pattern in schedule.patterns:
        if not pattern.jobs:
            raise InvalidScheduleError(f"Invalid schedule: batch {number} is empty.")
        repeat = _positive(pattern.repeat, number)
        load = longest = 0
        for (size, time), count in pattern.jobs:
            job = Job(_positive(size, number), _positive(time, number))
            placed[job] += _positive(count, number) * repeat
            load += job.size * int(count)
            longest = max(longest, job.time)
        if load > instance.capacity:
            raise InvalidScheduleError(
                f"Invalid schedule: batch {number} holds {instance.user_size(load)}, "
                f"above the capacity {instance.user_size(instance.capacity)}."
            )
        makespan += longest * repeat
        number += repeat
    if dict(placed) != instance.kinds:
        job = next(j for j in (*instance.kinds, *placed) if placed[j] != instance.kinds.get(j, 0))
        raise InvalidScheduleError(
            f"Invalid schedule: it has {placed[job]} job(s) of size {instance.user_size(job.size)} "
            f"and time {instance.user_time(job.time)}, where the instance has "
            f"{instance.kinds.get(job, 0)}."
        )
    return makespan


def _positive(value: int, batch: int) -> int:
    if not (type(value) is int or isinstance(value, Integral)) or value < 1:
        raise InvalidScheduleError(
            f"Invalid schedule: batch {batch} has {value!r} in place of a whole number above 0."
        )
    return int(value)
