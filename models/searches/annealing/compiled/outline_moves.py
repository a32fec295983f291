"""Random moves among outlines. Each changes two trial rows, and says whether it has done so."""

import math
from enum import IntEnum
from typing import NamedTuple

from ....problem.instance import Integers
from ...kernels import hot_subroutine, kernel
from .outline import Board, forget_row, new_cost, time_row
from .state import Struct, below, nearby, uniform

_SLOT_PRICE = 2.0  # in temperatures. Without it, empty slots would spread.
_LONGEST_RUN = 3  # of slots that two machines exchange


class SlotMove(IntEnum):
    """Each has a function of its name."""

    SHIFT_SLOT = 0
    SWAP_FAMILIES = 1
    ADD_SLOT = 2
    DROP_SLOT = 3
    CHANGE_FAMILY = 4
    CHANGE_WAIT = 5
    EXCHANGE_RUNS = 6


class _Spot(NamedTuple):
    row: int
    position: int


@kernel
def sketch(
    board: Board, deck: Integers, temperature: float, moves: int, cost: float, best: Board
) -> float:
    """Change the outline, which has this `cost`, and return its new one.

    A better one than the tally knows goes into the slots of `best`.
    """
    tally = board.tally
    machines = len(board.rows)
    for _ in range(moves):
        one = below(tally, machines)
        other = below(tally, machines)
        if not board.lengths[one]:
            continue
        board.rows[other] = machines + 1
        board.rows[one] = machines
        for turn in range(1 + (one != other)):
            _copy_row(board, other if turn else one, board, machines + turn)
        here = _Spot(machines, below(tally, board.lengths[one]))
        if _propose(board, deck[below(tally, len(deck))], here, board.rows[other]):
            rise, slots = _try(board, one, other)
            if rise < -temperature * (math.log(1 - uniform(tally)) + _SLOT_PRICE * slots):
                _adopt(board, one, other)
                cost += rise
        board.rows[one] = one
        board.rows[other] = other
        if cost < tally.best_value - 1e-6:
            tally.best_value = cost
            for machine in range(machines):
                _copy_row(board, machine, best, machine)
    return cost


@hot_subroutine
def _try(board: Board, one: int, other: int) -> tuple[float, int]:
    """By how much the cost and the number of slots would rise."""
    for family in board.families:
        family.new_key = family.key
    slots = 0
    for turn in range(1 + (one != other)):
        machine = other if turn else one
        forget_row(board, machine)
        time_row(board, board.rows[machine])
        slots += board.lengths[board.rows[machine]] - board.lengths[machine]
    rise = 0.0
    for number in range(len(board.families)):
        family = board.families[number]
        family.new_cost = new_cost(board, number)
        rise += family.new_cost - family.cost
    return rise, slots


@hot_subroutine
def _adopt(board: Board, one: int, other: int) -> None:
    _copy_row(board, board.rows[one], board, one)
    _copy_row(board, board.rows[other], board, other)
    for family in board.families:
        family.key = family.new_key
        family.cost = family.new_cost


@hot_subroutine
def _propose(board: Board, move: int, here: _Spot, row: int) -> bool:
    if move == SlotMove.SHIFT_SLOT.value:
        return shift_slot(board, here, _near(board, here, row))
    if move == SlotMove.SWAP_FAMILIES.value:
        return swap_families(board, here, _near(board, here, row))
    if move == SlotMove.ADD_SLOT.value:
        return add_slot(board, here)
    if move == SlotMove.DROP_SLOT.value:
        return drop_slot(board, here)
    if move == SlotMove.CHANGE_FAMILY.value:
        return change_family(board, here)
    if move == SlotMove.CHANGE_WAIT.value:
        return change_wait(board, here)
    return exchange_runs(board, here, row)


@hot_subroutine
def shift_slot(board: Board, here: _Spot, there: _Spot) -> bool:
    """To another place. As a rule, it no longer waits there."""
    family = board.slots[here.row, here.position].family
    not_before = board.slots[here.row, here.position].not_before * (uniform(board.tally) < 0.2)
    return drop_slot(board, here) and _insert(board, there, family, not_before)


@hot_subroutine
def swap_families(board: Board, here: _Spot, there: _Spot) -> bool:
    """Of two slots that start at about the same time."""
    if not 0 <= there.position < board.lengths[there.row]:
        return False
    one = board.slots[here.row, here.position]
    other = board.slots[there.row, there.position]
    one.family, other.family = other.family, one.family
    if uniform(board.tally) < 0.5:
        one.not_before = other.not_before = 0
    return one.family != other.family


