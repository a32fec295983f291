"""One step of the search over rooms: place the next job in every state, and keep the best states.

A state is the multiset of rooms left in the open batches. Its cells are `room << 32 | copies` in
rising order, from `cells[states[i, START]]` to `cells[states[i, END]]`. A comment in quotes names
the rule of "Search over rooms" in docs/methods.md that gives a pruning its reason.
"""

import numpy as np

from batchlab.models.bounds.kernels import inlined, kernel
from batchlab.models.instance import Integers

START, END, COST, OPENED = range(4)  # a state's columns
PARENT, ROOM, BOUND, RANK = range(4)  # a move's columns; room 0 stands for a new batch
COPIES = 2**32 - 1
NO_BOUND = 2**62
FEW_ROOMS = 12  # a state with more takes no part in "Merging"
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
    most_moves: int,
) -> tuple[Integers, int]:
    """The moves whose bound is at most `cutoff`, and the lowest bound of any left out for space.

    The tables are for the jobs after this one: `usable` and `worth` by room, `owed` by the number
    of batches opened, and `by_volume` by the total room. `blend` and `doubt` are a `Ranking`.
    """
    moves = np.empty((min(len(cells) + len(states), most_moves), 4), np.int64)
    count, dropped, last = 0, NO_BOUND, len(by_volume) - 1
    for parent in range(len(states)):
        start, end = states[parent, START], states[parent, END]
        credit = volume = 0
        exact_fit = False
        for at in range(start, end):
            room, copies = cells[at] >> 32, cells[at] & COPIES
            credit += copies * worth[_step(room, unit)]
            volume += copies * _step(_rounded(room, unit, usable), unit)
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
            free = volume - _step(_rounded(room, unit, usable), unit) + _step(left, unit)
            priced = spent + owed[min(opened, len(owed) - 1)] - kept
            poured = spent + by_volume[min(free, last)]
            bound = max(priced, poured)  # "Priced bound" and "Volume bound"
            if bound <= cutoff and count == len(moves):
                dropped = min(dropped, bound)
            elif bound <= cutoff:
                moves[count, PARENT], moves[count, ROOM] = parent, room
                moves[count, BOUND] = bound
                moves[count, RANK] = priced + np.int64(blend * (poured - priced) + doubt * kept)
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
    cost: int,
    capacity: int,
    unit: int,
    usable: Integers,
    width: int,
    most_cells: int,
    next_cost: int,
    hosts: int,
) -> tuple[Integers, Integers, Integers, int]:
    """The best `width` new states, their cells, their moves, and the lowest bound of the rest.

    The first `hosts` states may take in later ones. A batch for the next job costs `next_cost`.
    """
    most, longest = min(width, len(moves)), 1
    for parent in range(len(states)):
        longest = max(longest, states[parent, END] - states[parent, START] + 1)
    children = np.empty((most, 4), np.int64)
    pool = np.empty(min(most * longest, most_cells) + longest, np.int64)
    trail = np.empty(most, np.int64)
    mask = 7
    while mask < 2 * most:
        mask = 2 * mask + 1
    by_rooms, by_opened = np.full(mask + 1, -1, np.int32), np.full(64, -1, np.int32)
    next_rival = np.empty(most, np.int64)
    # The rooms of the first states one by one, with their number and their sum at the end.
    spelled = np.empty((min(hosts, most) + 1, FEW_ROOMS + 2), np.int64)
    guest, scratch = np.empty(FEW_ROOMS + 2, np.int64), np.empty(FEW_ROOMS + 2, np.int64)
    count = start = 0
    dropped = NO_BOUND
    for move in _best_first(moves):
        if count == most or start + longest > len(pool):
            dropped = min(dropped, moves[move, BOUND])
            continue
        parent, room = moves[move, PARENT], moves[move, ROOM]
        left = _rounded((room if room else capacity) - size, unit, usable)
        end = _write_child(states, cells, parent, room, left, unit, usable, pool, start)
        spent = states[parent, COST] + (0 if room else cost)
        opened = states[parent, OPENED] + (0 if room else 1)
        slot = _hash(pool, start, end) & mask
        while by_rooms[slot] >= 0 and not _same(children, by_rooms[slot], pool, start, end):
            slot = (slot + 1) & mask
        child = by_rooms[slot]
        if child < 0:
            if _outdone(children, by_opened[opened % 64], next_rival, spent, pool, start, end):
                continue  # "Dominance"
            _spell(pool, start, end if hosts else start, guest)
            known = min(count, hosts)
            if _hosted(guest, spent, spelled, children, known, next_cost, capacity, scratch):
                continue  # "Merging"
            for place in range(FEW_ROOMS + 2 if count < hosts else 0):
                spelled[count, place] = guest[place]
            child = by_rooms[slot] = count
            next_rival[child], by_opened[opened % 64] = by_opened[opened % 64], child
            children[child, START], children[child, END] = start, end
            count, start = count + 1, end
        elif children[child, COST] <= spent:
            continue  # "Dominance", between equal rooms
        children[child, COST], children[child, OPENED] = spent, opened
        trail[child] = parent << 32 | room
    return children[:count], pool[:start], trail[:count].copy(), dropped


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
    pool: Integers,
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
                pool[end - 1] += copies
            else:
                pool[end] = room << 32 | copies
                end, previous = end + 1, room
    return end


