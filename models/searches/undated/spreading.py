"""Spread batches over identical machines. Only their times matter, so equal ones are counted."""

import time
from collections import Counter
from collections.abc import Mapping
from heapq import heapify, heapreplace
from itertools import accumulate

import numpy as np

from ...problem.instance import Integers
from ...problem.schedule import Columns, Schedule
from ...problem.timeline import timeline

Share = Counter[int]  # a machine's batches, by their time

_TRADED = 10  # batches from each of two machines, all of whose subsets are tried
_PATIENCE = 4  # trades in vain with each other machine


def batch_times(batches: Columns) -> Share:
    """How many batches take each time."""
    distinct, which = np.unique(timeline(batches).times, return_inverse=True)
    counts = np.bincount(which, batches.repeats).astype(np.int64)
    return Counter(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))


def load(share: Mapping[int, int]) -> int:
    """The time that these batches take on one machine."""
    return sum(duration * count for duration, count in share.items())


def longest_first(times: Share, machines: int) -> list[Share]:
    """Each batch goes to the machine with the least load; many equal ones go all at once."""
    shares: list[Share] = [Counter() for _ in range(machines)]
    loads = [(0, machine) for machine in range(machines)]
    for duration, left in sorted(times.items(), reverse=True):
        if left > 2 * machines:
            left -= _fill_to_one_level(shares, loads, duration, left)
        for _ in range(left):
            least, machine = loads[0]
            shares[machine][duration] += 1
            heapreplace(loads, (least + duration, machine))
    return shares


def _fill_to_one_level(
    shares: list[Share], loads: list[tuple[int, int]], duration: int, batches: int
) -> int:
    """Hand out most of these equal batches at once, and return how many.

    `loads` is a heap of (load, machine). The level is the load that the emptiest machines would
    reach if batches could be split, and each machine gets the whole batches that fit below it.
    """
    loads.sort()
    totals = accumulate(busy for busy, _ in loads)
    work = batches * duration
    level = min((total + work) // machines for machines, total in enumerate(totals, 1))
    handed_out = 0
    for place, (busy, machine) in enumerate(loads):
        count = (level - busy) // duration
        if count > 0:
            shares[machine][duration] = count
            loads[place] = (busy + count * duration, machine)
            handed_out += count
    heapify(loads)
    return handed_out


def balance(shares: list[Share], target: int, random: np.random.Generator, deadline: float) -> None:
    """Trade batches between the fullest machine and the others, until its load meets `target`."""
    loads = np.array([load(share) for share in shares])
    in_vain = 0
    patience = _PATIENCE * len(shares)
    while loads.max() > target and in_vain < patience and time.monotonic() < deadline:
        order = loads.argsort(kind="stable")
        fullest = order[-1]
        partner = order[in_vain % (len(shares) - 1)]
        difference = int(loads[fullest] - loads[partner])
        moved = _trade(shares[fullest], shares[partner], difference, random)
        loads[fullest] -= moved
        loads[partner] += moved
        in_vain = 0 if moved else in_vain + 1


def _trade(fuller: Share, emptier: Share, difference: int, random: np.random.Generator) -> int:
    """Swap the subsets that come nearest to evening two loads out. Return the time that moved."""
    offered = _sample(fuller, random)
    asked = _sample(emptier, random)
    offered_sums = _subset_sums(offered)
    asked_sums = _subset_sums(asked)
    # Each offered subset has two candidates in return: those on either side of the ideal sum.
    order = asked_sums.argsort()
    above = np.searchsorted(asked_sums[order], offered_sums - difference // 2)
    candidates = order[np.stack([above - 1, above]).clip(0, len(order) - 1)]
    moved = offered_sums - asked_sums[candidates]
    imbalance = abs(2 * moved - difference)
    side, subset = np.unravel_index(imbalance.argmin(), moved.shape)
    if not 0 < moved[side, subset] < difference:
        return 0
    given = _subset(offered, int(subset))
    returned = _subset(asked, int(candidates[side, subset]))
    fuller += returned
    fuller -= given
    emptier += given
    emptier -= returned
    return int(moved[side, subset])


def _sample(share: Share, random: np.random.Generator) -> list[int]:
    """A few batches, of as many different times as there are."""
    copies = 1 + 2 * _TRADED // max(1, len(share))
    pool = [duration for duration, count in share.items() for _ in range(min(count, copies))]
    return [pool[place] for place in random.permutation(len(pool))[:_TRADED]]


def _subset_sums(times: list[int]) -> Integers:
    """Bit k of an index says whether its subset has `times[k]`."""
    sums = np.zeros(1, np.int64)
    for duration in times:
        sums = np.concatenate([sums, sums + duration])
    return sums


def _subset(times: list[int], index: int) -> Share:
    """The subset that has this index in `_subset_sums`."""
    return Counter(duration for bit, duration in enumerate(times) if (index >> bit) & 1)


def placed(batches: Columns, shares: list[Share]) -> Schedule:
    """The schedule in which each machine has its share of the batches, the longest first."""
    owners, counts = _slots_longest_first(shares)
    patterns = np.argsort(-timeline(batches).times, kind="stable")
    # Both lists run through the same batches by falling time. Cut wherever either begins a new run.
    slot_ends = counts.cumsum()
    pattern_ends = batches.repeats[patterns].cumsum()
    cuts = np.union1d(slot_ends, pattern_ends)
    machines = owners[np.searchsorted(slot_ends, cuts)]
    chosen = patterns[np.searchsorted(pattern_ends, cuts)]
    repeats = np.diff(cuts, prepend=0)
    order = machines.argsort(kind="stable")
    columns = batches.select(chosen[order], repeats[order], machines[order])
    return Schedule.from_columns(columns)


def _slots_longest_first(shares: list[Share]) -> tuple[Integers, Integers]:
    """The machine and the count of each group of equally long batches in the shares."""
    slots = []
    for machine, share in enumerate(shares):
        for duration, count in share.items():
            slots.append((-duration, machine, count))
    _, machines, counts = np.array(sorted(slots)).T
    return machines, counts
