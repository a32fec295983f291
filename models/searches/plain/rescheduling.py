"""Schedule a part of an instance's jobs on its own, and round the LP down to leave such a part."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ...problem.instance import Instance, Integers, Job
from ...problem.progress import share_of
from ...problem.schedule import Pattern, Schedule
from ...problem.slots import Slots, fill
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


def longest_first(patterns: Sequence[Pattern], random: Random) -> Integers:
    """The patterns' indices by falling time, in random order where times are equal."""
    times = np.array([pattern.time for pattern in patterns])
    return np.lexsort((random.random(len(patterns)), -times))


def split_copies(patterns: Patterns) -> tuple[Patterns, Patterns]:
    """Batches to leave alone, and a few copies of each to work on, so that any count will do."""
    fixed = []
    free = []
    for pattern in patterns:
        if pattern.repeat > MOST_COPIES:
            fixed.append(pattern._replace(repeat=pattern.repeat - MOST_COPIES))
        free.append(pattern._replace(repeat=min(pattern.repeat, MOST_COPIES)))
    return tuple(fixed), tuple(free)


def reschedule(
    patterns: Patterns,
    capacity: int,
    width: int,
    random: Random,
    deadline: float,
    tuning: Tuning = DEFAULTS,
) -> Patterns:
    """Batches for the same jobs that take no longer. On a tie, the new batches win."""
    instance = _instance(jobs_in(patterns), capacity)
    needed = batches_by_weight(instance)
    priced_by = share_of(deadline, 0.5)
    searchable = instance.jobs <= tuning.most_searched_jobs  # if not, only the LP can help
    guide = Guide(instance, needed, Schedule(patterns), priced_by, tuning, rough=searchable)
    found = None
    if searchable:
        target = total_time(patterns) + 1
        found = guide.varied(random).run(width, target, deadline).schedule
    else:
        kept, rest = round_down(guide.solution, 0.0, random)
        if kept:
            if rest:
                rest = reschedule(rest, capacity, width, random, deadline, tuning)
            found = Schedule(kept + rest)
    new = found.patterns if found else patterns
    return new if total_time(new) <= total_time(patterns) else patterns


def round_greedily(solution: Fractional, random: Random) -> Patterns:
    """Whole batches of the LP's solution, then its largest fractions while their jobs are left."""
    instance = solution.coarse.instance
    kinds = list(instance.kinds)
    kept = list(_whole_batches(solution, 0.0, random))
    left = Counter(instance.kinds) - jobs_in(kept)
    fractions = (solution.repeats + NEARLY) % 1
    fractions *= random.uniform(0.7, 1, len(fractions))
    candidates = np.count_nonzero(fractions > 0.2)
    for column in np.argsort(-fractions)[:candidates]:
        members, copies = solution.batches[column]
        jobs = [kinds[kind] for kind in members]
        pattern = Pattern(tuple(zip(jobs, copies, strict=True)))
        fits = pattern.load <= instance.capacity
        if fits and all(left[job] >= count for job, count in pattern.jobs):
            left.subtract(dict(pattern.jobs))
            kept.append(pattern)
    return tuple(kept)


def round_down(solution: Fractional, released: float, random: Random) -> tuple[Patterns, Patterns]:
    """Whole batches of the LP's solution, and the best-fit batches of the jobs that they leave.

    About `released` more jobs are left over at random, to give the rest some freedom.
    """
    instance = solution.coarse.instance
    kept = _whole_batches(solution, released, random)
    left = Counter(instance.kinds) - jobs_in(kept)
    if not left:
        return kept, ()
    return kept, best_fit(_instance(left, instance.capacity)).patterns


def _whole_batches(solution: Fractional, released: float, random: Random) -> Patterns:
    instance = solution.coarse.instance
    repeats = np.floor(solution.repeats + NEARLY).astype(np.int64)
    columns = np.flatnonzero(repeats > 0)
    # Rare batches must give up jobs too, or the rest has no choice among their kinds.
    weights = np.sqrt(repeats[columns])
    batches = (solution.batches[column] for column in columns)
    jobs_per_batch = [sum(copies) for _, copies in batches]
    jobs = max(1.0, float(weights @ jobs_per_batch))
    freed = np.floor(weights * released / jobs + random.random(len(columns))).astype(np.int64)
    all_slots = map(solution.slots, columns.tolist(), (repeats[columns] - freed).tolist())
    # On a coarse unit, the LP knows batches that are too full in truth.
    fitting = (slots for slots in all_slots if _load(slots) <= instance.capacity)
    return fill(instance, fitting).patterns


def _load(slots: Slots) -> int:
    return sum(size * count for size, count in slots.sizes.items())


def _instance(jobs: Counter[Job], capacity: int) -> Instance:
    sizes, times = zip(*jobs, strict=True)
    return Instance.from_arrays(capacity, sizes, times, list(jobs.values()))
