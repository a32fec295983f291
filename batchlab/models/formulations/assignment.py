"""What the two models with a variable per job and batch have in common."""

from collections import defaultdict
from typing import Any

from batchlab.models.instance import Job
from batchlab.models.schedule import Schedule


def decode_assignment(x: Any, jobs: list[Job]) -> Schedule:
    """`x[j, k]` is 1 where job j is in batch k."""
    batches = defaultdict(list)
    for (j, k), variable in x.items():
        if variable.value:
            batches[k].append(jobs[j])
    return Schedule.from_batches(batches.values())
