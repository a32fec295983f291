"""`auto` for machines and families: the plain `auto` for each family, its batches spread out."""

import time

import numpy as np

from ...problem.progress import Progress, share_of
from ..plain import auto
from . import spreading, whole_model
from .bestfit import first_schedule
from .bounds import average_bound, prove_by_packing
from .families import Families

# Shares of the time that is left when a stage begins.
_FIRST_LOOK = 0.05  # at all families, most of which are proved at once
_PACKING = 0.1
_SECOND_LOOK = 0.3
_LAST_LOOK = 0.98  # the second look, where it is meant to be the last stage
_BALANCING = 0.1

_MOST_PACKED = 2000  # batches
_FEW_BATCHES = 30  # on a machine. With more, they spread evenly, and only the families' gaps count.


def warm_up() -> None:
    """Load all that `run` needs."""
    auto.warm_up()
    whole_model.warm_up()


def run(progress: Progress, *, seed: int = 0) -> None:
    """Report schedules and bounds until they meet, or until the deadline."""
    random = np.random.default_rng(seed)
    machines = progress.instance.machines
    families = first_schedule(progress)
    assert progress.schedule
    if machines > 1 and not progress.proved:
        _spread(progress, families, random)
    _improve_families(progress, families, seed, random, _FIRST_LOOK)
    if machines > 1 and not progress.proved and progress.schedule.batches <= _MOST_PACKED:
        least_times = families.least_times(share_of(progress.deadline, _PACKING / 2))
        prove_by_packing(progress, least_times, share_of(progress.deadline, _PACKING))
    if progress.proved:
        return
    spreads_badly = machines > 1 and progress.schedule.batches < _FEW_BATCHES * machines
    share = _SECOND_LOOK if spreads_badly else _LAST_LOOK
    _improve_families(progress, families, seed, random, share)
    if progress.proved:
        return
    if spreads_badly or (families.complete and not families.unproved()):
        whole_model.solve(progress, seed)
    else:
        progress.ran_out_of_time()


def _improve_families(
    progress: Progress, families: Families, seed: int, random: np.random.Generator, share: float
) -> None:
    """Use this `share` of the time left. The families still to come divide what remains of it."""
    deadline = share_of(progress.deadline, share)
    parts = families.unproved()
    next_spreading = 0.0
    for done, part in enumerate(parts):
        now = time.monotonic()
        if progress.proved or now >= deadline:
            break
        part.deadline = now + (deadline - now) / (len(parts) - done)
        auto.run(part, seed=seed)
        solved_at = time.monotonic()
        if solved_at > min(next_spreading, deadline) or part is parts[-1]:
            _spread(progress, families, random)
            spent = time.monotonic() - solved_at
            next_spreading = solved_at + 10 * spent  # so that it takes a tenth of the time


def _spread(progress: Progress, families: Families, random: np.random.Generator) -> None:
    instance = progress.instance
    batches = families.batches()
    progress.prove(average_bound(instance, families.bound()), "the families' bounds")
    times = spreading.batch_times(batches)
    shares = spreading.longest_first(times, instance.machines)
    target = max(progress.bound or 0, average_bound(instance, spreading.load(times)))
    spreading.balance(shares, target, random, share_of(progress.deadline, _BALANCING))
    progress.offer(spreading.placed(batches, shares), "the families' batches")
