"""The moves that change which jobs share a batch. Each says whether it has anything to propose.

`job` and `partner` are of one family, and in different batches.
"""

from ...kernels import hot_subroutine
from .costs import job_cost
from .edits import destination, place, room, send, touch
from .places import eligible_machine, gap_at, partner_of
from .state import MOST_POOLED, MOST_TOUCHED, NONE, State, Struct, below, nearby, uniform

_MOST_EJECTED = 5
_TRIES = 4  # to find a batch for one job


@hot_subroutine
def move_job(state: State, job: int, partner: int) -> bool:
    """The job joins its partner's batch. What no longer fits goes the other way."""
    home = state.jobs[job].batch
    target = state.jobs[partner].batch
    touch(state, home)
    touch(state, target)
    send(state, job, target)
    return _make_room(state, home, target)


@hot_subroutine
def swap_jobs(state: State, job: int, partner: int) -> bool:
    """The two change places, and further jobs too if the sizes need it."""
    home = state.jobs[job].batch
    target = state.jobs[partner].batch
    touch(state, home)
    touch(state, target)
    send(state, job, target)
    send(state, partner, home)
    return _make_room(state, home, target)


@hot_subroutine
def pass_on(state: State, job: int, partner: int) -> bool:
    """An ejection chain: the job takes its partner's place, and that goes to a third batch."""
    home = state.jobs[job].batch
    middle = state.jobs[partner].batch
    third = partner_of(state, partner)
    if third == NONE or state.jobs[third].batch == home:
        return False
    last = state.jobs[third].batch
    touch(state, home)
    touch(state, middle)
    touch(state, last)
    send(state, job, middle)
    send(state, partner, last)
    if room(state, last) < 0:
        send(state, third, home)
    return min(room(state, home), room(state, middle), room(state, last)) >= 0


@hot_subroutine
def merge_batches(state: State, job: int, partner: int) -> bool:
    """The job's batch gives its partner's all the jobs that suit it and fit."""
    home = state.jobs[job].batch
    target = state.jobs[partner].batch
    touch(state, home)
    touch(state, target)
    entry = state.batches[home].first
    while entry != NONE:
        member = state.jobs[entry >> 1]
        if member.space <= room(state, target) and _suits(state, member, state.batches[target]):
            send(state, entry >> 1, target)
        entry = state.links[entry]
    return state.tally.sent > 0


@hot_subroutine
def dissolve_batch(state: State, job: int) -> bool:
    """Each job of a batch goes to another that has room, and that it does not make longer."""
    home = state.jobs[job].batch
    if state.batches[home].count >= MOST_TOUCHED:
        return False
    touch(state, home)
    entry = state.batches[home].first
    while entry != NONE:
        target = _batch_with_room(state, entry >> 1)
        if target != NONE:
            touch(state, target)
            send(state, entry >> 1, target)
        entry = state.links[entry]
    return state.tally.sent > 0


@hot_subroutine
def split_batch(state: State, job: int) -> bool:
    """A new batch takes the job alone, or with all on one side of its release, due date or time."""
    tally = state.tally
    chosen = state.jobs[job]
    home = state.batches[chosen.batch]
    if home.count == 1:
        return False
    new = len(state.batches) - 1
    touch(state, chosen.batch)
    _place_new_batch(state, new, chosen, home)
    way = below(tally, 7)
    entry = home.first
    while entry != NONE:
        if entry >> 1 == job or _is_on_its_side(state.jobs[entry >> 1], chosen, way):
            send(state, entry >> 1, new)
        entry = state.links[entry]
    return tally.sent < home.count


@hot_subroutine
def repack_pair(state: State, job: int, partner: int) -> bool:
    """Of two batches, the earlier is filled with the jobs that gain most by it for their size."""
    early = state.jobs[job].batch
    late = state.jobs[partner].batch
    if state.batches[early].end > state.batches[late].end:
        early, late = late, early
    first = state.batches[early]
    if first.count + state.batches[late].count > MOST_POOLED:
        return False
    touch(state, early)
    touch(state, late)
    start = first.end - first.time
    time = first.time
    if uniform(state.tally) < 0.5:  # it is fitted to this job, and so may shift or shrink
        start = max(state.jobs[job].release, _free_before(state, first))
        time = max(state.jobs[job].time, state.jobs[partner].time)
    pooled = _pool(state, first, state.batches[late], start, time)
    space = state.machines[first.machine].capacity
    for index in range(pooled):
        member = state.jobs[state.pool[index].job]
        goes_early = state.pool[index].gain >= 0 and member.space <= space
        space -= member.space * goes_early
        if goes_early != (member.batch == early):
            send(state, state.pool[index].job, early if goes_early else late)
    return state.tally.sent > 0 and room(state, late) >= 0


