"""The cheapest run of batches on one machine, when each job in it earns a reward.

A job may be in several batches of a run, or in none. So no true plan's part costs less.
"""

from typing import NamedTuple

import numpy as np

from ....problem.instance import Integers, Reals
from ...annealing.compiled.costs import job_cost
from ...annealing.compiled.state import NONE, Struct, Structs, record_type
from ...kernels import hot_subroutine, kernel, subroutine

# Batches of one family and time. Its jobs are the `members` from `first` up to `last`.
SHAPE = record_type("family time first last")
ITEM = record_type("job space is_taken is_best", "gain")
_MOST_NODES = 2000  # of one knapsack, after which its fractional value must do


class Pricing(NamedTuple):
    """One machine's problem."""

    machine: Struct
    jobs: Structs
    openings: Structs
    setups: Structs
    shapes: Structs
    members: Integers
    time_price: float
    items: Structs
    rests: Reals  # by the time from which it is free, and its row in `setups`: the cheapest run
    starting: Reals  # the same, by the start and the column of a first batch, without its set-up
    choices: Integers  # that batch's shape


@kernel
def cheapest_run(pricing: Pricing, rewards: Reals, uses: Reals) -> float:
    """Fill the tables from the last time back. Returns the run's cost, and counts its jobs."""
    machine = pricing.machine
    row = machine.overtime - 1
    for now in range(len(pricing.rests) - 2, -1, -1):
        while row >= machine.opening and pricing.openings[row].opens > now:
            row -= 1
        is_open = row >= machine.opening and now < pricing.openings[row].closes
        opening = pricing.openings[max(row, machine.opening)]
        _price_starts(pricing, rewards, now, opening.limit if is_open else 0)
        for before in range(pricing.rests.shape[1]):
            _, value = _best_column(pricing, now, before, opening.closes if is_open else 0)
            pricing.rests[now, before] = min(value, pricing.rests[now + 1, before])
    return _follow_the_run(pricing, rewards, uses)


@subroutine
def _price_starts(pricing: Pricing, rewards: Reals, start: int, limit: int) -> None:
    for column in range(pricing.starting.shape[1]):
        pricing.starting[start, column] = np.inf
    for number in range(len(pricing.shapes)):
        shape = pricing.shapes[number]
        end = start + shape.time
        if end > min(limit, len(pricing.rests) - 1):
            continue
        column = min(shape.family, pricing.starting.shape[1] - 1)
        base = pricing.time_price * shape.time + pricing.rests[end, column]
        needed = base - pricing.starting[start, column]
        value = base - _pack(pricing, _list_items(pricing, rewards, shape, start), needed)
        if value < pricing.starting[start, column]:
            pricing.starting[start, column] = value
            pricing.choices[start, column] = number


@subroutine
def _best_column(pricing: Pricing, now: int, before: int, closes: int) -> tuple[int, float]:
    """For a set-up that begins `now`."""
    best = NONE
    least = np.inf
    for column in range(pricing.starting.shape[1]):
        setup = pricing.setups[before, column]
        if now + setup.time < min(closes, len(pricing.rests) - 1):
            value = setup.cost + pricing.starting[now + setup.time, column]
            if value < least:
                best = column
                least = value
    return best, least


@subroutine
def _follow_the_run(pricing: Pricing, rewards: Reals, uses: Reals) -> float:
    now = 0
    cost = 0.0
    before = pricing.machine.family
    row = pricing.machine.opening
    while pricing.rests[now, before] < 0:
        if pricing.rests[now, before] == pricing.rests[now + 1, before]:
            now += 1
            continue
        while row + 1 < pricing.machine.overtime and pricing.openings[row + 1].opens <= now:
            row += 1
        column, _ = _best_column(pricing, now, before, pricing.openings[row].closes)
        start = now + pricing.setups[before, column].time
        shape = pricing.shapes[pricing.choices[start, column]]
        now = start + shape.time
        cost += pricing.setups[before, column].cost + pricing.time_price * shape.time
        items = _list_items(pricing, rewards, shape, start)
        _pack(pricing, items, -np.inf)
        for item in pricing.items[:items]:
            uses[item.job] += item.is_best
            cost += item.is_best * job_cost(pricing.jobs[item.job], now)
        before = column
    return cost


@subroutine
def _list_items(pricing: Pricing, rewards: Reals, shape: Struct, start: int) -> int:
    """The jobs that earn more than they cost in this batch, by falling gain for their size."""
    items = pricing.items
    listed = 0
    for number in pricing.members[shape.first : shape.last]:
        job = pricing.jobs[number]
        gain = rewards[number] - job_cost(job, start + shape.time)
        if gain <= 0 or job.release > start:
            continue
        place = listed
        while place and items[place - 1].gain * job.space < gain * items[place - 1].space:
            _set_item(
                items[place], items[place - 1].job, items[place - 1].space, items[place - 1].gain
            )
            place -= 1
        _set_item(items[place], number, job.space, gain)
        listed += 1
    return listed


@hot_subroutine
def _set_item(item: Struct, job: int, space: int, gain: float) -> None:
    item.job = job
    item.space = space
    item.gain = gain


@subroutine
def _pack(pricing: Pricing, count: int, needed: float) -> float:
    """The largest gain of a batch, by branch and bound. It may be too low if it is not `needed`."""
    items = pricing.items
    room = pricing.machine.capacity
    gain = 0.0
    best = -1.0
    place = 0
    for _ in range(_MOST_NODES):
        if gain + _fractional_gain(items, place, count, room) > max(best, needed):
            for item in items[place:count]:
                item.is_taken = item.space <= room
                room -= item.is_taken * item.space
                gain += item.is_taken * item.gain
            place = count
            if gain > best:
                best = gain
                for item in items[:count]:
                    item.is_best = item.is_taken
        while place and not items[place - 1].is_taken:
            place -= 1
        if not place:
            return max(best, 0.0)
        items[place - 1].is_taken = False
        room += items[place - 1].space
        gain -= items[place - 1].gain
    return _fractional_gain(items, 0, count, pricing.machine.capacity)


@hot_subroutine
def _fractional_gain(items: Structs, first: int, count: int, room: int) -> float:
    gain = 0.0
    for item in items[first:count]:
        if item.space > room:
            return gain + item.gain * room / item.space
        gain += item.gain
        room -= item.space
    return gain
