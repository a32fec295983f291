"""Random changes to a lineup at one temperature. Nothing here proves anything.

A lineup costs each machine's span beyond a target, a share of what each batch lies beyond it, and a
share of the time of all batches.
"""

from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from ..kernels import kernel, subroutine

SIZE, TIME, HEAD, TAIL, FAMILY = range(5)  # a job's columns
COUNT, MACHINE, START = range(4, 7)  # a batch has the first four, and these
EXCHANGE, SPLIT, SHIFT, SWAP = 0.76, 0.84, 0.92, 0.98  # the moves' shares, summed
MOST_MOVED = 6  # jobs in one exchange


class Heat(NamedTuple):
    """How one call of `wander` judges its moves."""

    target: int
    temperature: float
    work_weight: float
    delay_weight: float
    moves: int
    seed: int


@kernel
def wander(
    capacity: int,
    jobs: Integers,
    neighbours: Integers,
    borders: Integers,
    lineup: Integers,
    heat: Heat,
) -> tuple[int, int, Integers]:
    """Change `lineup` in place, and return the span, work and lineup of the best that came by.

    Args:
        capacity: Of a batch.
        jobs: A row for each.
        neighbours: Orders of the jobs in which those close together may well share a batch.
        borders: For each machine, when it becomes free and how long it is needed afterwards.
        lineup: Each job's batch, and each batch's machine or -1.
        heat: The settings.
    """
    np.random.seed(heat.seed)
    count, machines = len(jobs), len(borders)
    homes, best = lineup[0].copy(), lineup.copy()
    batches = np.zeros((count + 1, 7), np.int64)
    members = np.zeros((count + 1, count), np.int64)
    # A row of `queues` has a machine's batches, and their number last. Two more rows are trials.
    queues = np.zeros((machines + 2, count + 2), np.int64)
    spans, costs = np.zeros(machines, np.int64), np.zeros(machines)
    moved = np.zeros(MOST_MOVED, np.int64)
    for job in range(count):
        _enter(jobs, batches, members, homes, job, homes[job])
    for batch in range(_largest(homes) + 1):
        _insert(queues, lineup[1, batch], queues[lineup[1, batch], -1], batch)
    for machine in range(machines):
        spans[machine], costs[machine] = _run(batches, queues, borders, machine, machine, heat)
        _adopt(batches, queues, borders, machine, machine)
    work = 0
    for batch in range(len(batches)):
        work += batches[batch, TIME]
    best_span, best_work = _largest(spans), work

    for _ in range(heat.moves):
        job, partner = _pair(neighbours)
        a, b, kind, changed = homes[job], homes[partner], np.random.random(), 0
        if kind < EXCHANGE:
            if a == b or jobs[job, FAMILY] != jobs[partner, FAMILY]:
                continue
            changed = _choose(capacity, jobs, batches, members, a, b, job, partner, moved)
            if not changed:
                continue
        elif kind < SPLIT:
            if batches[a, COUNT] == 1:
                continue
            b, moved[0], changed = count, job, 1
            while batches[b, COUNT]:
                b -= 1
            batches[b, MACHINE], batches[b, START] = _below(machines), batches[a, START]
        one = batches[a, MACHINE]
        other = batches[b, MACHINE] if kind < SPLIT else _below(machines)
        more_work = -batches[a, TIME] - batches[b, TIME]
        _trade(jobs, batches, members, homes, a, b, moved, changed)
        more_work += batches[a, TIME] + batches[b, TIME]
        allowed = -heat.temperature * np.log(1 - np.random.random()) - heat.work_weight * more_work
        allowed += costs[one] + (costs[other] if other != one else 0)
        first, second = machines, machines + (other != one)
        mine = others = 0, 0.0
        alone = batches[b, HEAD] + batches[b, TIME] + batches[b, TAIL]
        is_hopeless = allowed < max(0, alone - heat.target)
        if not is_hopeless:
            _copy(queues, one, first)
            _copy(queues, other, second)
            if kind >= EXCHANGE:
                _reorder(batches, queues, first, second, a, b, kind)
            mine = others = _run(batches, queues, borders, first, one, heat)
            allowed -= mine[1]
        if allowed >= 0 and other != one and not is_hopeless:
            others = _run(batches, queues, borders, second, other, heat)
            allowed -= others[1]
        if allowed < 0 or is_hopeless:
            _trade(jobs, batches, members, homes, a, b, moved, changed)
            continue
        _adopt(batches, queues, borders, first, one)
        _adopt(batches, queues, borders, second, other)
        spans[one], costs[one] = mine
        spans[other], costs[other] = others
        work += more_work
        if mine[0] <= best_span and (_largest(spans), work) < (best_span, best_work):
            best_span, best_work = _largest(spans), work
            _write(batches, members, queues, best)
    _write(batches, members, queues, lineup)
    return best_span, best_work, best


