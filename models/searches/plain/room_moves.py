"""One step of the search over rooms: place the next job in every state, and keep the best states.

A state is the multiset of rooms left in the open batches. Its cells are `room << 32 | copies` in
rising order, from `cells[states[i, START]]` to `cells[states[i, END]]`. A comment in quotes names
the rule of "Search over rooms" in docs/methods.md that gives a pruning its reason.
"""

import numpy as np

from ...problem.instance import Integers
from ..kernels import inlined, kernel

START, END, COST, OPENED = range(4)  # a state's columns
# A move's columns. Room 0 stands for a new batch. FREE is the sum of the rooms that the move
# leaves, and SPLIT says whether they are several.
PARENT, ROOM, SPENT, BOUND, RANK, FREE, SPLIT = range(7)
COPIES = 2**32 - 1
POOLED = -1  # in a trail
NO_BOUND = 2**62
RIVALS = 12  # states with as many batches that a new state is compared with


@kernel
def list_moves(
    states: Integers,
    cells: Integers,
    size: int,
    cost: int,
    capacity: int,
    unit: int,
    usable: Integers,
    worth: Integers,
    owed: Integers,
    by_volume: Integers,
    cutoff: int,
    blend: float,
    doubt: float,
    as_one: bool,
    most_moves: int,
) -> tuple[Integers, int]:
    """The moves whose bound is at most `cutoff`, and the lowest bound of any left out for space.

    The tables are for the jobs after this one: `usable` and `worth` by room, `owed` by the number
    of batches opened, and `by_volume` by the total room. The next three are a `Ranking`.
    """
    moves = np.empty((min(len(cells) + len(states), most_moves), 7), np.int64)
    count, dropped, last = 0, NO_BOUND, len(by_volume) - 1
    for parent in range(len(states)):
        start, end = states[parent, START], states[parent, END]
        credit = volume = useful = 0
        exact_fit = False
        for at in range(start, end):
            room, copies = cells[at] >> 32, cells[at] & COPIES
            credit += copies * worth[_step(room, unit)]
            volume += copies * _step(_rounded(room, unit, usable), unit)
            useful += copies * (_rounded(room, unit, usable) > 0)
            exact_fit |= room == size
        closed_one = False
        for at in range(start, end + 1):
            spent, opened = states[parent, COST], states[parent, OPENED]
            room = cells[at] >> 32 if at < end else 0
            if at == end:
                spent, opened = spent + cost, opened + 1
            elif room < size:
                continue
            left = _rounded((room if room else capacity) - size, unit, usable)
            if room and not left:  # "Closing": a smaller room that closes was tried already
                if closed_one:
                    continue
                closed_one = True
            kept = credit - worth[_step(room, unit)] + worth[_step(left, unit)]
            taken = _rounded(room, unit, usable)
            free = volume - _step(taken, unit) + _step(left, unit)
            together = worth[free] if free < len(worth) else kept
            due = spent + owed[min(opened, len(owed) - 1)]
            poured = spent + by_volume[min(free, last)]
            bound = max(due - min(kept, together), poured)  # "Priced bound" and "Volume bound"
            if bound <= cutoff and count == len(moves):
                dropped = min(dropped, bound)
            elif bound <= cutoff:
                kept = together if as_one else kept
                rank = due - kept + np.int64(blend * (poured - due + kept) + doubt * kept)
                split = np.int64(useful - (taken > 0) + (left > 0) > 1)
                moves[count] = parent, room, spent, bound, rank, free, split
                count += 1
            if exact_fit:  # "Exact fit": the first room that holds the job is that one
                break
    return moves[:count], dropped


@kernel
def make_moves(
    states: Integers,
    cells: Integers,
    moves: Integers,
    size: int,
    capacity: int,
    unit: int,
    usable: Integers,
    width: int,
    most_cells: int,
    pools: bool,
) -> tuple[Integers, Integers, Integers, int]:
    """The best `width` new states, their cells, their trail, and the lowest bound of the rest.

    With `pools`, the rest go on too, each with its rooms joined into one ("Pooling").
    """
    most, longest, totals = min(width, len(moves)), 1, len(usable) if unit == 1 else 0
    for parent in range(len(states)):
        longest = max(longest, states[parent, END] - states[parent, START] + 1)
    space, pooled = min(most * longest, most_cells) + longest, np.full(totals * pools, -1)
    children = np.empty((most + len(pooled), 4), np.int64)
    fresh = np.empty(space + len(pooled), np.int64)  # the children's cells
    trail = np.full(len(children), POOLED)
    mask = 7
    while mask < 2 * most:
        mask = 2 * mask + 1
    by_rooms, by_opened = np.full(mask + 1, -1, np.int32), np.full(64, -1, np.int32)
    next_rival, in_one_room = np.empty(most, np.int64), _costs_of_one_room(moves, totals)
    count = start = 0
    dropped = NO_BOUND
    for move in _best_first(moves):
        parent, room, spent = moves[move, PARENT], moves[move, ROOM], moves[move, SPENT]
        free, opened = moves[move, FREE], states[parent, OPENED] + (0 if room else 1)
        if in_one_room[min(free + 1 - moves[move, SPLIT], len(in_one_room) - 1)] <= spent:
            continue  # "One room"
        if count == most or start + longest > space:
            if free >= len(pooled):
                dropped = min(dropped, moves[move, BOUND])
            elif pooled[free] < 0 or spent < moves[pooled[free], SPENT]:
                pooled[free] = move
            continue
        left = _rounded((room if room else capacity) - size, unit, usable)
        end = _write_child(states, cells, parent, room, left, unit, usable, fresh, start)
        slot = _hash(fresh, start, end) & mask
        while by_rooms[slot] >= 0 and not _same(children, by_rooms[slot], fresh, start, end):
            slot = (slot + 1) & mask
        child = by_rooms[slot]
        if child < 0:
            if _outdone(children, by_opened[opened % 64], next_rival, spent, fresh, start, end):
                continue  # "Dominance"
            child = by_rooms[slot] = count
            next_rival[child], by_opened[opened % 64] = by_opened[opened % 64], child
            children[child, START], children[child, END] = start, end
            count, start = count + 1, end
        elif children[child, COST] <= spent:
            continue  # "Dominance", between equal rooms
        children[child, COST], children[child, OPENED] = spent, opened
        trail[child] = parent << 32 | room
    least = NO_BOUND
    for move in pooled[::-1]:
        if move >= 0 and moves[move, SPENT] < least:  # "One room", among these
            least, free = moves[move, SPENT], moves[move, FREE]
            opened = states[moves[move, PARENT], OPENED] + (0 if moves[move, ROOM] else 1)
            fresh[start] = free << 32 | 1
            children[count] = start, start + (free > 0), least, opened
            if not moves[move, SPLIT]:
                trail[count] = moves[move, PARENT] << 32 | moves[move, ROOM]
            count, start = count + 1, start + 1
    return children[:count], fresh[:start], trail[:count].copy(), dropped


