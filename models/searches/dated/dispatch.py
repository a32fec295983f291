"""Put given batches in order and on machines."""

from heapq import heappop, heappush, heapreplace

import numpy as np

from ...problem.instance import Integers
from .problem import DatedProblem, Lineup


def dispatch(problem: DatedProblem, batches: Integers) -> Lineup:
    """A lineup in which each job has these companions. `batches` are numbered without gaps."""
    unordered = Lineup(batches, np.zeros(batches.max() + 1, np.int64))
    heads, times, tails = map(unordered.longest, (problem.heads, problem.times, problem.tails))
    order, machines = most_urgent_first(heads, times, tails, problem.machines)
    return Lineup(order.argsort()[batches], machines)


def most_urgent_first(
    heads: Integers, times: Integers, tails: Integers, machines: int
) -> tuple[Integers, Integers]:
    """A free machine takes the longest tail that is there. Gives the order and its machines."""
    coming = np.argsort(-heads, kind="stable").tolist()
    head_of = heads.tolist()
    time_of = times.tolist()
    tail_of = tails.tolist()
    free = [(0, machine) for machine in range(machines)]  # a heap of (idle from, machine)
    waiting: list[tuple[int, int, int]] = []  # a heap, by falling tail and time
    order = []
    used_machines = []
    now = 0
    while coming or waiting:
        idle_from, machine = free[0]
        now = max(now, idle_from)
        if not waiting:
            now = max(now, head_of[coming[-1]])
        while coming and head_of[coming[-1]] <= now:
            arrived = coming.pop()
            heappush(waiting, (-tail_of[arrived], -time_of[arrived], arrived))
        _, _, chosen = heappop(waiting)
        heapreplace(free, (now + time_of[chosen], machine))
        order.append(chosen)
        used_machines.append(machine)
    return np.array(order), np.array(used_machines)
