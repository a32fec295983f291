"""Fit all jobs into batches of given times: overload some, then exchange jobs until all fit."""

from collections import Counter

import numpy as np

from ...problem.instance import Instance, Integers, Job, Reals
from ...problem.schedule import Pattern, Schedule
from ..bounds.counting import batches_used, level_ends
from ..kernels import inlined, interpretable_kernel
from .rescheduling import Random, jobs_in, longest_first, split_copies

MOST_PLACES = 4 * 10**6  # in the table of each batch's jobs
MOST_JOBS = 20_000
CHOICES = 12  # the jobs of a batch that one exchange chooses from
NOBODY = 0  # job 0 has no size and no time, and stands for the missing half of a pair
NO_BATCH = -1
# A handful is up to two jobs of one batch. These are its columns: the total size, the longer time.
SIZE, TIME, JOB, COMPANION = range(4)
NO_PLACE = -1  # stands for the empty handful

Trade = tuple[int, int, int, int]  # the handful given, then the one taken in return
NO_TRADE = NOBODY, NOBODY, NOBODY, NOBODY


def repack(
    instance: Instance, start: tuple[Pattern, ...], counts: Integers, random: Random, work: int
) -> Schedule | None:
    """A schedule with at most these V(t), if `work` trials of an exchange find one.

    The batches of `start` need neither hold all jobs nor keep to the counts.
    """
    fixed, free = split_copies(start)
    counts = counts - batches_used(instance, Schedule(fixed))
    counts = np.minimum.accumulate(counts[::-1])[::-1]  # no V(t) may exceed a later one
    opened = np.diff(counts, prepend=0)
    left = Counter(instance.kinds) - jobs_in(fixed)
    if opened[0] < 0 or not opened.any() or max(left.total(), opened.sum()) > MOST_JOBS:
        return None
    limits = np.repeat(instance.times[level_ends(instance)], opened)
    placed = _carry_over(free, limits, random)
    left.subtract(job for job, _ in placed)
    unplaced = sorted(left.elements(), key=lambda job: -job.time)
    jobs = [job for job, _ in placed] + unplaced
    # The kernel's arrays begin with NOBODY.
    sizes, times = np.array([(0, 0), *jobs]).T.copy()
    homes = np.array([NO_BATCH] + [batch for _, batch in placed] + [NO_BATCH] * left.total())
    places = min(len(jobs), 2 * instance.capacity // int(sizes[1:].min()) + 2)
    places = min(places, max(2 * CHOICES, MOST_PLACES // len(limits)))
    fits = _exchange(
        sizes,
        times,
        homes,
        limits=limits,
        capacity=instance.capacity,
        places=places,
        fine=random.choice([0, 0.005]) * instance.capacity,
        work=work,
        seed=int(random.integers(2**31)),
    )
    if not fits:
        return None
    batches: list[list[tuple[int, int]]] = [[] for _ in limits]
    for job, home in zip(jobs, homes[1:].tolist(), strict=True):
        batches[home].append(job)
    return Schedule(fixed + Schedule.from_batches(batches).patterns)


def _carry_over(
    start: tuple[Pattern, ...], limits: Integers, random: Random
) -> list[tuple[Job, int]]:
    """Match old batches to new ones, longest first. The jobs short enough to stay, and where."""
    old = [pattern for pattern in start for _ in range(pattern.repeat)]
    order = longest_first(old, random)
    placed = []
    for batch, (index, limit) in enumerate(zip(order, limits.tolist(), strict=False)):
        for job, count in old[index].jobs:
            if job.time <= limit:
                placed += [(job, batch)] * count
    return placed


@interpretable_kernel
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
    """Change each job's batch in `homes`, and say whether all batches fit.

    An overloaded batch costs its weight times the sum of its overload and `fine`. One such batch
    at a time trades a handful of jobs with a partner. Where no trade pays, its weight grows.
    """
    np.random.seed(seed)
    batches = len(limits)
    members = np.zeros((batches, places), np.int64)
    lengths = np.zeros(batches, np.int64)
    overloads = np.full(batches, -capacity)
    weights = np.ones(batches)
    places_are_scarce = places < len(sizes) - 1

    def enter(job: int, batch: int) -> None:
        # At a random place, so that all jobs of a long batch get their turn among the choices.
        place = np.random.randint(0, lengths[batch] + 1)
        members[batch, lengths[batch]] = members[batch, place]
        members[batch, place] = job
        homes[job] = batch
        lengths[batch] += 1
        overloads[batch] += sizes[job]

    def leave(job: int) -> None:
        batch = homes[job]
        place = 0
        while members[batch, place] != job:
            place += 1
        lengths[batch] -= 1
        members[batch, place] = members[batch, lengths[batch]]
        overloads[batch] -= sizes[job]

    def emptiest_batch_for(job: int) -> int:
        found = NO_BATCH
        for batch in range(batches):
            suits = limits[batch] >= times[job] and lengths[batch] < places
            if suits and (found == NO_BATCH or overloads[batch] < overloads[found]):
                found = batch
        return found

    offers = np.empty((CHOICES * CHOICES, 4), np.int64)

    def list_offers(giver: int) -> int:
        """Write the batch's handfuls into `offers`, and return their number."""
        count = 0
        choices = min(lengths[giver], CHOICES)
        for place in range(choices):
            for later_place in range(place, choices):
                job = members[giver, place]
                companion = members[giver, later_place] if later_place > place else NOBODY
                offers[count, SIZE] = sizes[job] + sizes[companion]
                offers[count, TIME] = max(times[job], times[companion])
                offers[count, JOB] = job
                offers[count, COMPANION] = companion
                count += 1
        return count

    def best_trade(giver: int, partner: int, offered: int) -> tuple[Trade, int]:
        """The trade that lowers the two batches' cost most, and the trials that it took."""
        trade = NO_TRADE
        best_gain = 0.0
        trials = 0
        overload = overloads[giver]
        partner_overload = overloads[partner]
        before = _cost(overload, weights[giver], fine)
        before += _cost(partner_overload, weights[partner], fine)
        choices = min(lengths[partner], CHOICES)
        for place in range(NO_PLACE, choices):
            end = NO_PLACE + 1 if place == NO_PLACE else choices
            for later_place in range(place, end):
                job = NOBODY if place == NO_PLACE else members[partner, place]
                companion = members[partner, later_place] if later_place > place else NOBODY
                if max(times[job], times[companion]) > limits[giver]:
                    continue
                if companion != NOBODY and lengths[giver] == places:
                    continue
                trials += offered
                returned = sizes[job] + sizes[companion]
                for offer in range(offered):
                    relief = offers[offer, SIZE] - returned
                    if relief > 0 and offers[offer, TIME] <= limits[partner]:
                        gain = before - _cost(overload - relief, weights[giver], fine)
                        gain -= _cost(partner_overload + relief, weights[partner], fine)
                        if gain > best_gain:
                            best_gain = gain
                            trade = offers[offer, JOB], offers[offer, COMPANION], job, companion
        return trade, trials

    def make_trade(trade: Trade, giver: int, partner: int) -> None:
        for job in trade:
            if job != NOBODY:
                leave(job)
        destinations = partner, partner, giver, giver
        for index in range(4):
            if trade[index] != NOBODY:
                enter(trade[index], destinations[index])

    for job in range(1, len(sizes)):
        home = emptiest_batch_for(job) if homes[job] == NO_BATCH else homes[job]
        if home == NO_BATCH or lengths[home] == places:
            return False
        enter(job, home)
    while work > 0:
        giver = _draw_overloaded(overloads)
        if giver == NO_BATCH:
            return True
        work -= batches
        offered = list_offers(giver)
        first_turn = np.random.randint(0, batches)
        for turn in range(first_turn, first_turn + batches):
            partner = turn - batches if turn >= batches else turn
            if partner == giver or (places_are_scarce and lengths[partner] + 2 > places):
                continue
            trade, trials = best_trade(giver, partner, offered)
            work -= trials
            if trade[0] != NOBODY:
                make_trade(trade, giver, partner)
                break
        else:
            _raise_weight(weights, giver)
    return False


@inlined
def _draw_overloaded(overloads: Integers) -> int:
    """One of the overloaded batches, each as likely as the next, or NO_BATCH."""
    drawn = NO_BATCH
    seen = 0
    for batch in range(len(overloads)):
        if overloads[batch] > 0:
            seen += 1
            if np.random.random() * seen < 1:
                drawn = batch
    return drawn


@inlined
def _raise_weight(weights: Reals, stuck: int) -> None:
    weights[stuck] *= 1 + 0.3 * np.random.random()
    if weights[stuck] > 1e9:
        for batch in range(len(weights)):
            weights[batch] = max(1.0, weights[batch] / 1e4)


@inlined
def _cost(overload: int, weight: float, fine: float) -> float:
    return weight * (overload + fine) if overload > 0 else 0.0
