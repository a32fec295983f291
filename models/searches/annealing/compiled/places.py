"""Draw jobs that are alike, and places that are close in time."""

from ...kernels import hot_subroutine, subroutine
from .state import NONE, State, Struct, below, nearby, uniform

BY_END = 0  # the row of `orders` that follows the layout
_TRIES = 10  # to find a suited partner


@hot_subroutine
def partner_of(state: State, job: int) -> int:
    """A neighbour in one of the orders. NONE if it is of another family, or in the same batch."""
    orders = len(state.orders)
    order = below(state.tally, orders + 1) % orders  # so `BY_END` has twice the chance
    rank = state.ranks[order, job] + nearby(state.tally, state.rules.reach)
    if not 0 <= rank < state.orders.shape[1]:
        return NONE
    partner = state.orders[order, rank]
    one = state.jobs[job]
    other = state.jobs[partner]
    return partner if one.family == other.family and one.batch != other.batch else NONE


@hot_subroutine
def suited_partner_of(state: State, job: int) -> int:
    """One with which it could change places, and hardly delay either batch. Or NONE."""
    one = state.jobs[job]
    slack = uniform(state.tally) ** 2 * state.rules.slack
    for _ in range(_TRIES):
        partner = partner_of(state, job)
        if partner != NONE:
            other = state.jobs[partner]
            there = _delay(state.batches[other.batch], one)
            if there + _delay(state.batches[one.batch], other) <= slack:
                return partner
    return NONE


@hot_subroutine
def _delay(batch: Struct, job: Struct) -> int:
    """How much later it would end with this job."""
    return max(0, job.time - batch.time) + max(0, job.release - (batch.end - batch.time))


@hot_subroutine
def eligible_machine(state: State, eligible: int, load: int) -> int:
    """A random one that may take such a batch. There must be one."""
    number = below(state.tally, len(state.machines))
    while not (eligible & state.machines[number].bit and load <= state.machines[number].capacity):
        number = number + 1 if number + 1 < len(state.machines) else 0
    return number


@hot_subroutine
def gap_at(state: State, machine: int, time: int) -> int:
    """The number of its batches that have ended by this time."""
    low = 0
    high = state.machines[machine].length
    while low < high:
        middle = (low + high) >> 1
        if state.batches[state.queues[machine, middle]].end <= time:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def sort_by_end(state: State) -> None:
    """Bring that order up to date, by Shell's sort. Families stay together."""
    jobs = state.orders.shape[1]
    for rank in range(jobs):  # for now, the ranks hold the keys
        job = state.orders[BY_END, rank]
        state.ranks[BY_END, job] = state.batches[state.jobs[job].batch].end
    stride = 1
    while stride * 9 < jobs:
        stride = 3 * stride + 1
    while stride:
        for rank in range(stride, jobs):
            _insert(state, rank, stride)
        stride //= 3
    for rank in range(jobs):
        state.ranks[BY_END, state.orders[BY_END, rank]] = rank


@hot_subroutine
def _insert(state: State, rank: int, stride: int) -> None:
    job = state.orders[BY_END, rank]
    while rank >= stride:
        ahead = state.orders[BY_END, rank - stride]
        is_later = state.ranks[BY_END, ahead] > state.ranks[BY_END, job]
        if not is_later or state.jobs[ahead].family != state.jobs[job].family:
            break
        state.orders[BY_END, rank] = ahead
        rank -= stride
    state.orders[BY_END, rank] = job
