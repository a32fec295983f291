"""For each job that can lead a batch, the batch whose jobs' prices exceed its cost the most."""

import numpy as np

from ...problem.instance import Integers
from ..kernels import inlined, kernel

SIZE, TIME, HEAD, TAIL, FAMILY, PREFIX, LEVEL = range(7)  # a job's columns
NONE = -(2**62)


@kernel
def dearest_batches(
    capacity: int,
    jobs: Integers,
    by_rising_time: Integers,
    prices: Integers,
    costs: Integers,
    heads: tuple[int, int],
    span: int,
) -> tuple[Integers, Integers]:
    """Each leader's greatest excess of price over cost, and a row of flags for that batch's jobs.

    Args:
        capacity: Of a batch.
        jobs: A row for each, by falling tail. A batch's leader is its first job.
        by_rising_time: The jobs in an order in which the times of each family rise.
        prices: Of the jobs.
        costs: Of a batch, by its prefix and its level.
        heads: A batch waits at least for the first, and holds no job whose head is over the second.
        span: No batch is needed that a lineup of this span cannot hold.
    """
    least_head, most_head = heads
    count = len(jobs)
    excess = np.full(count, NONE)
    members = np.zeros((count, count), np.int64)
    worth = np.zeros((count + 1, capacity + 1), np.int64)  # of the first so many items in a room
    items = np.empty(count, np.int64)
    for leader in range(count):
        if not _is_in_time(jobs, leader, leader, least_head, most_head, span):
            continue
        room = capacity - jobs[leader, SIZE]
        cost_of_level = costs[jobs[leader, PREFIX]]
        item_count = 0
        # The best batch so far: the leader, one longest job, and some of the items before that.
        best_gain = -cost_of_level[jobs[leader, LEVEL]]
        best_longest = leader
        best_item_count = 0
        for job in by_rising_time:  # as the longest job beside the leader, and then as an item
            size = jobs[job, SIZE]
            if job <= leader or jobs[job, FAMILY] != jobs[leader, FAMILY] or size > room:
                continue
            if not _is_in_time(jobs, leader, job, least_head, most_head, span):
                continue
            level = min(jobs[job, LEVEL], jobs[leader, LEVEL])
            gain = prices[job] + worth[item_count, room - size] - cost_of_level[level]
            if gain > best_gain:
                best_gain = gain
                best_longest = job
                best_item_count = item_count
            if prices[job] > 0:
                _add_item(worth[item_count], worth[item_count + 1], size, prices[job], room)
                items[item_count] = job
                item_count += 1
        excess[leader] = best_gain + prices[leader]
        members[leader, leader] = 1
        members[leader, best_longest] = 1
        room -= jobs[best_longest, SIZE]
        _flag_best_items(jobs, worth, items, best_item_count, room, members[leader])
    return excess, members


@inlined
def _is_in_time(
    jobs: Integers, leader: int, job: int, least_head: int, most_head: int, span: int
) -> bool:
    """Whether a batch with these two starts between the heads, and ends in time for the span."""
    start = max(least_head, jobs[leader, HEAD], jobs[job, HEAD])
    end = start + max(jobs[leader, TIME], jobs[job, TIME])
    return start <= most_head and end + jobs[leader, TAIL] <= span


@inlined
def _add_item(before: Integers, after: Integers, size: int, price: int, most_room: int) -> None:
    """The knapsack's recursion: each room's worth with one more item to choose from."""
    for room in range(size):
        after[room] = before[room]
    # Slices that are indexed from 0 let the compiler use vector instructions.
    without_item = before[size : most_room + 1]
    with_choice = after[size : most_room + 1]
    for rest in range(len(with_choice)):
        with_choice[rest] = max(without_item[rest], before[rest] + price)


@inlined
def _flag_best_items(
    jobs: Integers, worth: Integers, items: Integers, count: int, room: int, flags: Integers
) -> None:
    """Trace back which of the first `count` items give this room its worth."""
    for item in range(count - 1, -1, -1):
        if worth[item + 1, room] != worth[item, room]:
            flags[items[item]] = 1
            room -= jobs[items[item], SIZE]
