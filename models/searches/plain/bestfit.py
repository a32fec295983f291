"""`bestfit`: longest job first, each into the fullest batch that has room for it."""

from ...problem.instance import Instance, Integers
from ...problem.progress import Progress
from ...problem.schedule import Schedule
from ..bounds.counting import batches_by_weight, counting_bound
from .open_batches import NEW_BATCH, OpenBatches


def run(progress: Progress) -> Integers:
    """Report one schedule and the counting bound, and return that bound's counts."""
    instance = progress.instance
    needed = batches_by_weight(instance)
    progress.prove(counting_bound(instance, needed), "counting")
    progress.offer(best_fit(instance), "bestfit")
    print(f"bestfit: makespan {progress.makespan}, counting bound {progress.bound}")
    return needed


def best_fit(instance: Instance) -> Schedule:
    """Equal jobs enter equal batches together, so the work does not grow with the counts."""
    packed = OpenBatches(instance)
    for job, left in instance.kinds.items():
        while left:
            room, batches = packed.tightest(job.size) or (NEW_BATCH, left)
            space = instance.capacity if room == NEW_BATCH else room
            copies = min(space // job.size, left)
            batches = min(batches, left // copies)
            packed.add(job, copies, room, batches)
            left -= copies * batches
    return packed.schedule()
