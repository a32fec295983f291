"""One step of the search over rooms: place the next job in every state, and keep the best states.

A state is the multiset of rooms left in the open batches. It is stored as cells by rising room,
from `cells[states[i, START]]` up to `cells[states[i, END]]`. A name in quotes is that of a rule in
"Search over rooms" in docs/methods.md, which gives its reason.
"""

import numpy as np

from ...problem.instance import Integers
from ..kernels import inlined, interpretable_kernel, kernel

START, END, COST, OPENED = range(4)  # a state's columns
# A move's columns. ROOM is the room that takes the job. FREE is the sum of the rooms that the move
# leaves, and SPLIT says whether they are several.
PARENT, ROOM, SPENT, BOUND, RANK, FREE, SPLIT = range(7)
NEW_BATCH = 0  # as a move's room

# A cell is one integer: a room in the upper half, and how many batches have it in the lower.
ROOM_SHIFT = 32
COPIES_MASK = 2**ROOM_SHIFT - 1
# So is the trail that leads back from a state: its parent, and the room that took the job.
PARENT_SHIFT = 32
ROOM_MASK = 2**PARENT_SHIFT - 1
POOLED = -1  # the trail of a state whose rooms were joined

NONE = -1  # in a table of states or moves
NO_BOUND = 2**62
RIVALS = 12  # states with as many batches that a new state is compared with
RIVAL_LISTS = 64  # states are listed by their number of batches, modulo this