@inlined
def _costs_of_one_room(moves: Integers, totals: int) -> Integers:
    """The least cost of a move that leaves a single room of at least each size. Ends with none."""
    largest = 0
    for move in range(len(moves)):
        largest = max(largest, moves[move, FREE] + 1)
    costs = np.full(min(totals, largest) + 1, NO_BOUND)
    for move in range(len(moves)):
        if not moves[move, SPLIT] and moves[move, FREE] < totals:
            costs[moves[move, FREE]] = min(costs[moves[move, FREE]], moves[move, SPENT])
    for room in range(len(costs) - 2, -1, -1):
        costs[room] = min(costs[room], costs[room + 1])
    return costs


@inlined
def _step(room: int, unit: int) -> int:
    return room if unit == 1 else room // unit


@inlined
def _rounded(room: int, unit: int, usable: Integers) -> int:
    """The part that later jobs can fill ("Usable room"). A coarse unit can only tell if none."""
    if unit == 1:
        return int(usable[room])
    return room if room >= usable[0] else 0


@kernel
def _best_first(moves: Integers) -> Integers:
    """A stable bucket sort by rank. The order only guides the beam, so it may be rough."""
    low, high = NO_BOUND, -NO_BOUND
    for move in range(len(moves)):
        low, high = min(low, moves[move, RANK]), max(high, moves[move, RANK])
    buckets = min(4 * len(moves) + 256, 2**16)
    factor = (buckets - 1) / (high - low + 1.0)
    starts = np.zeros(buckets + 1, np.int64)
    for move in range(len(moves)):
        starts[int((moves[move, RANK] - low) * factor) + 1] += 1
    for bucket in range(buckets):
        starts[bucket + 1] += starts[bucket]
    order = np.empty(len(moves), np.int64)
    for move in range(len(moves)):
        bucket = int((moves[move, RANK] - low) * factor)
        order[starts[bucket]] = move
        starts[bucket] += 1
    return order


@inlined
def _write_child(
    states: Integers,
    cells: Integers,
    parent: int,
    taken: int,
    left: int,
    unit: int,
    usable: Integers,
    fresh: Integers,
    start: int,
) -> int:
    """Write the parent's rooms, less `taken` and with `left`, and return where they end."""
    end, previous = start, 0
    at = states[parent, START]
    while at < states[parent, END] or left:
        room = _rounded(cells[at] >> 32, unit, usable) if at < states[parent, END] else NO_BOUND
        if 0 < left <= room:
            room, copies, left = left, 1, 0
        else:
            copies = (cells[at] & COPIES) - (cells[at] >> 32 == taken)
            at += 1
        if room and copies:
            if room == previous:
                fresh[end - 1] += copies
            else:
                fresh[end] = room << 32 | copies
                end, previous = end + 1, room
    return end


@inlined
def _mix(value: int) -> int:
    value = (value ^ value >> 31) * 0x2545F4914F6CDD1D
    return value ^ value >> 33


@inlined
def _hash(fresh: Integers, start: int, end: int) -> int:
    value = 0
    for at in range(start, end):
        value += _mix(fresh[at])
    return _mix(value)


@inlined
def _same(states: Integers, state: int, fresh: Integers, start: int, end: int) -> bool:
    shift = states[state, START] - start
    if states[state, END] - shift != end:
        return False
    while start < end and fresh[start] == fresh[start + shift]:
        start += 1
    return start == end


@inlined
def _outdone(
    states: Integers,
    rival: int,
    next_rival: Integers,
    cost: int,
    fresh: Integers,
    start: int,
    end: int,
) -> bool:
    """Whether a rival that cost no more has a room of its own, as large, for each of these."""
    for _ in range(RIVALS):
        if rival < 0:
            break
        if states[rival, COST] <= cost:
            theirs, ours, spare = states[rival, END] - 1, end - 1, 0
            while ours >= start and spare >= 0:
                while theirs >= states[rival, START] and fresh[theirs] >> 32 >= fresh[ours] >> 32:
                    spare += fresh[theirs] & COPIES
                    theirs -= 1
                spare -= fresh[ours] & COPIES
                ours -= 1
            if spare >= 0:
                return True
        rival = next_rival[rival]
    return False