@subroutine
def _largest(values: Integers) -> int:
    largest = values[0]
    for place in range(1, len(values)):
        largest = max(largest, values[place])
    return largest


@subroutine
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@subroutine
def _pair(neighbours: Integers) -> tuple[int, int]:
    order, count = _below(len(neighbours)), neighbours.shape[1]
    place, far = _below(count), 2 * np.random.random() - 1
    other = place + int(far**3 * min(count, 40)) + (1 if far > 0 else -1)
    return neighbours[order, place], neighbours[order, other if 0 <= other < count else place]


@subroutine
def _choose(
    capacity: int,
    jobs: Integers,
    batches: Integers,
    members: Integers,
    a: int,
    b: int,
    job: int,
    partner: int,
    moved: Integers,
) -> int:
    """List jobs that can change sides between two batches. Returns their number, or 0."""
    moved[0], changed, net = job, 1, jobs[job, SIZE]
    if batches[b, SIZE] + net > capacity or np.random.random() < 0.3:
        moved[1], changed, net = partner, 2, net - jobs[partner, SIZE]
    while batches[b, SIZE] + net > capacity or batches[a, SIZE] - net > capacity:
        full = b if net > 0 else a
        place = _below(batches[full, COUNT])
        for _ in range(batches[full, COUNT]):
            place = place + 1 if place + 1 < batches[full, COUNT] else 0
            is_new = True
            for earlier in range(changed):
                is_new &= moved[earlier] != members[full, place]
            if is_new:
                break
        else:
            return 0
        if changed == MOST_MOVED:
            return 0
        moved[changed] = members[full, place]
        net += jobs[moved[changed], SIZE] * (1 if full == a else -1)
        changed += 1
    return changed


@subroutine
def _enter(
    jobs: Integers, batches: Integers, members: Integers, homes: Integers, job: int, batch: int
) -> None:
    members[batch, batches[batch, COUNT]], homes[job] = job, batch
    batches[batch, COUNT] += 1
    batches[batch, SIZE] += jobs[job, SIZE]
    for column in range(TIME, TAIL + 1):
        batches[batch, column] = max(batches[batch, column], jobs[job, column])


@subroutine
def _trade(
    jobs: Integers,
    batches: Integers,
    members: Integers,
    homes: Integers,
    a: int,
    b: int,
    moved: Integers,
    changed: int,
) -> None:
    """The first so many of `moved` change sides. Doing it again undoes it."""
    if changed:
        for k in range(changed):
            homes[moved[k]] = a + b - homes[moved[k]]
        for batch in a, b:
            held = batches[batch, COUNT]
            for column in range(COUNT + 1):
                batches[batch, column] = 0
            for k in range(held):
                if homes[members[batch, k]] == batch:
                    _enter(jobs, batches, members, homes, members[batch, k], batch)
            for k in range(changed):
                if homes[moved[k]] == batch:
                    _enter(jobs, batches, members, homes, moved[k], batch)


