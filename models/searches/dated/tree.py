"""Whether a few jobs have a lineup within some span: a depth-first search over the next batch.

A state is the set of jobs left and the time at which each machine is free. A set of jobs is an
integer with one bit per job. If a state can be finished, the rules spare at least one child that
can. A word in quotes names a rule of "Tree search" in docs/methods-dates.md, which has its reason.
"""

from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from ..kernels import inlined, kernel, subroutine

MOST_JOBS = 62
FOUND, NONE, PAUSED, TOO_WIDE = range(4)
SIZE, TIME, HEAD, TAIL, FAMILY = range(5)  # a job's columns
DEPTH, BATCH, MACHINE, END, FLOOR = range(5)  # a step's; no later batch starts before its floor
STEP_COLUMNS = 5
LEFT, FREE = range(2)  # a state's columns: the jobs left, then each machine's free time
ROOM, OPENED = range(2)  # a tally's rows: the room in the batches so far, and their number
OVERFLOW = -1  # in place of the stack's top, when a state has too many children
PROBES = 6  # the rows of `seen` in which one state may be kept
NEVER = 2**61
STATE_EFFORT = 8
BATCH_EFFORT = 3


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
    """All that `explore` needs to go on."""

    steps: Integers  # a stack of those yet to be tried
    path: Integers  # the steps that led to the present state
    states: Integers  # before each step of the path; the last row is scratch space
    seen: Integers  # a hash table of states


class NewBatch(NamedTuple):
    """What is settled about the next batch before its other jobs are chosen."""

    depth: int
    machine: int
    start: int
    floor: int
    leader: int  # a job that it holds
    barred: int  # the set of jobs that it must not hold


@kernel
def explore(question: Question, search: Search, top: int, effort: int) -> tuple[int, int]:
    """Take up the `top` steps of the stack for about this effort. Returns an outcome and `top`."""
    steps = search.steps
    states = search.states
    key = states[-1]
    while top and effort > 0:
        top -= 1
        depth = steps[top, DEPTH]
        for column in range(STEP_COLUMNS):
            search.path[depth, column] = steps[top, column]
        state = states[depth + 1]
        _take_step(steps[top], states[depth], state)
        effort -= STATE_EFFORT
        if not state[LEFT]:
            return FOUND, depth + 1
        _sort_machines(state, key)
        if not _was_seen(search.seen, key) and _is_in_time(question, state):
            top, spent = _branch(question, state, depth + 1, steps, top)
            if top == OVERFLOW:
                return TOO_WIDE, 0
            effort -= spent
    outcome = PAUSED if top else NONE
    return outcome, top


@subroutine
def _holds(job_set: int, job: int) -> bool:
    return (job_set >> job) & 1 == 1


@subroutine
def _first_free(state: Integers) -> int:
    """The machine that is free first."""
    first = 0
    for machine in range(1, len(state) - FREE):
        if state[FREE + machine] < state[FREE + first]:
            first = machine
    return first


@inlined
def _take_step(step: Integers, parent: Integers, child: Integers) -> None:
    """Write to `child` the state that the step's batch leaves."""
    child[LEFT] = parent[LEFT] & ~step[BATCH]
    for column in range(FREE, len(child)):
        child[column] = max(parent[column], step[FLOOR])
    child[FREE + step[MACHINE]] = step[END]


@inlined
def _sort_machines(state: Integers, key: Integers) -> None:
    """Copy the state to `key` with its free times rising, since machines are alike."""
    key[LEFT] = state[LEFT]
    for column in range(FREE, len(state)):
        place = column
        while place > FREE and key[place - 1] > state[column]:
            key[place] = key[place - 1]
            place -= 1
        key[place] = state[column]


@inlined
def _was_seen(seen: Integers, key: Integers) -> bool:
    """Whether these jobs were left before, with machines free no later ("Seen"). Else keep it."""
    mixed = np.uint64(key[LEFT]) * np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing
    first_row = np.int64(mixed >> np.uint64(33)) % (len(seen) - PROBES)
    spare_row = first_row + key[-1] % PROBES
    for row in range(first_row, first_row + PROBES):
        if seen[row, LEFT] == key[LEFT]:
            is_no_later = True
            is_no_earlier = True
            for column in range(FREE, len(key)):
                is_no_later &= seen[row, column] <= key[column]
                is_no_earlier &= seen[row, column] >= key[column]
            if is_no_later:
                return True
            if is_no_earlier:
                spare_row = row
        elif not seen[row, LEFT]:
            spare_row = row
    for column in range(len(key)):
        seen[spare_row, column] = key[column]
    return False


