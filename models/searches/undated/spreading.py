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
            loads.sort()
            sums = accumulate(least for least, _ in loads)
            level = min((total + left * duration) // k for k, total in enumerate(sums, 1))
            for k, (least, machine) in enumerate(loads):
                if (count := (level - least) // duration) > 0:
                    shares[machine][duration] = count
                    loads[k], left = (least + count * duration, machine), left - count
            heapify(loads)
        for _ in range(left):
            least, machine = loads[0]
            shares[machine][duration] += 1
            heapreplace(loads, (least + duration, machine))
    return shares


def balance(shares: list[Share], target: int, random: np.random.Generator, deadline: float) -> None:
    """Trade batches between the fullest machine and the others, until its load meets `target`."""
    loads, in_vain = np.array([load(share) for share in shares]), 0
    patience = _PATIENCE * len(shares)
    while loads.max() > target and in_vain < patience and time.monotonic() < deadline:
        order = loads.argsort(kind="stable")
        full, other = order[-1], order[in_vain % (len(shares) - 1)]
        moved = _trade(shares[full], shares[other], int(loads[full] - loads[other]), random)
        loads[[full, other]] += -moved, moved
        in_vain = 0 if moved else in_vain + 1


def _trade(full: Share, other: Share, difference: int, random: np.random.Generator) -> int:
    """Swap the subsets that come nearest to evening two loads out. Return the time that moved."""
    given, taken = _sample(full, random), _sample(other, random)
    gives, takes = _subset_sums(given), _subset_sums(taken)
    order = takes.argsort()
    above = np.searchsorted(takes[order], gives - difference // 2)
    partners = order[np.stack([above - 1, above]).clip(0, len(order) - 1)]
    moved = gives - takes[partners]
    side, subset = np.unravel_index(abs(2 * moved - difference).argmin(), moved.shape)
    if not 0 < moved[side, subset] < difference:
        return 0
    out, back = _subset(given, int(subset)), _subset(taken, int(partners[side, subset]))
    full += back
    full -= out
    other += out
    other -= back
    return int(moved[side, subset])


def _sample(share: Share, random: np.random.Generator) -> list[int]:
    """A few batches, of as many different times as there are."""
    copies = 1 + 2 * _TRADED // max(1, len(share))
    pool = [duration for duration, count in share.items() for _ in range(min(count, copies))]
    return [pool[k] for k in random.permutation(len(pool))[:_TRADED]]


def _subset_sums(times: list[int]) -> Integers:
    """Bit k of an index says whether its subset has `times[k]`."""
    sums = np.zeros(1, np.int64)
    for duration in times:
        sums = np.concatenate([sums, sums + duration])
    return sums


def _subset(times: list[int], bits: int) -> Share:
    return Counter(duration for k, duration in enumerate(times) if bits >> k & 1)


def placed(batches: Columns, shares: list[Share]) -> Schedule:
    """The schedule in which each machine has its share of the batches, the longest first."""
    slots = sorted((-p, k, n) for k, share in enumerate(shares) for p, n in share.items())
    _, owners, counts = np.array(slots).T
    patterns = np.argsort(-timeline(batches).times, kind="stable")
    # Both lists run through the same batches by falling time. Cut wherever either begins a new run.
    slot_ends, pattern_ends = counts.cumsum(), batches.repeats[patterns].cumsum()
    cuts = np.union1d(slot_ends, pattern_ends)
    machines = owners[np.searchsorted(slot_ends, cuts)]
    order = machines.argsort(kind="stable")
    chosen = patterns[np.searchsorted(pattern_ends, cuts)][order]
    lengths, repeats = batches.lengths[chosen], np.diff(cuts, prepend=0)[order]
    shifts = batches.firsts[chosen] - (lengths.cumsum() - lengths)
    entries = np.arange(lengths.sum()) + np.repeat(shifts, lengths)
    families = None if batches.families is None else batches.families[entries]
    kinds = batches.sizes[entries], batches.times[entries], batches.counts[entries]
    return Schedule.from_columns(Columns(*kinds, lengths, repeats, machines[order], families))
