"""`auto`: a schedule and a bound at once, then better ones until they meet."""

import numpy as np

from batchlab.models.bounds.counting import batches_by_weight
from batchlab.models.bounds.prices import CoarseInstance, volume_prices
from batchlab.models.bounds.waste import waste_bound
from batchlab.models.instance import Instance
from batchlab.models.progress import Progress
from batchlab.models.search import beam, bestfit
from batchlab.models.search.guide import Guide, share_of, suits_lp
from batchlab.models.search.reductions import solve_reduced
from batchlab.models.search.room_flow import RoomFlow
from batchlab.models.search.rounds import Rounds, is_over
from batchlab.models.search.slices import sweep

MOST_PRICED_KINDS = 50_000
SWEEP_WIDTH = 30


def run(progress: Progress, *, seed: int = 0) -> None:
    """Report schedules and bounds until they meet, or until the deadline."""
    random = np.random.default_rng(seed)
    if len(progress.instance.sizes) > MOST_PRICED_KINDS:
        _solve(progress, random)  # reducing would double the seconds to the first schedule
    else:
        solve_reduced(progress, lambda rest: _solve(rest, random))
    if not progress.proved:
        progress.ran_out_of_time()


def warm_up() -> None:
    """Compile the kernels, or load them from their cache."""
    beam.warm_up()
    instance = Instance.from_jobs(3, [(1, 1)])
    RoomFlow(volume_prices(CoarseInstance.of(instance), batches_by_weight(instance))).arcs(2, 1)


def _solve(progress: Progress, random: np.random.Generator) -> None:
    instance = progress.instance
    bestfit.run(progress)
    if is_over(progress):
        return
    assert progress.schedule
    # Without the pattern LP to build on them, the last few counts are worth little.
    needed = beam.count_batches(progress, 0.15 if suits_lp(instance) else 0.03)
    if len(instance.sizes) > MOST_PRICED_KINDS:
        while not is_over(progress):
            sweep(progress, SWEEP_WIDTH, random)
    if is_over(progress):
        return
    guide = Guide(instance, needed, progress.schedule, share_of(progress.deadline, 0.6))
    progress.prove(guide.prices.bound, guide.method)
    if guide.fills_up:
        deadline = share_of(progress.deadline, 0.1)
        progress.prove(waste_bound(guide.prices.coarse, needed, deadline), "counting with waste")
    print(f"prices: bound {progress.bound}, by {progress.bound_method}")
    Rounds(progress, guide, random).run()
