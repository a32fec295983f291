"""What a move can ask for: jobs go to other batches, and batches to other places.

A *gap* is a place between a machine's present batches: gap g lies before the one at position g.
"""

from ...kernels import hot_subroutine
from .state import FAR, NONE, State, Struct


@hot_subroutine
def begin_move(tally: Struct) -> None:
    """Forget what the last move asked for."""
    tally.stamp += 1
    tally.touched = 0
    tally.sent = 0
    tally.machines = 0
    tally.timed = 0


@hot_subroutine
def touch(state: State, number: int) -> None:
    """Make a batch part of the move. Unless it is placed, it stays where it is."""
    batch = state.batches[number]
    tally = state.tally
    if batch.stamp != tally.stamp:
        batch.stamp = tally.stamp
        batch.new_load = batch.load
        batch.new_machine = batch.machine
        batch.new_gap = batch.position
        state.touched[tally.touched] = number
        tally.touched += 1


@hot_subroutine
def place(state: State, number: int, machine: int, gap: int) -> None:
    """Batches that go to one gap keep the order in which they were touched."""
    touch(state, number)
    state.batches[number].new_machine = machine
    state.batches[number].new_gap = gap


@hot_subroutine
def destination(tally: Struct, job: Struct) -> int:
    """The batch that a job is in after the move."""
    return job.target if job.stamp == tally.stamp else job.batch


@hot_subroutine
def send(state: State, number: int, target: int) -> None:
    """Both the job's batch and the `target` must have been touched."""
    job = state.jobs[number]
    state.batches[destination(state.tally, job)].new_load -= job.space
    state.batches[target].new_load += job.space
    job.stamp = state.tally.stamp
    job.target = target
    state.tally.sent += 1


@hot_subroutine
def room(state: State, number: int) -> int:
    """What a touched batch has left so far."""
    batch = state.batches[number]
    return state.machines[batch.new_machine].capacity - batch.new_load


@hot_subroutine
def empty(batch: Struct) -> None:
    """Make it a batch without jobs."""
    batch.first = NONE
    batch.count = 0
    batch.load = 0
    batch.time = 0
    batch.stay = FAR
    batch.release = 0
    batch.tail = -FAR
    batch.earliest_due = FAR
    batch.latest_due = -FAR
    batch.eligible = -1  # all bits
    batch.tardy_price = 0.0
    batch.tardy_base = 0.0
    batch.late_price = 0.0
    batch.end_price = 0.0


@hot_subroutine
def add(state: State, entry: int, batch: Struct) -> None:
    """Put the job of this entry into a batch."""
    job = state.jobs[entry >> 1]
    state.links[entry] = batch.first
    batch.first = entry
    batch.count += 1
    batch.load += job.space
    batch.time = max(batch.time, job.time)
    batch.stay = min(batch.stay, job.stay)
    batch.release = max(batch.release, job.release)
    batch.tail = max(batch.tail, job.tail)
    batch.earliest_due = min(batch.earliest_due, job.due)
    batch.latest_due = max(batch.latest_due, job.due)
    batch.family = job.family
    batch.eligible &= job.eligible
    batch.tardy_price += job.tardy_price
    batch.tardy_base += job.tardy_price * job.due
    batch.late_price += job.late_price
    batch.end_price += job.end_price


@hot_subroutine
def build(state: State) -> bool:
    """Make the twins, and tell each machine what it loses and gains. False if a rule is broken."""
    tally = state.tally
    if tally.sent:
        _build_twins(state)
    for index in range(tally.touched):
        batch = state.batches[state.touched[index]]
        if not tally.sent:
            batch.twin = state.touched[index]
        if not _keeps_the_rules(state.batches[batch.twin], state.machines[batch.new_machine]):
            return False
        if state.rules.shares_bits and not _all_suit(state, batch.twin, batch.new_machine):
            return False
    for index in range(tally.touched):
        batch = state.batches[state.touched[index]]
        if batch.count:
            _mark(state, batch.machine, batch.position, batch.position + 1)
    for index in range(tally.touched):
        batch = state.batches[state.touched[index]]
        if state.batches[batch.twin].count:
            _arrive(state, batch.twin, batch.new_machine, batch.new_gap)
    return True


