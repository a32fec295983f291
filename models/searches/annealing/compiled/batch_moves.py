"""The moves that change where batches run. Each says whether it has anything to propose."""

from ...kernels import hot_subroutine
from .edits import place
from .places import eligible_machine, gap_at
from .state import MOST_TOUCHED, State, Struct, below, nearby, uniform

_REACH = 8  # positions
_ANYWHERE = 0.1  # the share of the places that are not close in time


@hot_subroutine
def shift_batch(state: State, number: int) -> bool:
    """To another place, on any machine that may take it."""
    batch = state.batches[number]
    machine = eligible_machine(state, batch.eligible, batch.load)
    gap = _place_near(state, batch, machine)
    if machine == batch.machine and gap > batch.position:
        gap += 1
    if not 0 <= gap <= state.machines[machine].length:
        return False
    place(state, number, machine, gap)
    return True


@hot_subroutine
def swap_batches(state: State, number: int) -> bool:
    """With one that runs at about the same time."""
    batch = state.batches[number]
    machine = eligible_machine(state, batch.eligible, batch.load)
    position = _place_near(state, batch, machine)
    if not 0 <= position < state.machines[machine].length:
        return False
    other = state.queues[machine, position]
    place(state, number, machine, position)
    place(state, other, batch.machine, batch.position)
    return other != number


@hot_subroutine
def join_campaign(state: State, number: int, other: int) -> bool:
    """A batch and those of its family that follow it go next to another, which saves a set-up."""
    batch = state.batches[number]
    target = state.batches[other]
    gap = target.position + below(state.tally, 2)
    most = 1 if uniform(state.tally) < 0.5 else MOST_TOUCHED
    last = min(batch.position + most, state.machines[batch.machine].length)
    for position in range(batch.position, last):
        moved = state.queues[batch.machine, position]
        if moved == other or state.batches[moved].family != batch.family:
            break
        place(state, moved, target.machine, gap)
    return True


@hot_subroutine
def cross_exchange(state: State, number: int) -> bool:
    """Two machines swap runs of batches that start at about the same time, or all that follows."""
    tally = state.tally
    batch = state.batches[number]
    machine = eligible_machine(state, batch.eligible, batch.load)
    if machine == batch.machine:
        return False
    first = gap_at(state, machine, batch.end - batch.time) + below(tally, 2)
    first = min(first, state.machines[machine].length)
    ours = state.machines[batch.machine].length - batch.position
    theirs = state.machines[machine].length - first
    if ours + theirs > MOST_TOUCHED or uniform(tally) < 0.7:
        ours = min(ours, 1 + below(tally, 4))
        end = state.batches[state.queues[batch.machine, batch.position + ours - 1]].end
        theirs = min(theirs, 8, gap_at(state, machine, end) - first + below(tally, 2))
    for position in range(batch.position, batch.position + ours):
        place(state, state.queues[batch.machine, position], machine, first)
    for position in range(first, first + theirs):
        place(state, state.queues[machine, position], batch.machine, batch.position)
    return True


@hot_subroutine
def _place_near(state: State, batch: Struct, machine: int) -> int:
    """A position on the machine, which may lie outside its queue."""
    tally = state.tally
    way = uniform(tally)
    if way < _ANYWHERE:
        return below(tally, state.machines[machine].length + 1)
    if way < 2 * _ANYWHERE:
        return gap_at(state, machine, batch.release) + below(tally, 2)
    step = nearby(tally, _REACH)
    if machine == batch.machine:
        return batch.position + step
    return gap_at(state, machine, batch.end - batch.time) + step + (step < 0)