@interpretable_kernel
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
    of batches opened, and `by_volume` by the total room. `Ranking` explains `blend`, `doubt` and
    `as_one`.
    """
    moves = np.empty((min(len(cells) + len(states), most_moves), 7), np.int64)
    count = 0
    dropped = NO_BOUND
    for parent in range(len(states)):
        start = states[parent, START]
        end = states[parent, END]

        # What the parent's rooms offer to the later jobs.
        parent_worth = 0
        parent_free = 0
        parent_rooms = 0
        exact_fit = False
        for at in range(start, end):
            room = cells[at] >> ROOM_SHIFT
            copies = cells[at] & COPIES_MASK
            usable_part = _usable_room(room, unit, usable)
            parent_worth += copies * worth[_in_units(room, unit)]
            parent_free += copies * _in_units(usable_part, unit)
            parent_rooms += copies if usable_part > 0 else 0
            exact_fit |= room == size

        # The job tries each room, smallest first, and then a new batch.
        closed_one = False
        for at in range(start, end + 1):
            spent = states[parent, COST]
            opened = states[parent, OPENED]
            if at < end:
                room = cells[at] >> ROOM_SHIFT
                if room < size:
                    continue
            else:
                room = NEW_BATCH
                spent += cost
                opened += 1
            left = _room_left(room, size, capacity, unit, usable)
            if room != NEW_BATCH and not left:
                if closed_one:  # "Closing": a smaller room that closes was tried already
                    continue
                closed_one = True
            taken = _usable_room(room, unit, usable)
            free = parent_free - _in_units(taken, unit) + _in_units(left, unit)
            worth_apart = parent_worth - worth[_in_units(room, unit)] + worth[_in_units(left, unit)]
            worth_joined = worth[free] if free < len(worth) else worth_apart
            due = spent + owed[min(opened, len(owed) - 1)]
            priced_bound = due - min(worth_apart, worth_joined)
            volume_bound = spent + by_volume[min(free, len(by_volume) - 1)]
            bound = max(priced_bound, volume_bound)
            if bound <= cutoff and count == len(moves):
                dropped = min(dropped, bound)
            elif bound <= cutoff:
                credit = worth_joined if as_one else worth_apart
                by_prices = due - credit
                rank = by_prices + np.int64(blend * (volume_bound - by_prices) + doubt * credit)
                rooms = parent_rooms
                if taken > 0:
                    rooms -= 1
                if left > 0:
                    rooms += 1
                move = parent, room, spent, bound, rank, free, np.int64(rooms > 1)
                for column in range(len(move)):
                    moves[count, column] = move[column]
                count += 1
            if exact_fit:  # "Exact fit": the first room that holds the job is that one
                break
    return moves[:count], dropped


@interpretable_kernel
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
    most_children = min(width, len(moves))
    longest = 1  # the most cells that a child can have
    for parent in range(len(states)):
        longest = max(longest, states[parent, END] - states[parent, START] + 1)
    space = min(most_children * longest, most_cells) + longest
    totals = len(usable) if unit == 1 else 0  # only a smaller total room can be joined
    pooled = np.full(totals if pools else 0, NONE)  # the cheapest move, by total room
    children = np.empty((most_children + len(pooled), 4), np.int64)
    child_cells = np.empty(space + len(pooled), np.int64)
    trail = np.full(len(children), POOLED)

    slots = 8  # a power of two
    while slots <= 2 * most_children:
        slots *= 2
    by_rooms = np.full(slots, NONE, np.int32)  # a hash table of the children
    first_rival = np.full(RIVAL_LISTS, NONE, np.int32)
    next_rival = np.empty(most_children, np.int64)
    one_room_costs = _costs_of_one_room(moves, totals)

    count = 0
    start = 0  # of the next child's cells
    dropped = NO_BOUND
    for move in _best_first(moves):
        parent = moves[move, PARENT]
        room = moves[move, ROOM]
        spent = moves[move, SPENT]
        free = moves[move, FREE]
        if _yields_to_one_room(one_room_costs, free, moves[move, SPLIT], spent):
            continue
        if count == most_children or start + longest > space:
            if free >= len(pooled):
                dropped = min(dropped, moves[move, BOUND])
            elif pooled[free] == NONE or spent < moves[pooled[free], SPENT]:
                pooled[free] = move
            continue
        left = _room_left(room, size, capacity, unit, usable)
        end = _write_child(states, cells, parent, room, left, unit, usable, child_cells, start)
        opened = states[parent, OPENED] + (1 if room == NEW_BATCH else 0)
        slot = _hash(child_cells, start, end) & (slots - 1)
        while by_rooms[slot] != NONE:
            if _has_rooms(children, by_rooms[slot], child_cells, start, end):
                break
            slot = (slot + 1) & (slots - 1)
        child = by_rooms[slot]
        if child == NONE:
            rival = first_rival[opened % RIVAL_LISTS]
            if _is_dominated(children, rival, next_rival, spent, child_cells, start, end):
                continue
            child = count
            by_rooms[slot] = child
            next_rival[child] = rival
            first_rival[opened % RIVAL_LISTS] = child
            children[child, START] = start
            children[child, END] = end
            count += 1
            start = end
        elif children[child, COST] <= spent:
            continue  # "Dominance", between equal rooms
        children[child, COST] = spent
        children[child, OPENED] = opened
        trail[child] = parent << PARENT_SHIFT | room

    # "Pooling": a child for each total room, largest first.
    least_spent = NO_BOUND
    for move in pooled[::-1]:
        if move == NONE or moves[move, SPENT] >= least_spent:
            continue  # "One room", among these
        least_spent = moves[move, SPENT]
        parent = moves[move, PARENT]
        room = moves[move, ROOM]
        free = moves[move, FREE]
        child_cells[start] = free << ROOM_SHIFT | 1
        children[count, START] = start
        children[count, END] = start + 1 if free > 0 else start
        children[count, COST] = least_spent
        children[count, OPENED] = states[parent, OPENED] + (1 if room == NEW_BATCH else 0)
        if not moves[move, SPLIT]:
            trail[count] = parent << PARENT_SHIFT | room
        count += 1
        start += 1
    return children[:count], child_cells[:start], trail[:count].copy(), dropped


@inlined
def _yields_to_one_room(one_room_costs: Integers, free: int, split: int, spent: int) -> bool:
    """The rule "One room". A single room yields only to a larger one, and so not to itself."""
    large_enough = free if split else free + 1
    return one_room_costs[min(large_enough, len(one_room_costs) - 1)] <= spent


@inlined
def _costs_of_one_room(moves: Integers, totals: int) -> Integers:
    """The least cost of a move that leaves a single room of at least each size.

    The last entry, NO_BOUND, stands for all larger sizes.
    """
    largest = 0
    for move in range(len(moves)):
        largest = max(largest, moves[move, FREE] + 1)
    costs = np.full(min(totals, largest) + 1, NO_BOUND)
    for move in range(len(moves)):
        free = moves[move, FREE]
        if not moves[move, SPLIT] and free < totals:
            costs[free] = min(costs[free], moves[move, SPENT])
    for room in range(len(costs) - 2, -1, -1):
        costs[room] = min(costs[room], costs[room + 1])
    return costs


@inlined
def _in_units(room: int, unit: int) -> int:
    return room if unit == 1 else room // unit


@inlined
def _usable_room(room: int, unit: int, usable: Integers) -> int:
    """The part that later jobs can fill ("Usable room").

    On a coarse unit, `usable` holds only the smallest later size, so that part is all or nothing.
    """
    if unit == 1:
        return int(usable[room])
    return room if room >= usable[0] else 0


@inlined
def _room_left(room: int, size: int, capacity: int, unit: int, usable: Integers) -> int:
    """The usable part of a room, or of a new batch, after a job of this size has entered."""
    before = capacity if room == NEW_BATCH else room
    return _usable_room(before - size, unit, usable)


@kernel
def _best_first(moves: Integers) -> Integers:
    """A stable bucket sort by rank. The order only guides the beam, so it may be rough."""
    low = NO_BOUND
    high = -NO_BOUND
    for move in range(len(moves)):
        low = min(low, moves[move, RANK])
        high = max(high, moves[move, RANK])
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
    child_cells: Integers,
    start: int,
) -> int:
    """Write the parent's rooms, less `taken` and with `left`, and return where they end."""
    end = start
    previous_room = 0
    at = states[parent, START]
    parent_end = states[parent, END]
    while at < parent_end or left:
        parent_room = cells[at] >> ROOM_SHIFT if at < parent_end else 0
        room = _usable_room(parent_room, unit, usable) if at < parent_end else NO_BOUND
        if 0 < left <= room:  # it is the turn of `left`
            room = left
            copies = 1
            left = 0
        else:
            copies = cells[at] & COPIES_MASK
            if parent_room == taken:
                copies -= 1
            at += 1
        if room and copies:
            if room == previous_room:
                child_cells[end - 1] += copies
            else:
                child_cells[end] = room << ROOM_SHIFT | copies
                end += 1
                previous_room = room
    return end