@hot_subroutine
def _build_twins(state: State) -> None:
    tally = state.tally
    for index in range(tally.touched):
        twin = state.spares[tally.spares - 1 - index]
        state.batches[state.touched[index]].twin = twin
        empty(state.batches[twin])
    for index in range(tally.touched):
        entry = state.batches[state.touched[index]].first
        while entry != NONE:
            target = state.batches[destination(tally, state.jobs[entry >> 1])]
            add(state, entry ^ 1, state.batches[target.twin])
            entry = state.links[entry]


@hot_subroutine
def _keeps_the_rules(batch: Struct, machine: Struct) -> bool:
    is_eligible = batch.eligible & machine.bit != 0
    return is_eligible and batch.load <= machine.capacity and batch.time <= batch.stay


@hot_subroutine
def _all_suit(state: State, number: int, machine: int) -> bool:
    """Where machines share their bits, only this tells whether one may take a batch."""
    entry = state.batches[number].first
    while entry != NONE and state.suits[state.jobs[entry >> 1].machine_set, machine]:
        entry = state.links[entry]
    return entry == NONE


@hot_subroutine
def _mark(state: State, number: int, first: int, last: int) -> None:
    """The machine's places from `first` up to `last` change."""
    machine = state.machines[number]
    tally = state.tally
    if machine.stamp == tally.stamp:
        machine.first = min(machine.first, first)
        machine.last = max(machine.last, last)
        return
    machine.stamp = tally.stamp
    machine.first = first
    machine.last = last
    machine.arrival = NONE
    state.changed[tally.machines] = number
    tally.machines += 1


@hot_subroutine
def _arrive(state: State, number: int, machine: int, gap: int) -> None:
    """Put a batch into the machine's list of arrivals, which goes by gaps."""
    batch = state.batches[number]
    if state.rules.sorts_by_tail:
        gap = _gap_by_tail(state, batch, machine, gap)
    batch.new_gap = gap
    _mark(state, machine, gap, gap)
    before = NONE
    after = state.machines[machine].arrival
    while after != NONE and _comes_first(state.rules, state.batches[after], batch):
        before = after
        after = state.batches[after].next_arrival
    batch.next_arrival = after
    if before == NONE:
        state.machines[machine].arrival = number
    else:
        state.batches[before].next_arrival = number


@hot_subroutine
def _comes_first(rules: Struct, earlier: Struct, later: Struct) -> bool:
    """Whether the batch that arrived earlier also runs earlier."""
    if earlier.new_gap != later.new_gap:
        return earlier.new_gap < later.new_gap
    return not (rules.sorts_by_tail and _overtakes(later, earlier, earlier.release))


@hot_subroutine
def _overtakes(batch: Struct, ahead: Struct, start: int) -> bool:
    """Whether it is more urgent than the one ahead, and is there when that one would `start`."""
    return batch.tail > ahead.tail and batch.release <= start


@hot_subroutine
def _gap_by_tail(state: State, batch: Struct, machine: int, gap: int) -> int:
    """Jackson's rule: of two batches that are both there, the more urgent runs first."""
    stamp = state.tally.stamp
    best = gap
    for position in range(gap - 1, -1, -1):
        ahead = state.batches[state.queues[machine, position]]
        if ahead.stamp != stamp:
            if not _overtakes(batch, ahead, ahead.end - ahead.time):
                break
            best = position
    if best < gap:
        return best
    start = batch.release
    if gap:
        start = max(start, state.batches[state.queues[machine, gap - 1]].end)
    for position in range(gap, state.machines[machine].length):
        behind = state.batches[state.queues[machine, position]]
        if behind.stamp != stamp:
            if not _overtakes(behind, batch, start):
                break
            start += behind.time
            best = position + 1
    return best
