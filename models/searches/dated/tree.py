"""Whether a few jobs have a lineup within some span: a depth-first search over the next batch.

A state is the set of jobs left, as bits, and the time at which each machine is free. Each rule
leaves a state that can be finished a child that can. A word in quotes names the rule of "Tree
search" in docs/methods-dates.md that gives a pruning its reason.
"""

from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from ..kernels import inlined, kernel

MOST_JOBS = 62
FOUND, NONE, PAUSED, TOO_WIDE = range(4)
SIZE, TIME, HEAD, TAIL, FAMILY = range(5)  # a job's columns
DEPTH, BATCH, MACHINE, END, FLOOR = range(5)  # a step's; no later batch starts before its floor
PROBES = 6
NEVER = 2**61


class Question(NamedTuple):
    """Do these jobs, by falling tail, time and size, have a lineup within `span`?"""

    capacity: int
    span: int
    jobs: Integers
    falling: Integers  # the jobs by family and falling time
    betters: Integers  # for each job, the set of those to which it gives way
    weights: Integers  # as in the counting bound
    limits: Integers


class Search(NamedTuple):
    """All that `explore` needs to go on. A row of `states` or `seen` has a set and free times."""

    steps: Integers  # a stack of those yet to be tried
    path: Integers
    states: Integers  # before each step of the path
    seen: Integers


@kernel
def explore(question: Question, search: Search, top: int, effort: int) -> tuple[int, int]:
    """Take up the `top` steps of the stack for about this effort. Returns an outcome and `top`."""
    steps, path, states = search.steps, search.path, search.states
    while top and effort > 0:
        top -= 1
        depth = steps[top, DEPTH]
        state = states[depth + 1]
        for column in range(5):
            path[depth, column] = steps[top, column]
        state[0] = states[depth, 0] & ~steps[top, BATCH]
        for machine in range(1, len(state)):
            state[machine] = max(states[depth, machine], steps[top, FLOOR])
        state[1 + steps[top, MACHINE]] = steps[top, END]
        effort -= 8
        if not state[0]:
            return FOUND, depth + 1
        if not _was_seen(search.seen, state, states[-1]) and _may_fit(question, state):
            top, spent = _branch(question, state, depth + 1, steps, top)
            if top < 0:
                return TOO_WIDE, 0
            effort -= spent
    return PAUSED if top else NONE, top


