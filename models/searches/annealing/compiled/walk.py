"""Random moves at one temperature."""

import math
from enum import IntEnum

from ....problem.instance import Integers
from ...kernels import hot_subroutine, kernel, subroutine
from .batch_moves import cross_exchange, join_campaign, shift_batch, swap_batches
from .costs import time_batch
from .edits import add, begin_move, build, empty
from .job_moves import (
    dissolve_batch,
    merge_batches,
    move_job,
    pass_on,
    repack_pair,
    split_batch,
    swap_jobs,
)
from .places import partner_of, sort_by_end, suited_partner_of
from .state import FAR, NONE, State, below, uniform
from .trials import adopt_timing, find_peaks, is_acceptable, make_move

_SORTING = 12  # moves per job, after which the order by ends is brought up to date
_SAVING = 16  # jobs per move that must pass between two copies of the best layout


class Move(IntEnum):
    """From `MOVE_JOB` on, a move needs a job and a partner."""

    SHIFT_BATCH = 0
    SWAP_BATCHES = 1
    CROSS_EXCHANGE = 2
    SPLIT_BATCH = 3
    DISSOLVE_BATCH = 4
    MOVE_JOB = 5
    SWAP_JOBS = 6
    PASS_ON = 7
    MERGE_BATCHES = 8
    REPACK_PAIR = 9
    JOIN_CAMPAIGN = 10


@kernel
def wander(
    state: State, deck: Integers, temperature: float, moves: int, layout: Integers, best: Integers
) -> None:
    """Change `layout` in place, and put a better one than the tally knows into `best`.

    Args:
        state: With its jobs, machines and rules filled in.
        deck: The moves are drawn from it.
        temperature: A move that raises the guide by this much has the chance 1 / e.
        moves: Their number.
        layout: Each job's batch, and each batch's machine, which runs its own in that order.
        best: Of the same shape.
    """
    tally = state.tally
    jobs = len(state.jobs)
    _load(state, layout)
    _keep_if_best(state, best)
    next_sorting = 0
    next_saving = 0
    for move in range(moves):
        if move == next_sorting:
            sort_by_end(state)
            next_sorting += _SORTING * jobs
        begin_move(tally)
        drawn = deck[below(tally, len(deck))]
        if not (_propose(state, drawn) and build(state)):
            continue
        allowed = -temperature * math.log(1 - uniform(tally))
        if is_acceptable(state, allowed):
            make_move(state)
            if move >= next_saving and _keep_if_best(state, best):
                next_saving = move + jobs // _SAVING
    _keep_if_best(state, best)
    _write(state, layout)


@hot_subroutine
def _propose(state: State, move: int) -> bool:
    job = below(state.tally, len(state.jobs))
    batch = state.jobs[job].batch
    if move == Move.SHIFT_BATCH.value:
        return shift_batch(state, batch)
    if move == Move.SWAP_BATCHES.value:
        return swap_batches(state, batch)
    if move == Move.CROSS_EXCHANGE.value:
        return cross_exchange(state, batch)
    if move == Move.SPLIT_BATCH.value:
        return split_batch(state, job)
    if move == Move.DISSOLVE_BATCH.value:
        return dissolve_batch(state, job)
    is_choosy = uniform(state.tally) < state.rules.choosiness
    partner = suited_partner_of(state, job) if is_choosy else partner_of(state, job)
    if partner == NONE:
        return False
    if move == Move.MOVE_JOB.value:
        return move_job(state, job, partner)
    if move == Move.SWAP_JOBS.value:
        return swap_jobs(state, job, partner)
    if move == Move.PASS_ON.value:
        return pass_on(state, job, partner)
    if move == Move.MERGE_BATCHES.value:
        return merge_batches(state, job, partner)
    if move == Move.REPACK_PAIR.value:
        return repack_pair(state, job, partner)
    return join_campaign(state, batch, state.jobs[partner].batch)


@subroutine
def _load(state: State, layout: Integers) -> None:
    """Build the batches and time them, under the rules as they are now."""
    tally = state.tally
    used = 0
    for job in range(len(state.jobs)):
        used = max(used, layout[0, job] + 1)
    for number in range(len(state.batches)):
        empty(state.batches[number])
        state.batches[number].guide = 0.0
        state.batches[number].peak_up_to = state.batches[number].peak_from = -FAR
    for job in range(len(state.jobs)):
        state.jobs[job].batch = layout[0, job]
        add(state, 2 * job, state.batches[layout[0, job]])
    tally.spares = len(state.batches) - 1 - used
    for index in range(tally.spares):
        state.spares[index] = len(state.batches) - 2 - index
    for number in range(len(state.machines)):
        state.machines[number].length = 0
    for number in range(used):
        machine = state.machines[layout[1, number]]
        state.queues[layout[1, number], machine.length] = number
        machine.length += 1
    tally.cost = 0.0
    tally.work = 0
    tally.overtime = 0
    for number in range(len(state.machines)):
        _time_machine(state, number)


@hot_subroutine
def _time_machine(state: State, number: int) -> None:
    machine = state.machines[number]
    timing = state.trial[0]
    timing.end = machine.free
    timing.opening = machine.opening
    family = machine.family
    for position in range(machine.length):
        timing.batch = state.queues[number, position]
        batch = state.batches[timing.batch]
        time_batch(state, machine, batch, timing.end, family, timing.opening, timing)
        adopt_timing(state, timing, number, position)
        family = batch.family
    machine.end = timing.end
    find_peaks(state, number)


@subroutine
def _keep_if_best(state: State, best: Integers) -> bool:
    """By the fewest faults, then the least value, and with peaks then the least work."""
    tally = state.tally
    rules = state.rules
    value = tally.cost
    faults = tally.overtime
    peak = end = -FAR
    if rules.has_peaks:
        for number in range(len(state.machines)):
            peak = max(peak, state.machines[number].peak)
            end = max(end, state.machines[number].end)
        value += rules.peak_price * peak + rules.makespan_price * end
        faults += max(0, peak - rules.highest_peak)
    work = tally.work * rules.has_peaks
    if (faults, value, work) >= (tally.best_faults, tally.best_value, tally.best_work):
        return False
    tally.best_faults = faults
    tally.best_value = value
    tally.best_work = work
    tally.best_peak = peak
    _write(state, best)
    return True


@subroutine
def _write(state: State, layout: Integers) -> None:
    written = 0
    for machine in range(len(state.machines)):
        for position in range(state.machines[machine].length):
            entry = state.batches[state.queues[machine, position]].first
            while entry != NONE:
                layout[0, entry >> 1] = written
                entry = state.links[entry]
            layout[1, written] = machine
            written += 1