@inlined
def _mix(value: int) -> int:
    value = (value ^ (value >> 31)) * 0x2545F4914F6CDD1D
    return value ^ (value >> 33)


@inlined
def _hash(cells: Integers, start: int, end: int) -> int:
    value = 0
    for at in range(start, end):
        value += _mix(cells[at])
    return _mix(value)


@inlined
def _has_rooms(states: Integers, state: int, cells: Integers, start: int, end: int) -> bool:
    """Whether the state's cells equal those from `start` to `end`."""
    shift = states[state, START] - start
    if states[state, END] - shift != end:
        return False
    while start < end and cells[start] == cells[start + shift]:
        start += 1
    return start == end


@inlined
def _is_dominated(
    states: Integers,
    rival: int,
    next_rival: Integers,
    cost: int,
    cells: Integers,
    start: int,
    end: int,
) -> bool:
    """The rule "Dominance", for the state with this cost and the cells from `start` to `end`."""
    for _ in range(RIVALS):
        if rival == NONE:
            break
        if states[rival, COST] <= cost:
            # From the largest room down, match each room with a spare one of the rival's.
            at = end - 1
            rival_at = states[rival, END] - 1
            spare = 0
            while at >= start and spare >= 0:
                room = cells[at] >> ROOM_SHIFT
                while rival_at >= states[rival, START] and cells[rival_at] >> ROOM_SHIFT >= room:
                    spare += cells[rival_at] & COPIES_MASK
                    rival_at -= 1
                spare -= cells[at] & COPIES_MASK
                at -= 1
            if spare >= 0:
                return True
        rival = next_rival[rival]
    return False
