"""`beam`: a beam search of fixed width, reported with the counting bound."""

import numpy as np

from batchlab.basics.errors import InputError

from ...problem.instance import Instance, Integers
from ...problem.progress import Progress, share_of
from ..bounds.counting import batches_by_weight, batches_used, counting_bound
from ..bounds.packing import batches_by_lp
from . import bestfit
from .guide import Guide
from .rescheduling import Random, total_time
from .slices import sweep
from .tuning import DEFAULTS, Tuning

FIRST_WIDTH = 10  # a narrow beam comes first, to finish under a short limit


def run(progress: Progress, *, seed: int = 0, width: int = 300) -> None:
    """Report the best schedule of a search that keeps `width` states per job."""
    if type(width) is not int or width < 1:
        raise InputError(f"The width of beam is {width!r}: use a whole number from 1.")
    instance = progress.instance
    random = np.random.default_rng(seed)
    needed = bestfit.run(progress)
    needed = count_batches(progress, needed, share=0.2)
    assert progress.schedule
    if progress.proved:
        return
    if instance.jobs > DEFAULTS.most_searched_jobs:
        sweep(progress, width, random)
    else:
        _search(progress, needed, width, random)
    print(f"beam: makespan {progress.makespan}, counting bound {progress.bound}")
    if progress.remaining <= 0 and not progress.proved:
        progress.ran_out_of_time()


def _search(progress: Progress, needed: Integers, width: int, random: Random) -> None:
    """Run a narrow beam over all jobs, and then one of the full width."""
    assert progress.schedule
    guide = Guide(progress.instance, needed, progress.schedule, share_of(progress.deadline, 0.6))
    nodes = 0
    widths = [FIRST_WIDTH, width] if width > FIRST_WIDTH else [width]
    for states in widths:
        target = total_time(progress.schedule.patterns)
        outcome = guide.varied(random).run(states, target, progress.deadline)
        nodes += outcome.nodes
        if outcome.schedule:
            progress.offer(outcome.schedule, "beam")
    progress.note(nodes=nodes)


def count_batches(
    progress: Progress, needed: Integers, share: float, tuning: Tuning = DEFAULTS
) -> Integers:
    """Raise the counting bound's counts by its LPs, in this share of the time, and prove it."""
    instance = progress.instance
    assert progress.schedule
    used = batches_used(instance, progress.schedule)
    deadline = share_of(progress.deadline, share, most=5)
    needed = batches_by_lp(instance, needed, deadline, used, tuning.most_sizes)
    progress.prove(counting_bound(instance, needed), "counting")
    return needed


def warm_up() -> None:
    """Compile the kernels, or load them from their cache."""
    instance = Instance.from_jobs(8, [(2, 7), (6, 1), (4, 8), (4, 3), (3, 3)])
    needed = batches_by_weight(instance)
    start = bestfit.best_fit(instance)
    guide = Guide(instance, needed, start, np.inf, Tuning(few_kinds=0), rough=True)
    guide.strict().run(width=1, target=22, deadline=np.inf)
