"""Schedule a part of an instance's jobs on its own, and round the LP down to leave such a part."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from ...problem.instance import Instance, Job
from ...problem.progress import share_of
from ...problem.schedule import Pattern, Schedule
from ...problem.slots import fill
from ..bounds.counting import batches_by_weight
from ..bounds.pattern_lp import Fractional
from .bestfit import best_fit
from .guide import Guide
from .tuning import DEFAULTS, Tuning

Random = np.random.Generator
Patterns = tuple[Pattern, ...]

MOST_COPIES = 12
NEARLY = 0.02  # the first-order method leaves a whole batch a little short


def total_time(patterns: Iterable[Pattern]) -> int:
    """How long these batches take."""
    return sum(pattern.time * pattern.repeat for pattern in patterns)


def jobs_in(patterns: Iterable[Pattern]) -> Counter[Job]:
    """The number of jobs of each kind."""
    jobs: Counter[Job] = Counter()
    for pattern in patterns:
        for job, count in pattern.jobs:
            jobs[job] += count * pattern.repeat
    return jobs


def split_copies(patterns: Patterns) -> tuple[Patterns, Patterns]:
    """Batches to leave alone, and a few copies of each to work on, so that any count will do."""
    fixed = (p._replace(repeat=p.repeat - MOST_COPIES) for p in patterns if p.repeat > MOST_COPIES)
    return tuple(fixed), tuple(p._replace(repeat=min(p.repeat, MOST_COPIES)) for p in patterns)


def reschedule(
    patterns: Patterns,
    capacity: int,
    width: int,
    random: Random,
    deadline: float,
    tuning: Tuning = DEFAULTS,
) -> Patterns:
    """Batches for the same jobs that take no longer. Where they take as long, new ones are best."""
    instance = _instance(jobs_in(patterns), capacity)
    needed, priced_by = batches_by_weight(instance), share_of(deadline, 0.5)
    searchable = instance.jobs <= tuning.most_searched_jobs  # if not, only the LP can help
    guide = Guide(instance, needed, Schedule(patterns), priced_by, tuning, rough=searchable)
    found = None
    if searchable:
        found = guide.varied(random).run(width, total_time(patterns) + 1, deadline).schedule
    else:
        kept, rest = round_down(guide.solution, 0.0, random)
        if kept:
            rest = rest and reschedule(rest, capacity, width, random, deadline, tuning)
            found = Schedule(kept + rest)
    new = found.patterns if found else patterns
    return new if total_time(new) <= total_time(patterns) else patterns


def round_greedily(solution: Fractional, random: Random) -> Patterns:
    """Whole batches of the LP's solution, then its largest fractions while their jobs are left."""
    instance, kinds = solution.coarse.instance, list(solution.coarse.instance.kinds)
    kept = list(_whole_batches(solution, 0.0, random))
    left = Counter(instance.kinds) - jobs_in(kept)
    fractions = (solution.repeats + NEARLY) % 1 * random.uniform(0.7, 1, len(solution.repeats))
    for column in np.argsort(-fractions)[: (fractions > 0.2).sum()]:
        members, copies = solution.batches[column]
        pattern = Pattern(tuple((kinds[kind], n) for kind, n in zip(members, copies, strict=True)))
        if pattern.load <= instance.capacity and all(left[job] >= n for job, n in pattern.jobs):
            left.subtract(dict(pattern.jobs))
            kept.append(pattern)
    return tuple(kept)


def round_down(solution: Fractional, released: float, random: Random) -> tuple[Patterns, Patterns]:
    """Whole batches of the LP's solution, and the best-fit batches of the jobs that they leave.

    About `released` more jobs are left over at random, to give the rest some freedom.
    """
    instance, kept = solution.coarse.instance, _whole_batches(solution, released, random)
    left = Counter(instance.kinds) - jobs_in(kept)
    return kept, best_fit(_instance(left, instance.capacity)).patterns if left else ()


def _whole_batches(solution: Fractional, released: float, random: Random) -> Patterns:
    instance = solution.coarse.instance
    repeats = np.floor(solution.repeats + NEARLY).astype(np.int64)
    columns = np.flatnonzero(repeats > 0)
    # Rare batches must give up jobs too, or the rest has no choice among their kinds.
    weights = np.sqrt(repeats[columns])
    jobs = max(1.0, float(weights @ [sum(solution.batches[column][1]) for column in columns]))
    freed = np.floor(weights * released / jobs + random.random(len(columns))).astype(np.int64)
    slots = map(solution.slots, columns.tolist(), (repeats[columns] - freed).tolist())
    # On a coarse unit, the LP knows batches that are too full in truth.
    fitting = (s for s in slots if sum(a * b for a, b in s.sizes.items()) <= instance.capacity)
    return fill(instance, fitting).patterns


def _instance(jobs: Counter[Job], capacity: int) -> Instance:
    sizes, times = zip(*jobs, strict=True)
    return Instance.from_arrays(capacity, sizes, times, list(jobs.values()))
