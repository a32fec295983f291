"""`auto`: a schedule and a bound at once, then better ones until they meet."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...problem.instance import Instance
from ...problem.progress import Progress, share_of
from ..bounds.counting import batches_by_weight, counting_bound
from ..bounds.prices import CoarseInstance, volume_prices
from ..bounds.size_prices import size_prices
from ..bounds.waste import waste_bound
from . import beam, bestfit
from .core import Core
from .filling import fill_from_queues
from .guide import Guide, suits_simplex
from .reductions import solve_reduced
from .repacking import repack
from .rescheduling import Random
from .room_flow import RoomFlow
from .rounds import Rounds
from .slices import sweep
from .tuning import DEFAULTS, Tuning

SWEEP_WIDTH = 30
SECONDS_PER_KIND = 1e-5  # with less time left, a pass in Python could not finish


def run(progress: Progress, *, seed: int = 0) -> None:
    """Report schedules and bounds until they meet, or until the deadline."""
    solve(progress, np.random.default_rng(seed), DEFAULTS)


def solve(progress: Progress, random: Random, tuning: Tuning) -> None:
    """Do what `run` does, with this tuning."""
    if len(progress.instance.sizes) > tuning.most_priced_kinds:
        _solve_unpriced(progress, random, tuning)
    else:
        solve_reduced(progress, lambda rest: _solve_priced(rest, random, tuning))
    if not progress.proved:
        progress.ran_out_of_time()


def warm_up() -> None:
    """Compile the kernels, or load them from their cache."""
    beam.warm_up()
    instance = Instance.from_jobs(3, [(1, 1)])
    needed = batches_by_weight(instance)
    random = np.random.default_rng(0)
    RoomFlow(volume_prices(CoarseInstance.of(instance), needed)).arcs(2, 1)
    repack(instance, (), needed, random, 1)
    fill_from_queues(instance, np.ones(1), random)


def _fill(progress: Progress, random: Random, tuning: Tuning) -> None:
    """A schedule and a bound from prices for sizes alone."""
    instance = progress.instance
    prices = size_prices(instance, tuning.most_sizes, share_of(progress.deadline, 0.1))
    progress.offer(fill_from_queues(instance, prices.densities, random), "filling")
    needed = np.maximum(batches_by_weight(instance), prices.needed)
    progress.prove(counting_bound(instance, needed), "counting")
    print(f"filling: makespan {progress.makespan}, counting bound {progress.bound}")


def _solve_unpriced(progress: Progress, random: Random, tuning: Tuning) -> None:
    _fill(progress, random, tuning)
    pass_seconds = SECONDS_PER_KIND * len(progress.instance.sizes)
    if not progress.proved and progress.remaining > pass_seconds:
        progress.offer(bestfit.best_fit(progress.instance), "bestfit")
    while not progress.proved and progress.remaining > pass_seconds:
        sweep(progress, SWEEP_WIDTH, random, tuning)


def _solve_priced(progress: Progress, random: Random, tuning: Tuning) -> None:
    instance = progress.instance
    needed = bestfit.run(progress)
    if len(instance.sizes) > tuning.most_simplex_kinds and not progress.is_over:
        _fill(progress, random, tuning)
    if progress.is_over:
        return
    assert progress.schedule
    # Without the exact LP to build on them, the last few counts are worth little.
    share = 0.15 if suits_simplex(instance, tuning) else 0.03
    needed = beam.count_batches(progress, needed, share, tuning)
    if progress.is_over:
        return
    guide = Guide(instance, needed, progress.schedule, share_of(progress.deadline, 0.6), tuning)
    progress.prove(guide.prices.bound, guide.method)
    if guide.fills_up:
        deadline = share_of(progress.deadline, 0.1)
        progress.prove(waste_bound(guide.prices.coarse, needed, deadline), "counting with waste")
    print(f"prices: bound {progress.bound}, by {progress.bound_method}")
    core = None
    if tuning.solves_core:
        solve_core = partial(solve, random=random, tuning=replace(tuning, solves_core=False))
        core = Core(guide.prices, solve_core, random)
    Rounds(progress, guide, random, core).run()