@subroutine
def _reorder(
    batches: Integers, queues: Integers, first: int, second: int, a: int, b: int, kind: float
) -> None:
    """Add the new batch b, shift or swap batch a, or swap all that follows on two machines."""
    here = there = 0
    while queues[first, here] != a:
        here += 1
    while there < queues[second, -1] and batches[queues[second, there], START] < batches[a, START]:
        there += 1
    if kind < SWAP:
        there += int(np.random.standard_normal() * 2)
    there = max(0, min(there, queues[second, -1] - (kind >= SPLIT and first == second)))
    if kind < SPLIT:
        _insert(queues, second, there, b)
    elif kind < SHIFT or there == queues[second, -1] or (kind >= SWAP and first == second):
        queues[first, -1] -= 1
        for k in range(here, queues[first, -1]):
            queues[first, k] = queues[first, k + 1]
        _insert(queues, second, there, a)
    else:
        rest, other_rest = queues[first, -1] - here, queues[second, -1] - there
        if kind < SWAP:
            rest = other_rest = 1
        for k in range(max(rest, other_rest)):
            mine = queues[first, here + k] if k < rest else 0
            if k < other_rest:
                queues[first, here + k] = queues[second, there + k]
            if k < rest:
                queues[second, there + k] = mine
        queues[first, -1] += other_rest - rest
        queues[second, -1] += rest - other_rest


@subroutine
def _insert(queues: Integers, row: int, place: int, batch: int) -> None:
    for k in range(queues[row, -1], place, -1):
        queues[row, k] = queues[row, k - 1]
    queues[row, place] = batch
    queues[row, -1] += 1


@subroutine
def _copy(queues: Integers, source: int, row: int) -> None:
    queues[row, -1] = queues[source, -1]
    for k in range(queues[row, -1]):
        queues[row, k] = queues[source, k]


@subroutine
def _run(
    batches: Integers, queues: Integers, borders: Integers, row: int, machine: int, heat: Heat
) -> tuple[int, float]:
    """A queue's span and cost, once empty batches are gone and longer tails have overtaken."""
    kept = 0
    for k in range(queues[row, -1]):
        batch, place = queues[row, k], kept
        if batches[batch, COUNT]:
            while place:
                ahead = queues[row, place - 1]
                if not _overtakes(batches, batch, ahead, 0):
                    break
                queues[row, place] = ahead
                place -= 1
            queues[row, place] = batch
            kept += 1
    queues[row, -1] = kept
    now, span, delay = borders[machine, 0], 0, 0.0
    for k in range(kept):
        if k + 1 < kept and _overtakes(batches, queues[row, k + 1], queues[row, k], now):
            queues[row, k], queues[row, k + 1] = queues[row, k + 1], queues[row, k]
        batch = queues[row, k]
        now = max(now, batches[batch, HEAD]) + batches[batch, TIME]
        span = max(span, now + batches[batch, TAIL])
        delay += max(0, now + batches[batch, TAIL] - heat.target)
    span = max(span, now + borders[machine, 1])
    return span, max(0, span - heat.target) + heat.delay_weight * delay


@subroutine
def _overtakes(batches: Integers, batch: int, ahead: int, now: int) -> bool:
    """Whether a batch has a longer tail than the one ahead, and is there when that could start."""
    is_there = batches[batch, HEAD] <= max(now, batches[ahead, HEAD])
    return is_there & (batches[batch, TAIL] > batches[ahead, TAIL])


@subroutine
def _adopt(batches: Integers, queues: Integers, borders: Integers, row: int, machine: int) -> None:
    now, queues[machine, -1] = borders[machine, 0], queues[row, -1]
    for k in range(queues[row, -1]):
        queues[machine, k] = batch = queues[row, k]
        batches[batch, MACHINE], batches[batch, START] = machine, max(now, batches[batch, HEAD])
        now = batches[batch, START] + batches[batch, TIME]


@subroutine
def _write(batches: Integers, members: Integers, queues: Integers, lineup: Integers) -> None:
    number = 0
    for machine in range(len(queues) - 2):
        for place in range(queues[machine, -1]):
            batch = queues[machine, place]
            for k in range(batches[batch, COUNT]):
                lineup[0, members[batch, k]] = number
            lineup[1, number] = machine
            number += 1