@kernel
def _is_in_time(question: Question, state: Integers) -> bool:
    """Whether each job left has time, and each prefix of them has by counting ("In time")."""
    jobs = question.jobs
    left = state[LEFT]
    now = state[FREE + _first_free(state)]
    tally = np.empty((2, len(question.limits)), np.int64)
    work = 0
    least_head = NEVER
    for job in range(len(jobs)):
        if not _holds(left, job):
            continue
        latest_end = question.span - jobs[job, TAIL]
        if max(now, jobs[job, HEAD]) + jobs[job, TIME] > latest_end:
            return False
        least_head = min(least_head, jobs[job, HEAD])
        available = 0
        for column in range(FREE, len(state)):
            available += max(0, latest_end - max(state[column], least_head))
        work += jobs[job, TIME]  # at most, so counting again is needed only now and then
        if work > available:
            prefix = left & ((2 << job) - 1)
            work = _least_work(question, prefix, tally)
            if work > available:
                return False
    return True


@inlined
def _least_work(question: Question, chosen: int, tally: Integers) -> int:
    """The counting bound of a set of jobs: one that raises its family's count adds its time."""
    jobs = question.jobs
    weights = question.weights
    limits = question.limits
    work = 0
    family = -1
    needed = 0
    for job in question.falling:
        if not _holds(chosen, job):
            continue
        if jobs[job, FAMILY] != family:
            family = jobs[job, FAMILY]
            needed = 0
            tally[:] = 0
        for column in range(len(limits)):
            tally[ROOM, column] -= weights[job, column]
            if tally[ROOM, column] < 0:
                tally[ROOM, column] += limits[column]
                tally[OPENED, column] += 1
                if tally[OPENED, column] > needed:
                    needed += 1
                    work += jobs[job, TIME]
    return work


@kernel
def _branch(
    question: Question, state: Integers, depth: int, steps: Integers, top: int
) -> tuple[int, int]:
    """Push the next batches. Returns the new top or OVERFLOW, and the effort."""
    jobs = question.jobs
    now = state[FREE + _first_free(state)]
    most_urgent = -1
    last_head = 0
    first_end = NEVER
    for job in range(len(jobs) - 1, -1, -1):
        if _holds(state[LEFT], job):
            most_urgent = job
            last_head = max(last_head, jobs[job, HEAD])
            first_end = min(first_end, max(now, jobs[job, HEAD]) + jobs[job, TIME])
    scratch = np.empty((3, len(jobs) + 1), np.int64)
    if last_head <= now:
        return _push_longest_tail(question, state, depth, most_urgent, scratch, steps, top)
    return _push_without_idling(question, state, depth, first_end, scratch, steps, top)


@inlined
def _push_longest_tail(
    question: Question,
    state: Integers,
    depth: int,
    leader: int,
    scratch: Integers,
    steps: Integers,
    top: int,
) -> tuple[int, int]:
    """All jobs are there, so the next batch holds `leader`, on any machine ("Longest tail")."""
    free = state[FREE:]
    spent = 0
    for machine in range(len(free)):
        if top != OVERFLOW and not _has_earlier_twin(free, machine):
            opening = NewBatch(depth, machine, free[machine], floor=0, leader=leader, barred=0)
            top, effort = _push_batches(question, state[LEFT], opening, scratch, steps, top)
            spent += effort
    return top, spent


@inlined
def _has_earlier_twin(free: Integers, machine: int) -> bool:
    """Whether a machine with a lower number is free at the same time."""
    twin = 0
    while free[twin] != free[machine]:
        twin += 1
    return twin < machine


@inlined
def _push_without_idling(
    question: Question,
    state: Integers,
    depth: int,
    first_end: int,
    scratch: Integers,
    steps: Integers,
    top: int,
) -> tuple[int, int]:
    """The machine that is free first starts a batch before any job could end ("No idling")."""
    jobs = question.jobs
    machine = _first_free(state)
    now = state[FREE + machine]
    spent = 0
    for leader in range(len(jobs) - 1, -1, -1):  # the job that the batch waits for
        start = max(now, jobs[leader, HEAD])
        if top != OVERFLOW and _holds(state[LEFT], leader) and start < first_end:
            barred = 0  # an earlier job with the same start leads the batches that hold it
            for job in range(leader):
                if max(now, jobs[job, HEAD]) == start:
                    barred |= 1 << job
            opening = NewBatch(depth, machine, start, floor=start, leader=leader, barred=barred)
            top, effort = _push_batches(question, state[LEFT], opening, scratch, steps, top)
            spent += effort
    return top, spent


