"""Schedule a part of an instance's jobs on its own, and round the LP down to leave such a part."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from batchlab.models.bounds.counting import batches_by_weight
from batchlab.models.bounds.pattern_lp import PatternLP
from batchlab.models.instance import Instance, Job
from batchlab.models.schedule import Pattern, Schedule
from batchlab.models.search.bestfit import best_fit
from batchlab.models.search.guide import Guide, share_of
from batchlab.models.search.room_search import MOST_JOBS
from batchlab.models.slots import fill

Random = np.random.Generator


def duration(patterns: Iterable[Pattern]) -> int:
    return sum(pattern.time * pattern.repeat for pattern in patterns)


def jobs_in(patterns: Iterable[Pattern]) -> Counter[Job]:
    jobs: Counter[Job] = Counter()
    for pattern in patterns:
        for job, count in pattern.jobs:
            jobs[job] += count * pattern.repeat
    return jobs


def reschedule(
    patterns: tuple[Pattern, ...],
    capacity: int,
    width: int,
    random: Random,
    deadline: float,
    pricing_seconds: float = math.inf,
) -> tuple[Pattern, ...]:
    """Batches for the same jobs that take no longer. Where they take as long, new ones are best."""
    instance = _instance(jobs_in(patterns), capacity)
    needed = batches_by_weight(instance)
    searchable = instance.jobs <= MOST_JOBS  # if not, nothing can be done without the LP
    priced_by = share_of(deadline, 0.5, pricing_seconds if searchable else math.inf)
    guide = Guide(instance, needed, Schedule(patterns), priced_by)
    found = None
    if searchable:
        found = guide.varied(random).run(width, duration(patterns) + 1, deadline).schedule
    elif guide.lp:
        kept, rest = round_down(guide.lp, 0.0, random)
        if kept:
            found = Schedule(kept + (rest and reschedule(rest, capacity, width, random, deadline)))
    return found.patterns if found and duration(found.patterns) <= duration(patterns) else patterns


def round_down(
    lp: PatternLP, released: float, random: Random
) -> tuple[tuple[Pattern, ...], tuple[Pattern, ...]]:
    """Whole batches of the LP's solution, and the best-fit batches of the jobs that they leave.

    About `released` more jobs are left over at random, to give the rest some freedom.
    """
    instance = lp.coarse.instance
    repeats = np.floor(lp.repeats() + 1e-6).astype(np.int64)
    columns = np.flatnonzero(repeats > 0)
    # Rare batches must give up jobs too, or the rest has no choice among their kinds.
    weights = np.sqrt(repeats[columns])
    jobs = max(1.0, sum(w * sum(lp.batches[c][1]) for c, w in zip(columns, weights, strict=True)))
    freed = np.floor(weights * released / jobs + random.random(len(columns))).astype(np.int64)
    slots = map(lp.slots, columns.tolist(), (repeats[columns] - freed).tolist())
    # On a coarse unit, the LP knows batches that are too full in truth.
    fitting = (s for s in slots if sum(a * b for a, b in s.sizes.items()) <= instance.capacity)
    kept = fill(instance, fitting).patterns
    left = Counter(instance.kinds) - jobs_in(kept)
    return kept, best_fit(_instance(left, instance.capacity)).patterns if left else ()


def _instance(jobs: Counter[Job], capacity: int) -> Instance:
    sizes, times = zip(*jobs, strict=True)
    return Instance.from_arrays(capacity, sizes, times, list(jobs.values()))
