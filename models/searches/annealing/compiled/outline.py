"""An *outline* says only which family each machine runs when. A rule fills its batches with jobs.

This needs identical machines that are always open, and families whose jobs are equal in size and
time. Then a batch's end does not depend on its jobs, and each family is filled by itself.
"""

from typing import NamedTuple

import numpy as np

from ....problem.instance import Integers, Reals
from ...kernels import hot_subroutine, kernel, subroutine
from .costs import job_cost
from .state import NONE, Struct, Structs, record_type

SLOT = record_type("family not_before start")  # for one batch
# It has the jobs from `first` up to `last`, and `room` for so many in a batch. Its `key` stands for
# its batches' starts.
FAMILY = record_type("time room first last", "cost new_cost", key=np.uint64, new_key=np.uint64)
MEMO = record_type("", "cost", key=np.uint64)
_FORESIGHT = 0.3  # the weight of what a job would lose by missing the next batch too


class Board(NamedTuple):
    """All that a walk among outlines reads and changes."""

    tally: Struct
    jobs: Structs  # by family, and then by release date
    families: Structs
    slots: Structs  # each machine's in order. The last two rows are for trials.
    lengths: Integers  # of these rows
    rows: Integers  # for each machine, the one that counts at present
    horizon: int  # a job that is left over starts then
    time_price: float
    memos: Structs  # the costs of the families, by their keys
    starts: Integers
    waiting: Integers
    urgencies: Reals
    placed: Integers  # each job's start, or NONE


@kernel
def fill_all(board: Board) -> float:
    """Time every slot and place every job. Returns the cost."""
    for family in board.families:
        family.new_key = 0
    for machine in range(len(board.rows)):
        time_row(board, machine)
    cost = 0.0
    for number in range(len(board.families)):
        family = board.families[number]
        family.key = family.new_key
        family.cost = fill(board, number)
        cost += family.cost
    return cost


@hot_subroutine
def _key_of(slot: Struct) -> np.uint64:
    """Scrambled as in SplitMix64, so that sums of different ones differ."""
    key = np.uint64(slot.start * 1024 + slot.family + 1) * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ key >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    return key ^ key >> np.uint64(27)


@hot_subroutine
def time_row(board: Board, row: int) -> None:
    """Give its slots their starts, and add them to their families' new keys."""
    free = 0
    for slot in board.slots[row, : board.lengths[row]]:
        family = board.families[slot.family]
        if slot.not_before < free:
            slot.not_before = 0
        slot.start = max(free, slot.not_before)
        family.new_key += _key_of(slot)
        free = slot.start + family.time


@hot_subroutine
def forget_row(board: Board, row: int) -> None:
    """Take its slots off their families' new keys."""
    for slot in board.slots[row, : board.lengths[row]]:
        board.families[slot.family].new_key -= _key_of(slot)


@hot_subroutine
def new_cost(board: Board, number: int) -> float:
    """Of a family. Most moves are tried many times, so the answers are kept."""
    family = board.families[number]
    if family.new_key == family.key:
        return family.cost
    memo = board.memos[np.int64(family.new_key >> np.uint64(1)) & (len(board.memos) - 1)]
    if memo.key != family.new_key or not memo.key:
        memo.key = family.new_key
        memo.cost = fill(board, number)
    return memo.cost


@subroutine
def fill(board: Board, number: int) -> float:
    """Each batch in turn takes the waiting jobs that would lose most by a later one."""
    family = board.families[number]
    batches = _list_starts(board, number)
    cost = board.time_price * family.time * batches
    coming = family.first
    waiting = 0
    for batch in range(batches):
        start = board.starts[batch]
        while coming < family.last and board.jobs[coming].release <= start:
            board.waiting[waiting] = coming
            waiting += 1
            coming += 1
        if waiting > family.room:
            _put_the_urgent_last(board, family, batch, waiting)
        for _ in range(min(waiting, family.room)):
            waiting -= 1
            board.placed[board.waiting[waiting]] = start
            cost += job_cost(board.jobs[board.waiting[waiting]], start + family.time)
    for place in range(waiting + family.last - coming):
        job = board.waiting[place] if place < waiting else coming + place - waiting
        board.placed[job] = NONE
        cost += (
            job_cost(board.jobs[job], board.horizon + family.time) + board.time_price * family.time
        )
    return cost


@hot_subroutine
def _list_starts(board: Board, number: int) -> int:
    """The family's, rising, and then two at the horizon."""
    starts = board.starts
    count = 0
    for row in board.rows:
        for slot in board.slots[row, : board.lengths[row]]:
            if slot.family == number:
                place = count
                while place and starts[place - 1] > slot.start:
                    starts[place] = starts[place - 1]
                    place -= 1
                starts[place] = slot.start
                count += 1
    starts[count] = max(board.horizon, starts[max(0, count - 1)] * (count > 0)) + 1
    starts[count + 1] = starts[count] + board.families[number].time
    return count


@hot_subroutine
def _put_the_urgent_last(board: Board, family: Struct, batch: int, waiting: int) -> None:
    later = batch + 1
    while board.starts[later] == board.starts[batch]:
        later += 1
    end = board.starts[batch] + family.time
    next_end = board.starts[later] + family.time
    end_after = board.starts[later + 1] + family.time
    for place in range(waiting):  # insertion sort, as the order hardly changes
        number = board.waiting[place]
        job = board.jobs[number]
        urgency = job_cost(job, next_end) + _FORESIGHT * job_cost(job, end_after)
        urgency -= (1 + _FORESIGHT) * job_cost(job, end) + 1e-6 * min(job.due, board.horizon)
        while place and board.urgencies[place - 1] > urgency:
            board.urgencies[place] = board.urgencies[place - 1]
            board.waiting[place] = board.waiting[place - 1]
            place -= 1
        board.urgencies[place] = urgency
        board.waiting[place] = number
