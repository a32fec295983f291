"""All plans below a limit, machine after machine and batch after batch.

A *label* is the beginning of a plan. Of those with the same jobs, machine and last family, it keeps
only the ones that no other beats in end, cost and peaks.
"""

from typing import NamedTuple

import numpy as np

from ....problem.instance import Integers, Reals
from ...annealing.compiled.costs import earliest_start, job_cost
from ...annealing.compiled.state import NONE, Struct, Structs, record_type
from ...kernels import hot_subroutine, kernel, subroutine

MOST_JOBS = 62  # a set of them is one number
PAUSED, DONE, FULL = range(3)

# Label 0 is a draft, so 0 ends a list. A stage is a machine and a number of jobs.
LABEL = record_type(
    "jobs end peak latest_end",
    "cost",
    parent=np.int32,
    next_of_slot=np.int32,
    next_of_stage=np.int32,
    opening=np.int32,
    family=np.int16,
    machine=np.int16,
    is_beaten=np.int16,
)
# A job that may join the leader of a batch. `hope` is the most that it and those after it can save.
FOLLOWER = record_type("job is_taken", "extra hope")
# No plan may cost more than the `limit`. `best` is the last label of the cheapest so far.
# `steps` counts the work, and `time_step` is that of the times in `rests`.
COURSE = record_type(
    "labels stage best steps time_step", "limit time_price peak_price makespan_price"
)

_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 divided by the golden ratio
_HALF = np.uint64(32)


class Labelling(NamedTuple):
    """Jobs go by falling time."""

    course: Struct
    jobs: Structs
    machines: Structs
    openings: Structs
    setups: Structs
    suits: Integers  # for each machine, the set of the jobs that it may take
    left_to: Integers  # and of those that it or a later one may take
    equals: Integers  # for each job, the set that holds the equal one before it, which goes first
    rewards: Reals  # with these two, a bound on what the other jobs will cost
    rests: Reals  # as in `pricing.py`, for each machine and with the runs of all later ones
    labels: Structs
    slots: Integers  # of a hash table
    stages: Integers
    followers: Structs


@kernel
def advance(labelling: Labelling, steps: int) -> int:
    """Go on for about so many steps."""
    course = labelling.course
    last_step = course.steps + steps
    while course.stage < len(labelling.stages):
        number = labelling.stages[course.stage]
        if not number:
            course.stage += 1
            continue
        label = labelling.labels[number]
        labelling.stages[course.stage] = label.next_of_stage
        if not label.is_beaten:
            _extend(labelling, number, last_step + 10 * steps)
        if course.labels == len(labelling.labels) or course.steps > last_step + 10 * steps:
            return FULL
        if course.steps > last_step:
            return PAUSED
    return DONE


@subroutine
def _extend(labelling: Labelling, number: int, last_step: int) -> None:
    """By each batch that its machine can run next, and by going on to the next machine."""
    label = labelling.labels[number]
    owed = 0.0
    for job in range(len(labelling.jobs)):
        owed += labelling.rewards[job] * (1 - (label.jobs >> job & 1))
    for leader in range(len(labelling.jobs)):
        is_free = (labelling.suits[label.machine] & ~label.jobs) >> leader & 1
        if is_free and not labelling.equals[leader] & ~label.jobs:
            _try_batches(labelling, number, leader, owed, last_step)
    following = label.machine + 1
    everything = labelling.left_to[0]
    if (
        following < len(labelling.machines)
        and label.jobs | labelling.left_to[following] == everything
    ):
        draft = labelling.labels[0]
        _copy(label, draft)
        draft.parent = number
        draft.machine = following
        draft.end = 0
        draft.family = labelling.machines[following].family
        draft.opening = labelling.machines[following].opening
        _keep(labelling, owed)


@subroutine
def _try_batches(
    labelling: Labelling, number: int, leader: int, owed: float, last_step: int
) -> None:
    """Each set of followers in turn, except where even the best of the rest could not help."""
    course = labelling.course
    label = labelling.labels[number]
    draft = labelling.labels[0]
    followers = labelling.followers
    course.steps += 1
    if not _draft_batch(labelling, number, leader, 0):
        return
    slack = course.limit - _least_value(labelling, draft, owed - labelling.rewards[leader])
    count = _list_followers(labelling, label, leader, draft.end)
    room = labelling.machines[label.machine].capacity - labelling.jobs[leader].space
    taken = label.jobs | 1 << leader
    owed -= labelling.rewards[leader]
    place = 0
    while course.steps <= last_step:
        course.steps += 1
        is_hopeful = slack + followers[place].hope >= 0
        if is_hopeful and place < count:
            follower = followers[place]
            space = labelling.jobs[follower.job].space
            follower.is_taken = space <= room and not labelling.equals[follower.job] & ~taken
            sign = 1
            place += 1
        else:
            if is_hopeful and _draft_batch(labelling, number, leader, count):
                _keep(labelling, owed)
            while place and not followers[place - 1].is_taken:
                place -= 1
            if not place:
                return
            follower = followers[place - 1]
            sign = -1
        if follower.is_taken:
            room -= sign * labelling.jobs[follower.job].space
            slack -= sign * follower.extra
            owed -= sign * labelling.rewards[follower.job]
            taken ^= 1 << follower.job
            follower.is_taken = sign > 0


