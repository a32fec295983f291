"""`auto` for machines and families: the plain `auto` for each family, its batches spread out."""

import time
from functools import partial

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
_SECOND_LOOK, _LAST_LOOK = 0.3, 0.98
_MOST_PACKED = 2000  # batches
_FEW_BATCHES = 30  # on a machine. With more, they spread evenly, and only the families' gaps count.


def warm_up() -> None:
    """Load all that `run` needs."""
    auto.warm_up()
    whole_model.warm_up()


def run(progress: Progress, *, seed: int = 0) -> None:
    """Report schedules and bounds until they meet, or until the deadline."""
    random, machines = np.random.default_rng(seed), progress.instance.machines
    families = first_schedule(progress)
    assert progress.schedule
    by = partial(share_of, progress.deadline)
    if machines > 1 and not progress.proved:
        _spread(progress, families, random)
    _improve_families(progress, families, seed, random, by(_FIRST_LOOK))
    if machines > 1 and not progress.proved and progress.schedule.batches <= _MOST_PACKED:
        prove_by_packing(progress, families.least_times(by(_PACKING / 2)), by(_PACKING))
    if not progress.proved:
        spreads_badly = machines > 1 and progress.schedule.batches < _FEW_BATCHES * machines
        share = _SECOND_LOOK if spreads_badly else _LAST_LOOK
        _improve_families(progress, families, seed, random, by(share))
        if not spreads_badly and (families.unproved() or not families.complete):
            return None if progress.proved else progress.ran_out_of_time()
    if not progress.proved:
        whole_model.solve(progress, seed)


def _improve_families(
    progress: Progress, families: Families, seed: int, random: np.random.Generator, deadline: float
) -> None:
    """Each unproved family gets an equal share of the time that those before it have left."""
    parts, due = families.unproved(), 0.0
    for done, part in enumerate(parts):
        if progress.proved or (now := time.monotonic()) >= deadline:
            break
        part.deadline = now + (deadline - now) / (len(parts) - done)
        auto.run(part, seed=seed)
        if (now := time.monotonic()) > min(due, deadline) or part is parts[-1]:
            _spread(progress, families, random)
            due = now + 10 * (time.monotonic() - now)  # so that it takes a tenth of the time


def _spread(progress: Progress, families: Families, random: np.random.Generator) -> None:
    instance, batches = progress.instance, families.batches()
    progress.prove(average_bound(instance, families.bound()), "the families' bounds")
    times = spreading.batch_times(batches)
    shares = spreading.longest_first(times, instance.machines)
    target = max(progress.bound or 0, average_bound(instance, spreading.load(times)))
    spreading.balance(shares, target, random, share_of(progress.deadline, 0.1))
    progress.offer(spreading.placed(batches, shares), "the families' batches")