@hot_subroutine
def add_slot(board: Board, here: _Spot) -> bool:
    """For any family, before or after this one."""
    there = _Spot(here.row, here.position + below(board.tally, 2))
    return _insert(board, there, below(board.tally, len(board.families)), 0)


@hot_subroutine
def drop_slot(board: Board, here: _Spot) -> bool:
    """Those after it move up."""
    board.lengths[here.row] -= 1
    for position in range(here.position, board.lengths[here.row]):
        _copy_slot(board.slots[here.row, position + 1], board.slots[here.row, position])
    return True


@hot_subroutine
def change_family(board: Board, here: _Spot) -> bool:
    """To any other."""
    slot = board.slots[here.row, here.position]
    before = slot.family
    slot.family = below(board.tally, len(board.families))
    slot.not_before *= below(board.tally, 2)
    return slot.family != before


@hot_subroutine
def change_wait(board: Board, here: _Spot) -> bool:
    """It starts at once, or waits for an earlier or a later release in its family."""
    slot = board.slots[here.row, here.position]
    family = board.families[slot.family]
    job = family.first
    while job < family.last and board.jobs[job].release <= slot.start:
        job += 1
    step = nearby(board.tally, 8)
    job += step - 1
    waits = family.first <= job < family.last and uniform(board.tally) < 0.7
    could_start_earlier = slot.not_before > 0
    slot.not_before = board.jobs[job].release if waits else 0
    return slot.not_before > slot.start or (could_start_earlier and slot.not_before < slot.start)


@hot_subroutine
def exchange_runs(board: Board, here: _Spot, row: int) -> bool:
    """Two machines swap runs of slots that start at about the same time, or all that follows."""
    tally = board.tally
    slots = board.slots
    first = _slots_before(board, row, slots[here.row, here.position].start) - below(tally, 2)
    ours = board.lengths[here.row] - here.position
    theirs = board.lengths[row] - first
    if row == here.row or first < 0:
        return False
    if ours > _LONGEST_RUN and uniform(tally) < 0.6:
        ours = 1 + below(tally, _LONGEST_RUN)
        end = slots[here.row, here.position + ours].start
        theirs = max(0, _slots_before(board, row, end) - first - below(tally, 2))
    for step in range(min(ours, theirs)):
        one = slots[here.row, here.position + step]
        other = slots[row, first + step]
        one.family, other.family = other.family, one.family
        one.not_before, other.not_before = other.not_before, one.not_before
    source = _Spot(here.row, here.position + min(ours, theirs))
    target = _Spot(row, first + min(ours, theirs))
    if theirs > ours:
        source, target = target, source
    for step in range(abs(ours - theirs)):
        slot = slots[source.row, source.position]
        if not _insert(
            board, _Spot(target.row, target.position + step), slot.family, slot.not_before
        ):
            return False
        drop_slot(board, source)
    return True


@hot_subroutine
def _near(board: Board, here: _Spot, row: int) -> _Spot:
    """It may lie outside the row."""
    if row == here.row:
        return _Spot(row, here.position + nearby(board.tally, 5))
    position = _slots_before(board, row, board.slots[here.row, here.position].start)
    return _Spot(row, position + nearby(board.tally, 4) - below(board.tally, 2))


@hot_subroutine
def _slots_before(board: Board, row: int, time: int) -> int:
    count = 0
    while count < board.lengths[row] and board.slots[row, count].start < time:
        count += 1
    return count


@hot_subroutine
def _insert(board: Board, spot: _Spot, family: int, not_before: int) -> bool:
    length = board.lengths[spot.row]
    if not 0 <= spot.position <= length < board.slots.shape[1]:
        return False
    for position in range(length, spot.position, -1):
        _copy_slot(board.slots[spot.row, position - 1], board.slots[spot.row, position])
    board.slots[spot.row, spot.position].family = family
    board.slots[spot.row, spot.position].not_before = not_before
    board.lengths[spot.row] += 1
    return True


@hot_subroutine
def _copy_row(source: Board, row: int, target: Board, target_row: int) -> None:
    target.lengths[target_row] = source.lengths[row]
    for position in range(source.lengths[row]):
        _copy_slot(source.slots[row, position], target.slots[target_row, position])


@hot_subroutine
def _copy_slot(source: Struct, target: Struct) -> None:
    target.family = source.family
    target.not_before = source.not_before
    target.start = source.start