@hot_subroutine
def _list_followers(labelling: Labelling, label: Struct, leader: int, end: int) -> int:
    """`end` is the earliest at which the batch can end."""
    first = labelling.jobs[leader]
    followers = labelling.followers
    free = labelling.suits[label.machine] & ~label.jobs
    count = 0
    for number in range(leader + 1, len(labelling.jobs)):
        job = labelling.jobs[number]
        if free >> number & 1 and job.family == first.family and first.time <= job.stay:
            followers[count].job = number
            followers[count].extra = job_cost(job, end) - labelling.rewards[number]
            count += 1
    followers[count].hope = 0.0
    for place in range(count - 1, -1, -1):
        followers[place].hope = followers[place + 1].hope + max(0.0, -followers[place].extra)
    return count


@subroutine
def _draft_batch(labelling: Labelling, number: int, leader: int, count: int) -> bool:
    """The label with the leader and the followers that are taken. False if they fit no opening."""
    course = labelling.course
    label = labelling.labels[number]
    draft = labelling.labels[0]
    first = labelling.jobs[leader]
    followers = labelling.followers[:count]
    column = min(first.family, labelling.setups.shape[1] - 1)
    setup = labelling.setups[label.family, column]
    since = max(label.end + setup.time, first.release)
    for follower in followers:
        since = max(since, follower.is_taken * labelling.jobs[follower.job].release)
    overtime = labelling.machines[label.machine].overtime
    row = int(np.int64(label.opening))
    start, row = earliest_start(labelling.openings, row, overtime, since, setup.time, first.time)
    _copy(label, draft)
    draft.parent = number
    draft.end = start + first.time
    draft.opening = row
    draft.family = column
    draft.cost += setup.cost + course.time_price * first.time
    _add_job(labelling, draft, leader)
    for follower in followers:
        if follower.is_taken:
            _add_job(labelling, draft, follower.job)
    return row != overtime


@hot_subroutine
def _add_job(labelling: Labelling, draft: Struct, number: int) -> None:
    job = labelling.jobs[number]
    draft.jobs |= 1 << number
    draft.cost += job_cost(job, draft.end)
    if labelling.course.peak_price:
        draft.peak = max(draft.peak, draft.end + job.tail)
    if labelling.course.makespan_price:
        draft.latest_end = max(draft.latest_end, draft.end)


@hot_subroutine
def _value(course: Struct, label: Struct) -> float:
    return label.cost + course.peak_price * label.peak + course.makespan_price * label.latest_end


@hot_subroutine
def _least_value(labelling: Labelling, label: Struct, owed: float) -> float:
    """Of any plan that begins so. `owed` is the sum of the rewards of the jobs that are left."""
    rests = labelling.rests
    rest = rests[
        label.machine,
        min(label.end // labelling.course.time_step, rests.shape[1] - 1),
        label.family,
    ]
    return _value(labelling.course, label) + owed + rest


@subroutine
def _keep(labelling: Labelling, owed: float) -> None:
    """Store the draft, unless it is too dear or beaten."""
    course = labelling.course
    draft = labelling.labels[0]
    if _least_value(labelling, draft, owed) > course.limit or course.labels == len(
        labelling.labels
    ):
        return
    if draft.jobs == labelling.left_to[0]:
        if _value(course, draft) <= course.limit:
            course.limit = _value(course, draft) - 0.5  # values are whole
            course.best = _store(labelling)
        return
    key = np.uint64(draft.jobs) * _SCRAMBLER + np.uint64(draft.machine * 1024 + draft.family)
    slot = np.int64((key ^ key >> _HALF) * _SCRAMBLER >> _HALF) & (len(labelling.slots) - 1)
    home = NONE
    number = labelling.slots[slot]
    while number:
        rival = labelling.labels[number]
        if (
            rival.jobs == draft.jobs
            and rival.machine == draft.machine
            and rival.family == draft.family
        ):
            if _beats(rival, draft):
                return
            if _beats(draft, rival):
                rival.is_beaten = True
                home = number
        number = rival.next_of_slot
    if home != NONE:  # it has not been extended yet, as its stage is still to come
        _copy(draft, labelling.labels[home])
        return
    number = _store(labelling)
    stage = draft.machine * len(labelling.jobs) + _size_of(draft.jobs)
    labelling.labels[number].next_of_slot = labelling.slots[slot]
    labelling.labels[number].next_of_stage = labelling.stages[stage]
    labelling.slots[slot] = labelling.stages[stage] = number


@hot_subroutine
def _beats(one: Struct, other: Struct) -> bool:
    has_no_higher_peaks = one.peak <= other.peak and one.latest_end <= other.latest_end
    return one.end <= other.end and one.cost <= other.cost and has_no_higher_peaks


@hot_subroutine
def _store(labelling: Labelling) -> int:
    number = labelling.course.labels
    labelling.course.labels += 1
    _copy(labelling.labels[0], labelling.labels[number])
    return number


@hot_subroutine
def _copy(source: Struct, target: Struct) -> None:
    """All but its places in the lists."""
    target.jobs = source.jobs
    target.end = source.end
    target.peak = source.peak
    target.latest_end = source.latest_end
    target.cost = source.cost
    target.parent = source.parent
    target.opening = source.opening
    target.family = source.family
    target.machine = source.machine
    target.is_beaten = False


@hot_subroutine
def _size_of(jobs: int) -> int:
    size = 0
    while jobs:
        jobs &= jobs - 1
        size += 1
    return size
