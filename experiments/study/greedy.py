"""A randomised heuristic to copy and change: first fit, again and again, in a shaken order."""

import random

from batchlab import Instance, Job, Progress


def build(
    instance: Instance, progress: Progress, seed: int, noise: float = 0.1, restarts: int = 200
) -> None:
    """Each time is changed by up to the share `noise` before the jobs are sorted by it."""
    rng, jobs = random.Random(seed), instance.expand()
    for _ in range(restarts):
        if progress.remaining <= 0:
            return progress.ran_out_of_time()
        jobs.sort(key=lambda job: -job.time * rng.uniform(1 - noise, 1 + noise))
        progress.offer(first_fit(jobs, instance.capacity), "first fit")


def first_fit(jobs: list[Job], capacity: int) -> list[list[Job]]:
    batches: list[list[Job]] = []
    rooms: list[int] = []
    for job in jobs:
        k = next((k for k, room in enumerate(rooms) if room >= job.size), len(rooms))
        if k == len(rooms):
            batches.append([])
            rooms.append(capacity)
        batches[k].append(job)
        rooms[k] -= job.size
    return batches