@hot_subroutine
def _free_before(state: State, batch: Struct) -> int:
    if batch.position == 0:
        return state.machines[batch.machine].free
    return state.batches[state.queues[batch.machine, batch.position - 1]].end


@hot_subroutine
def _pool(state: State, first: Struct, second: Struct, start: int, time: int) -> int:
    """List the jobs of both by falling gain, which is -1 for those that the first cannot take."""
    pooled = 0
    for turn in range(2):
        entry = second.first if turn else first.first
        while entry != NONE:
            job = state.jobs[entry >> 1]
            gain = -1.0
            if job.release <= start and job.time <= time <= job.stay:
                saved = max(0.0, job_cost(job, second.end) - job_cost(job, start + time))
                gain = (saved + 1e-3) / job.space * (1 + 0.3 * uniform(state.tally))
            index = pooled
            while index and state.pool[index - 1].gain < gain:
                state.pool[index].job = state.pool[index - 1].job
                state.pool[index].gain = state.pool[index - 1].gain
                index -= 1
            state.pool[index].job = entry >> 1
            state.pool[index].gain = gain
            pooled += 1
            entry = state.links[entry]
    return pooled


@hot_subroutine
def _suits(state: State, job: Struct, batch: Struct) -> bool:
    is_eligible = job.eligible & state.machines[batch.machine].bit != 0
    return is_eligible and job.time <= batch.stay and batch.time <= job.stay


@hot_subroutine
def _make_room(state: State, one: int, other: int) -> bool:
    """Send random jobs across from whichever of two batches is too full."""
    for _ in range(_MOST_EJECTED):
        if room(state, one) >= 0 and room(state, other) >= 0:
            return True
        full = one if room(state, one) < 0 else other
        ejected = _staying_job(state, full)
        if ejected == NONE:
            return False
        send(state, ejected, one + other - full)
    return False


@hot_subroutine
def _staying_job(state: State, number: int) -> int:
    """A random one of those that the move has left in their batch so far."""
    skip = below(state.tally, state.batches[number].count)
    found = NONE
    entry = state.batches[number].first
    while entry != NONE and (skip >= 0 or found == NONE):
        if destination(state.tally, state.jobs[entry >> 1]) == number:
            found = entry >> 1
        skip -= 1
        entry = state.links[entry]
    return found


@hot_subroutine
def _batch_with_room(state: State, number: int) -> int:
    job = state.jobs[number]
    for _ in range(_TRIES):
        partner = partner_of(state, number)
        if partner != NONE:
            batch = state.batches[state.jobs[partner].batch]
            load = batch.new_load if batch.stamp == state.tally.stamp else batch.load
            fits = load + job.space <= state.machines[batch.machine].capacity
            if fits and job.time <= batch.time and _suits(state, job, batch):
                return state.jobs[partner].batch
    return NONE


@hot_subroutine
def _place_new_batch(state: State, new: int, job: Struct, home: Struct) -> None:
    """Close to the job's batch, or where the job would just be on time."""
    tally = state.tally
    if uniform(tally) < 0.4:
        machine = home.machine
        step = nearby(tally, 4)
        gap = home.position + step + (step < 0)
    else:
        machine = eligible_machine(state, job.eligible, job.space)
        time = home.end - home.time
        if uniform(tally) < 0.3:
            time = job.release + below(tally, max(0, min(job.due, home.end) - job.release) + 1)
        gap = gap_at(state, machine, time) + below(tally, 2)
    place(state, new, machine, max(0, min(gap, state.machines[machine].length)))


@hot_subroutine
def _is_on_its_side(other: Struct, job: Struct, way: int) -> bool:
    if way == 0:
        return other.release >= job.release
    if way == 1:
        return other.release <= job.release
    if way == 2:
        return other.due - other.tail <= job.due - job.tail
    if way == 3:
        return other.time <= job.time
    return False