@inlined
def _was_seen(seen: Integers, state: Integers, key: Integers) -> bool:
    """Whether these jobs were left before, with machines free no later ("Seen"). Else keep it."""
    key[0] = state[0]
    for machine in range(1, len(state)):
        place = machine
        while place > 1 and key[place - 1] > state[machine]:
            key[place] = key[place - 1]
            place -= 1
        key[place] = state[machine]
    first = np.int64((np.uint64(key[0]) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(33))
    first %= len(seen) - PROBES
    spare = first + key[-1] % PROBES
    for row in range(first, first + PROBES):
        is_earlier = is_later = seen[row, 0] == key[0]
        if is_earlier:
            for machine in range(1, len(key)):
                is_earlier &= seen[row, machine] <= key[machine]
                is_later &= seen[row, machine] >= key[machine]
        if is_earlier:
            return True
        if is_later or not seen[row, 0]:
            spare = row
    for column in range(len(key)):
        seen[spare, column] = key[column]
    return False


@kernel
def _may_fit(question: Question, state: Integers) -> bool:
    """Whether each job left has time, and each prefix of them has by counting ("In time")."""
    jobs, left, now = question.jobs, state[0], state[1:].min()
    rooms = np.empty((2, len(question.limits)), np.int64)
    work, head = 0, NEVER
    for job in range(len(jobs)):
        if left >> job & 1:
            latest = question.span - jobs[job, TAIL]
            if max(now, jobs[job, HEAD]) + jobs[job, TIME] > latest:
                return False
            head, time = min(head, jobs[job, HEAD]), 0
            for machine in range(1, len(state)):
                time += max(0, latest - max(state[machine], head))
            work += jobs[job, TIME]  # at most, so counting again is needed only now and then
            if work > time:
                work = _least_work(question, left & ((2 << job) - 1), rooms)
                if work > time:
                    return False
    return True


@inlined
def _least_work(question: Question, chosen: int, rooms: Integers) -> int:
    jobs, weights, limits = question.jobs, question.weights, question.limits
    work, family, needed = 0, -1, 0
    for job in question.falling:
        if chosen >> job & 1:
            if jobs[job, FAMILY] != family:
                family, needed = jobs[job, FAMILY], 0
                rooms[:] = 0
            for column in range(len(limits)):  # the room in the batches so far, and their number
                rooms[0, column] -= weights[job, column]
                if rooms[0, column] < 0:
                    rooms[0, column] += limits[column]
                    rooms[1, column] += 1
                    if rooms[1, column] > needed:
                        needed, work = needed + 1, work + jobs[job, TIME]
    return work


@kernel
def _branch(
    question: Question, state: Integers, depth: int, steps: Integers, top: int
) -> tuple[int, int]:
    """Push the next batches. Returns the new top, below 0 if they are too many, and the effort."""
    jobs, left, free = question.jobs, state[0], state[1:]
    now, leader, last_head, first_end = free.min(), -1, 0, NEVER
    for job in range(len(jobs) - 1, -1, -1):
        if left >> job & 1:
            leader, last_head = job, max(last_head, jobs[job, HEAD])
            first_end = min(first_end, max(now, jobs[job, HEAD]) + jobs[job, TIME])
    scratch, spent = np.empty((3, len(jobs) + 1), np.int64), 0
    if last_head <= now:  # "Longest tail", on any machine
        for machine in range(len(free)):
            if top >= 0 and not (free[:machine] == free[machine]).any():
                step = depth, machine, free[machine], 0
                top, more = _push(question, left, leader, step, scratch, steps, top)
                spent += more
        return top, spent
    machine = int(free.argmin())
    for leader in range(len(jobs) - 1, -1, -1):  # the job that a batch waits for
        start = max(now, jobs[leader, HEAD])
        if top >= 0 and left >> leader & 1 and start < first_end:  # "No idling"
            others = 0  # the batches that hold an earlier such job are that job's
            for job in range(leader):
                others |= int(max(now, jobs[job, HEAD]) == start) << job
            step = depth, machine, start, start
            top, more = _push(question, left, leader, step, scratch, steps, top, others)
            spent += more
    return top, spent


@kernel
def _push(
    question: Question,
    left: int,
    leader: int,
    step: tuple[int, int, int, int],
    scratch: Integers,
    steps: Integers,
    top: int,
    barred: int = 0,
) -> tuple[int, int]:
    """Push the full batches with this leader and start, in which no job gives way to another."""
    jobs, (depth, machine, start, floor) = question.jobs, step
    items, rests, chosen = scratch[0], scratch[1], scratch[2]
    spent, last_time = 0, 0
    for longest in question.falling:
        time = jobs[longest, TIME]
        if not (left & ~barred) >> longest & 1 or jobs[longest, FAMILY] != jobs[leader, FAMILY]:
            continue
        if time == last_time or time < jobs[leader, TIME] or jobs[longest, HEAD] > start:
            continue
        last_time, tail = time, question.span - start - time
        if jobs[leader, TAIL] > tail:
            continue
        able = count = rests[0] = 0  # the jobs that could be in such a batch
        for job in question.falling[::-1]:
            is_kin = left >> job & 1 and jobs[job, FAMILY] == jobs[leader, FAMILY]
            if is_kin and jobs[job, TIME] <= time and jobs[job, HEAD] <= start:
                able |= int(jobs[job, TAIL] <= tail) << job
                if (able & ~barred) >> job & 1 and job != leader:
                    items[count], rests[count + 1] = job, rests[count] + jobs[job, SIZE]
                    count += 1
        # Take or leave the items from the longest down. `count` of them are undecided.
        batch, room, taken = 1 << leader, question.capacity - jobs[leader, SIZE], 0
        while True:
            spent += 3
            outside = able & ~batch
            for place in range(count - 1, -1, -1):
                job = items[place]
                if jobs[job, TIME] < time and not taken and jobs[leader, TIME] < time:
                    outside = -1  # a shorter batch, which has its own turn
                    break
                if jobs[job, SIZE] <= room:
                    batch, room, chosen[taken] = batch | 1 << job, room - jobs[job, SIZE], place
                    outside, taken = able & ~batch, taken + 1
            is_long = taken or jobs[leader, TIME] == time
            if outside >= 0 and is_long and _is_best(question, batch, outside, room):
                if top == len(steps):
                    return -1, spent
                steps[top] = depth, batch, machine, start + time, floor
                top += 1
            if spent > 30 * len(steps):
                return -1, spent
            while taken:  # leave the last one taken, unless it fits whatever follows ("Full")
                taken -= 1
                count, job = chosen[taken], items[chosen[taken]]
                batch, room = batch & ~(1 << job), room + jobs[job, SIZE]
                if room - rests[count] < jobs[job, SIZE]:
                    break
            else:
                break
    return top, spent


@inlined
def _is_best(question: Question, batch: int, outside: int, room: int) -> bool:
    """Whether none of the jobs outside fits as well, or in place of one that gives way to it."""
    jobs = question.jobs
    for job in range(len(jobs)):
        if outside >> job & 1 and jobs[job, SIZE] <= room:
            return False  # "Full"
    for job in range(len(jobs)):
        if batch >> job & 1 and question.betters[job] & outside:
            for better in range(job):
                is_rival = (question.betters[job] & outside) >> better & 1
                if is_rival and jobs[better, SIZE] - jobs[job, SIZE] <= room:
                    return False  # "Giving way"
    return True