@subroutine
def _push_batches(
    question: Question, left: int, opening: NewBatch, scratch: Integers, steps: Integers, top: int
) -> tuple[int, int]:
    """Push this opening's batches, for each time that they can take."""
    jobs = question.jobs
    leader = opening.leader
    allowed = left & ~opening.barred
    spent = 0
    last_time = 0
    for longest in question.falling:
        time = jobs[longest, TIME]
        if not _holds(allowed, longest) or jobs[longest, FAMILY] != jobs[leader, FAMILY]:
            continue
        if time == last_time or time < jobs[leader, TIME] or jobs[longest, HEAD] > opening.start:
            continue
        last_time = time
        if opening.start + time + jobs[leader, TAIL] > question.span:
            continue
        able = _able_jobs(question, left, opening, time)
        top, spent = _push_of_time(question, opening, time, able, scratch, steps, top, spent)
        if top == OVERFLOW:
            break
    return top, spent


@inlined
def _able_jobs(question: Question, left: int, opening: NewBatch, time: int) -> int:
    """The set of jobs that would not delay a batch of this time, lengthen it or be late in it."""
    jobs = question.jobs
    family = jobs[opening.leader, FAMILY]
    longest_tail = question.span - opening.start - time
    able = 0
    for job in range(len(jobs)):
        if not _holds(left, job) or jobs[job, FAMILY] != family or jobs[job, TIME] > time:
            continue
        if jobs[job, HEAD] <= opening.start and jobs[job, TAIL] <= longest_tail:
            able |= 1 << job
    return able


@inlined
def _list_items(question: Question, job_set: int, items: Integers, sizes_before: Integers) -> int:
    """List these jobs by rising time, with the total size before each. Returns their number."""
    count = 0
    sizes_before[0] = 0
    for job in question.falling[::-1]:
        if _holds(job_set, job):
            items[count] = job
            sizes_before[count + 1] = sizes_before[count] + question.jobs[job, SIZE]
            count += 1
    return count


@inlined
def _push_of_time(
    question: Question,
    opening: NewBatch,
    time: int,
    able: int,
    scratch: Integers,
    steps: Integers,
    top: int,
    spent: int,
) -> tuple[int, int]:
    """Push the full batches of just this time in which no job gives way. Adds to `spent`.

    It takes the items that fit, from the longest down. Then it leaves out the last one taken, and
    decides on those after it again.
    """
    jobs = question.jobs
    items = scratch[0]
    sizes_before = scratch[1]
    taken_places = scratch[2]
    batch = 1 << opening.leader
    room = question.capacity - jobs[opening.leader, SIZE]
    is_leader_long = jobs[opening.leader, TIME] == time
    undecided = _list_items(question, able & ~opening.barred & ~batch, items, sizes_before)
    taken = 0
    while True:
        spent += BATCH_EFFORT
        for place in range(undecided - 1, -1, -1):
            job = items[place]
            if jobs[job, TIME] < time and not taken and not is_leader_long:
                break  # a shorter batch, which has its own turn
            if jobs[job, SIZE] <= room:
                batch |= 1 << job
                room -= jobs[job, SIZE]
                taken_places[taken] = place
                taken += 1
        outside = able & ~batch
        is_long = taken > 0 or is_leader_long
        if (
            is_long
            and _is_full(jobs, outside, room)
            and not _gives_way(jobs, question.betters, batch, outside, room)
        ):
            if top == len(steps):
                return OVERFLOW, spent
            steps[top, DEPTH] = opening.depth
            steps[top, BATCH] = batch
            steps[top, MACHINE] = opening.machine
            steps[top, END] = opening.start + time
            steps[top, FLOOR] = opening.floor
            top += 1
        if spent > 30 * len(steps):
            return OVERFLOW, spent
        while taken:  # leave the last one taken, unless it fits whatever follows ("Full")
            taken -= 1
            undecided = taken_places[taken]
            job = items[undecided]
            batch &= ~(1 << job)
            room += jobs[job, SIZE]
            if room - sizes_before[undecided] < jobs[job, SIZE]:
                break
        else:
            return top, spent


@inlined
def _is_full(jobs: Integers, outside: int, room: int) -> bool:
    """Whether none of the jobs outside fits into the room ("Full")."""
    for job in range(len(jobs)):  # noqa: SIM110, as Numba compiles no generator
        if _holds(outside, job) and jobs[job, SIZE] <= room:
            return False
    return True


@inlined
def _gives_way(jobs: Integers, betters: Integers, batch: int, outside: int, room: int) -> bool:
    """Whether a job outside fits in place of one that gives way to it ("Giving way")."""
    for job in range(len(jobs)):
        rivals = betters[job] & outside
        if _holds(batch, job) and rivals:
            for rival in range(job):
                if _holds(rivals, rival) and jobs[rival, SIZE] - jobs[job, SIZE] <= room:
                    return True
    return False
