"""`bestfit` for each family, and the batches to the machines, longest first."""

from ...problem.progress import Progress, share_of
from .bounds import average_bound
from .families import Families
from .spreading import batch_times, longest_first, placed

_SHARE = 0.8  # of the time; the rest is for putting very many families together


def run(progress: Progress) -> None:
    """Report one schedule and one bound."""
    if not first_schedule(progress).complete:
        progress.ran_out_of_time()


def first_schedule(progress: Progress) -> Families:
    """Report it with its bound, and return the families' parts."""
    instance = progress.instance
    families = Families(instance)
    families.best_fit(share_of(progress.deadline, _SHARE))
    batches = families.batches()
    shares = longest_first(batch_times(batches), instance.machines)
    progress.offer(placed(batches, shares), "bestfit")
    progress.prove(average_bound(instance, families.bound()), "counting")
    return families