@inlined
def _mix(value: int) -> int:
    value = (value ^ value >> 31) * 0x2545F4914F6CDD1D
    return value ^ value >> 33


@inlined
def _hash(pool: Integers, start: int, end: int) -> int:
    value = 0
    for at in range(start, end):
        value += _mix(pool[at])
    return _mix(value)


@inlined
def _same(states: Integers, state: int, pool: Integers, start: int, end: int) -> bool:
    shift = states[state, START] - start
    if states[state, END] - shift != end:
        return False
    while start < end and pool[start] == pool[start + shift]:
        start += 1
    return start == end


@inlined
def _outdone(
    states: Integers,
    rival: int,
    next_rival: Integers,
    cost: int,
    pool: Integers,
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
                while theirs >= states[rival, START] and pool[theirs] >> 32 >= pool[ours] >> 32:
                    spare += pool[theirs] & COPIES
                    theirs -= 1
                spare -= pool[ours] & COPIES
                ours -= 1
            if spare >= 0:
                return True
        rival = next_rival[rival]
    return False


@inlined
def _spell(pool: Integers, start: int, end: int, rooms: Integers) -> None:
    """Write a state's rooms one by one, rising. The last two places get their number and sum."""
    number = total = 0
    for at in range(start, end):
        for _ in range(min(pool[at] & COPIES, FEW_ROOMS + 1 - number)):
            rooms[number] = pool[at] >> 32
            number, total = number + 1, total + (pool[at] >> 32)
    rooms[FEW_ROOMS], rooms[FEW_ROOMS + 1] = number, total


@kernel
def _hosted(
    guest: Integers,
    cost: int,
    hosts: Integers,
    states: Integers,
    count: int,
    next_cost: int,
    capacity: int,
    free: Integers,
) -> bool:
    """Whether these rooms fit into a host's, with one more batch if it has saved enough for it."""
    rooms, total = guest[FEW_ROOMS], guest[FEW_ROOMS + 1]
    for host in range(count if rooms <= FEW_ROOMS else 0):
        saved, number = cost - states[host, COST], hosts[host, FEW_ROOMS]
        extra = capacity if saved >= next_cost else 0
        if saved < 0 or hosts[host, FEW_ROOMS + 1] + extra < total or number > FEW_ROOMS:
            continue
        for place in range(number):
            free[place] = hosts[host, place]
        free[number] = extra
        left = rooms
        while left:
            room, tightest, least = guest[left - 1], -1, NO_BOUND
            for place in range(number + 1):
                if room <= free[place] < least:
                    tightest, least = place, free[place]
            if tightest < 0:
                break
            free[tightest] -= room
            left -= 1
        if not left:
            return True
    return False
