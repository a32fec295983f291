"""Time the machines that a move changes, and make the move if it is good enough."""

from ...kernels import hot_subroutine, subroutine
from .costs import excess_cost, time_batch
from .state import FAR, NONE, State, Struct


@hot_subroutine
def is_acceptable(state: State, allowed: float) -> bool:
    """Whether the guide rises by no more than is `allowed`. The timings are left in `trial`."""
    tally = state.tally
    rules = state.rules
    for index in range(tally.touched):
        allowed += state.batches[state.touched[index]].guide
    weighs_the_largest = rules.peak_pull > 0 or rules.makespan_price > 0
    for index in range(tally.machines):
        is_last = index == tally.machines - 1 and not weighs_the_largest
        allowed -= _time_again(state, state.changed[index], allowed if is_last else float(FAR))
    if weighs_the_largest:
        allowed -= _rise_of_the_largest(state)
    return allowed >= 0


@hot_subroutine
def _time_again(state: State, number: int, allowed: float) -> float:
    """The rise of one machine's guide, without what the touched batches had.

    It stops where the old times hold again, or where the rise is sure to be more than `allowed`.
    """
    tally = state.tally
    rules = state.rules
    machine = state.machines[number]
    position = machine.first
    free = machine.free
    family = machine.family
    row = machine.opening
    peak = -FAR
    if position:
        before = state.batches[state.queues[number, position - 1]]
        free = before.end
        family = before.family
        row = before.opening
        peak = before.peak_up_to
    machine.trial_from = timed = tally.timed
    arrival = machine.arrival
    rise = -excess_cost(rules, machine.peak)
    while arrival != NONE or position < machine.length:
        arrives = arrival != NONE and state.batches[arrival].new_gap == position
        if arrives:
            chosen = arrival
            arrival = state.batches[arrival].next_arrival
        else:
            chosen = state.queues[number, position]
            position += 1
            if state.batches[chosen].stamp == tally.stamp:
                continue
            rise -= state.batches[chosen].guide
        batch = state.batches[chosen]
        timing = state.trial[timed]
        timed += 1
        timing.batch = chosen
        time_batch(state, machine, batch, free, family, row, timing)
        free = timing.end
        family = batch.family
        row = timing.opening
        peak = max(peak, free + batch.tail)
        rise += timing.guide
        is_past_the_changes = position > machine.last and not arrives
        if is_past_the_changes and free >= batch.end and row >= batch.opening:
            # What follows can only get later, and so costs at least what it did.
            peak = max(peak, batch.peak_from)
            if free == batch.end and row == batch.opening:
                free = machine.end
                break
            if rise + excess_cost(rules, peak) > allowed:
                return 2.0 * FAR
    machine.resume = position
    machine.trial_to = tally.timed = timed
    machine.new_end = free
    machine.new_peak = max(peak, free + machine.tail)
    return rise + excess_cost(rules, machine.new_peak)


@hot_subroutine
def _rise_of_the_largest(state: State) -> float:
    """That of the maximum lateness and of the makespan, each times its price."""
    peak = new_peak = end = new_end = -FAR
    for number in range(len(state.machines)):
        machine = state.machines[number]
        is_changed = machine.stamp == state.tally.stamp
        peak = max(peak, machine.peak)
        new_peak = max(new_peak, machine.new_peak if is_changed else machine.peak)
        end = max(end, machine.end)
        new_end = max(new_end, machine.new_end if is_changed else machine.end)
    return state.rules.peak_pull * (new_peak - peak) + state.rules.makespan_price * (new_end - end)


@subroutine
def make_move(state: State) -> None:
    """The twins take their batches' places, with the timings of the trial."""
    tally = state.tally
    for index in range(tally.machines):
        number = state.changed[index]
        machine = state.machines[number]
        for position in range(machine.first, machine.resume):
            count(tally, state.batches[state.queues[number, position]], machine, -1)
    for index in range(tally.machines):
        _adopt_trial(state, state.changed[index])
    if tally.sent:
        _adopt_twins(state)


@hot_subroutine
def count(tally: Struct, batch: Struct, machine: Struct, sign: int) -> None:
    """Add a batch to the totals, or with the sign -1 take it off."""
    tally.cost += sign * batch.cost
    tally.work += sign * batch.time
    tally.overtime += sign * batch.count * (batch.opening == machine.overtime)


@hot_subroutine
def adopt_timing(state: State, timing: Struct, machine: int, position: int) -> None:
    """Put the timing's batch into this place."""
    batch = state.batches[timing.batch]
    state.queues[machine, position] = timing.batch
    batch.machine = machine
    batch.position = position
    batch.end = timing.end
    batch.opening = timing.opening
    batch.cost = timing.cost
    batch.guide = timing.guide
    count(state.tally, batch, state.machines[machine], 1)


@hot_subroutine
def _adopt_trial(state: State, number: int) -> None:
    machine = state.machines[number]
    timed = machine.trial_to - machine.trial_from
    shift = machine.first + timed - machine.resume
    if shift:
        for step in range(machine.length - machine.resume):
            position = machine.length - 1 - step if shift > 0 else machine.resume + step
            kept = state.queues[number, position]
            state.queues[number, position + shift] = kept
            state.batches[kept].position = position + shift
    machine.length += shift
    for step in range(timed):
        adopt_timing(state, state.trial[machine.trial_from + step], number, machine.first + step)
    machine.end = machine.new_end
    if state.rules.has_peaks:
        find_peaks(state, number)


@hot_subroutine
def find_peaks(state: State, number: int) -> None:
    """The machine's, and those up to and from each of its batches."""
    machine = state.machines[number]
    up_to = from_on = -FAR
    for step in range(machine.length):
        early = state.batches[state.queues[number, step]]
        early.peak_up_to = up_to = max(up_to, early.end + early.tail)
        late = state.batches[state.queues[number, machine.length - 1 - step]]
        late.peak_from = from_on = max(from_on, late.end + late.tail)
    machine.peak = max(up_to, machine.end + machine.tail)


@hot_subroutine
def _adopt_twins(state: State) -> None:
    """The twins' jobs learn where they are, and the batches that are left over become spares."""
    tally = state.tally
    tally.spares -= tally.touched
    for index in range(tally.touched):
        number = state.touched[index]
        twin = state.batches[number].twin
        entry = state.batches[twin].first
        if entry == NONE:
            _spare(state, twin)
        if state.batches[number].count:
            _spare(state, number)
        while entry != NONE:
            state.jobs[entry >> 1].batch = twin
            entry = state.links[entry]


@hot_subroutine
def _spare(state: State, number: int) -> None:
    state.spares[state.tally.spares] = number
    state.tally.spares += 1
