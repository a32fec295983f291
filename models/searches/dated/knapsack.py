"""For each job that can lead a batch, the batch whose jobs' prices exceed its cost the most."""

import numpy as np

from ...problem.instance import Integers
from ..kernels import kernel

SIZE, TIME, HEAD, TAIL, FAMILY, PREFIX, LEVEL = range(7)  # a job's columns
NONE = -(2**62)


@kernel
def dearest_batches(
    capacity: int,
    jobs: Integers,
    prices: Integers,
    costs: Integers,
    heads: tuple[int, int],
    span: int,
) -> tuple[Integers, Integers]:
    """Each leader's greatest excess of price over cost, and a row of flags for that batch's jobs.

    Args:
        capacity: Of a batch.
        jobs: A row for each, by falling tail. A batch's leader is its first job.
        prices: Of the jobs.
        costs: Of a batch, by its prefix and its level.
        heads: A batch waits at least for the first, and holds no job whose head is over the second.
        span: No batch is needed that a lineup of this span cannot hold.
    """
    count = len(jobs)
    excess, members = np.full(count, NONE), np.zeros((count, count), np.int64)
    worth = np.zeros((count + 1, capacity + 1), np.int64)  # of the first so many items in a room
    items = np.empty(count, np.int64)
    rising = np.argsort(-jobs[:, LEVEL], kind="mergesort")
    for leader in range(count):
        head, tail = max(heads[0], jobs[leader, HEAD]), jobs[leader, TAIL]
        if head > heads[1] or head + jobs[leader, TIME] + tail > span:
            continue
        room, cost, packed = capacity - jobs[leader, SIZE], costs[jobs[leader, PREFIX]], 0
        best, best_packed, longest = -cost[jobs[leader, LEVEL]], 0, leader
        for job in rising:  # as the longest job beside the leader, and then as an item
            size, price = jobs[job, SIZE], prices[job]
            if job <= leader or jobs[job, FAMILY] != jobs[leader, FAMILY] or size > room:
                continue
            end = max(head, jobs[job, HEAD]) + max(jobs[job, TIME], jobs[leader, TIME])
            if jobs[job, HEAD] > heads[1] or end + tail > span:
                continue
            before, after = worth[packed], worth[packed + 1]
            gain = price + before[room - size] - cost[min(jobs[job, LEVEL], jobs[leader, LEVEL])]
            if gain > best:
                best, best_packed, longest = gain, packed, job
            if price > 0:
                for r in range(size):
                    after[r] = before[r]
                without, either = before[size : room + 1], after[size : room + 1]
                for r in range(len(either)):
                    either[r] = max(without[r], before[r] + price)
                items[packed] = job
                packed += 1
        excess[leader] = best + prices[leader]
        members[leader, leader] = members[leader, longest] = 1
        room -= jobs[longest, SIZE]
        for item in range(best_packed - 1, -1, -1):
            if worth[item + 1, room] != worth[item, room]:
                members[leader, items[item]] = 1
                room -= jobs[items[item], SIZE]
    return excess, members
