"""Fit all jobs into batches of given times: overload some, then exchange jobs until all fit."""

from collections import Counter

import numpy as np

from ...problem.instance import Instance, Integers
from ...problem.schedule import Pattern, Schedule
from ..bounds.counting import batches_used, level_ends
from ..kernels import inlined, kernel
from .rescheduling import Random, jobs_in, split_copies

MOST_PLACES = 4 * 10**6  # in the table of each batch's jobs
MOST_JOBS = 20_000
CHOICES = 12  # the jobs of a batch that one exchange chooses from
NOBODY = 0  # job 0 has no size and no time, and stands for the missing half of a pair


def repack(
    instance: Instance, start: tuple[Pattern, ...], counts: Integers, random: Random, work: int
) -> Schedule | None:
    """A schedule with at most these V(t), if `work` trials of an exchange find one.

    The batches of `start` need neither hold all jobs nor keep to the counts.
    """
    fixed, free = split_copies(start)
    counts = counts - batches_used(instance, Schedule(fixed))
    opened = np.diff(np.minimum.accumulate(counts[::-1])[::-1], prepend=0)
    left = Counter(instance.kinds) - jobs_in(fixed)
    if opened[0] < 0 or not opened.any() or max(left.total(), opened.sum()) > MOST_JOBS:
        return None
    limits = np.repeat(instance.times[level_ends(instance)], opened)
    old = [pattern for pattern in free for _ in range(pattern.repeat)]
    order = np.lexsort((random.random(len(old)), -np.array([p.time for p in old])))
    placed = [
        (job, batch)
        for batch, (index, limit) in enumerate(zip(order, limits.tolist(), strict=False))
        for job, count in old[index].jobs
        for _ in range(count if job.time <= limit else 0)
    ]
    left.subtract(job for job, _ in placed)
    jobs = [job for job, _ in placed] + sorted(left.elements(), key=lambda job: -job.time)
    sizes, times = np.array([(0, 0), *jobs]).T.copy()
    homes = np.array([-1] + [batch for _, batch in placed] + [-1] * left.total())
    places = min(len(jobs), 2 * instance.capacity // int(sizes[1:].min()) + 2)
    places = min(places, max(2 * CHOICES, MOST_PLACES // len(limits)))
    fits = _exchange(
        sizes, times, homes, limits=limits, capacity=instance.capacity, places=places,
        fine=random.choice([0, 0.005]) * instance.capacity, work=work,
        seed=int(random.integers(2**31)),
    )  # fmt: skip
    if not fits:
        return None
    batches: list[list[tuple[int, int]]] = [[] for _ in limits]
    for job, home in zip(jobs, homes[1:].tolist(), strict=True):
        batches[home].append(job)
    return Schedule(fixed + Schedule.from_batches(batches).patterns)


@kernel
def _exchange(
    sizes: Integers,
    times: Integers,
    homes: Integers,
    limits: Integers,
    capacity: int,
    places: int,
    fine: float,
    work: int,
    seed: int,
) -> bool:
    """Change each job's batch in `homes`, where -1 is none, and say whether all batches fit.

    An overloaded batch costs its weight times its overload and `fine`. One of them at a time gives
    up to two jobs for up to two of another batch. Where none of this pays, its weight grows.
    """
    np.random.seed(seed)
    batches = len(limits)
    members, lengths = np.zeros((batches, places), np.int64), np.zeros(batches, np.int64)
    overloads, weights = np.full(batches, -capacity), np.ones(batches)

    def enter(job: int, batch: int) -> None:
        # At a random place, so that all jobs of a long batch get their turn among the choices.
        place = np.random.randint(0, lengths[batch] + 1)
        members[batch, lengths[batch]] = members[batch, place]
        members[batch, place], homes[job] = job, batch
        lengths[batch] += 1
        overloads[batch] += sizes[job]

    def leave(job: int) -> None:
        batch, place = homes[job], 0
        while members[batch, place] != job:
            place += 1
        lengths[batch] -= 1
        members[batch, place] = members[batch, lengths[batch]]
        overloads[batch] -= sizes[job]

    for job in range(1, len(sizes)):
        home = homes[job]
        for batch in range(batches if home < 0 else 0):
            suits = limits[batch] >= times[job] and lengths[batch] < places
            if suits and (home < 0 or overloads[batch] < overloads[home]):
                home = batch
        if home < 0 or lengths[home] == places:
            return False
        enter(job, home)
    offers = np.empty((CHOICES * CHOICES, 4), np.int64)  # size, time and the two jobs
    while work > 0:
        ours = overloaded = 0
        for batch in range(batches):
            if overloads[batch] > 0:
                overloaded += 1
                ours = batch if np.random.random() * overloaded < 1 else ours
        if not overloaded:
            return True
        count, work = 0, work - batches
        for i in range(min(lengths[ours], CHOICES)):
            for k in range(i, min(lengths[ours], CHOICES)):
                a, b = members[ours, i], members[ours, k] if k > i else NOBODY
                offers[count, 0], offers[count, 1] = sizes[a] + sizes[b], max(times[a], times[b])
                offers[count, 2], offers[count, 3] = a, b
                count += 1
        best, move, first = 0.0, (NOBODY, NOBODY, NOBODY, NOBODY), np.random.randint(0, batches)
        over, theirs = overloads[ours], ours
        for turn in range(first, first + batches):
            theirs = turn - batches if turn >= batches else turn
            if theirs == ours or lengths[theirs] + 2 > places < len(sizes) - 1:
                continue
            other, choices = overloads[theirs], min(lengths[theirs], CHOICES)
            before = _cost(over, weights[ours], fine) + _cost(other, weights[theirs], fine)
            for i in range(-1, choices):
                for k in range(i, choices if i >= 0 else 0):
                    c = members[theirs, i] if i >= 0 else NOBODY
                    d = members[theirs, k] if k > i else NOBODY
                    if max(times[c], times[d]) > limits[ours] or (d and lengths[ours] == places):
                        continue
                    work, taken = work - count, sizes[c] + sizes[d]
                    for offer in range(count):
                        shift = offers[offer, 0] - taken
                        if shift > 0 and offers[offer, 1] <= limits[theirs]:
                            gain = before - _cost(over - shift, weights[ours], fine)
                            gain -= _cost(other + shift, weights[theirs], fine)
                            if gain > best:
                                best, move = gain, (offers[offer, 2], offers[offer, 3], c, d)
            if best > 0:
                break
        for job in move:
            if job != NOBODY:
                leave(job)
        for index in range(4):
            if move[index] != NOBODY:
                enter(move[index], theirs if index < 2 else ours)
        if best <= 0:
            weights[ours] *= 1 + 0.3 * np.random.random()
            for batch in range(batches if weights[ours] > 1e9 else 0):
                weights[batch] = max(1.0, weights[batch] / 1e4)
    return False


@inlined
def _cost(overload: int, weight: float, fine: float) -> float:
    return weight * (overload + fine) if overload > 0 else 0.0
