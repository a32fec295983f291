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
    head, time, tail = heads.tolist(), times.tolist(), tails.tolist()
    free = [(0, machine) for machine in range(machines)]
    waiting: list[tuple[int, int, int]] = []
    order, used, now = [], [], 0
    while coming or waiting:
        idle_from, machine = free[0]
        now = max(now, idle_from, 0 if waiting else head[coming[-1]])
        while coming and head[coming[-1]] <= now:
            new = coming.pop()
            heappush(waiting, (-tail[new], -time[new], new))
        chosen = heappop(waiting)[2]
        heapreplace(free, (now + time[chosen], machine))
        order.append(chosen)
        used.append(machine)
    return np.array(order), np.array(used)
