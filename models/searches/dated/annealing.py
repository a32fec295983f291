"""Simulated annealing of a whole lineup, and of slices of its time where the span is decided."""

import time
from functools import partial

import numpy as np

from ...problem.instance import Integers
from .moves import Heat, wander
from .problem import DatedProblem, Incumbent, Lineup

MOST_JOBS = 300  # at once
SLICE_JOBS = 20, 60
SLICE_MOVES = 2000  # per job, at most
SLICES_PER_OFFER = 20
MOST_MOVES = 30_000  # between two looks at the clock
FEWEST_STEPS = 10
PATIENT = 3000  # with fewer moves per job, the start is cooler in proportion
# No one way suits all instances. Each has the weights of work and of delay, and the first and last
# temperature as shares of the mean time.
WAYS = (
    (0.1, 0.0, 0.1, 0.01),
    (0.5, 0.3, 0.2, 0.025),
    (0.05, 0.0, 0.06, 0.012),
    (0.1, 0.03, 0.05, 0.008),
)
METHOD = "annealing"


def anneal(best: Incumbent, moves: int, random: np.random.Generator) -> None:
    """Cool the best lineup as a whole with so many moves, and then slices of it with as many."""
    problem = best.problem
    if problem.jobs <= MOST_JOBS and not best.is_over:
        borders = np.zeros((problem.machines, 2), np.int64)
        best.offer(_cool(best, problem, best.lineup, borders, moves, random), METHOD)
    if problem.jobs < 2 * SLICE_JOBS[0]:
        return
    scale = max(1, problem.jobs / MOST_JOBS)  # a larger lineup gets more slices, and longer ones
    lineup, left, slices = best.lineup, moves * scale, 0
    while left > 0 and not best.is_over:
        length = int(random.integers(*SLICE_JOBS) * min(scale**0.5, 4))
        share = min(moves, length * SLICE_MOVES)
        lineup = cool_slice(best, lineup, length, share, random)
        left, slices = left - share, slices + 1
        if left <= 0 or best.is_over or slices % SLICES_PER_OFFER == 0:
            best.offer(lineup, METHOD)


def cool_slice(
    best: Incumbent, lineup: Lineup, length: int, moves: int, random: np.random.Generator
) -> Lineup:
    """Change only about so many jobs, which start around a batch that cannot be put off."""
    problem = best.problem
    starts, ends, rests = lineup.timing(problem)
    order = np.argsort(starts, kind="stable")
    counts, spans = np.bincount(lineup.batches)[order], (starts + rests)[order]
    middle, totals = random.choice(np.flatnonzero(spans == spans.max())), counts.cumsum()
    low = np.searchsorted(totals, totals[middle] - length // 2)
    high = np.searchsorted(totals, totals[middle] + length // 2, "right")
    if counts[low:high].sum() > 4 * MOST_JOBS:
        return lineup
    before, within, after = np.split(order, [low, high])
    borders = np.zeros((problem.machines, 2), np.int64)
    np.maximum.at(borders[:, 0], lineup.machines[before], ends[before])
    np.maximum.at(borders[:, 1], lineup.machines[after], rests[after])
    batches = order.argsort()[lineup.batches]
    jobs = np.flatnonzero((low <= batches) & (batches < high))
    used, machines = np.unique(lineup.machines[within], return_inverse=True)
    part = Lineup(batches[jobs] - low, machines)
    part = _cool(best, problem.only(jobs), part, borders[used], moves, random)
    batches[batches >= high] += len(part.machines) - len(within)
    batches[jobs] = part.batches + low
    machines = np.r_[lineup.machines[before], used[part.machines], lineup.machines[after]]
    return Lineup(batches, machines)


def _cool(
    best: Incumbent,
    problem: DatedProblem,
    lineup: Lineup,
    borders: Integers,
    moves: int,
    random: np.random.Generator,
) -> Lineup:
    """The lineup of least span, and then of least work, that comes by."""
    keys = problem.times, problem.heads - problem.tails
    neighbours = np.array([np.lexsort([key, problem.families]) for key in keys])
    state = np.array([lineup.batches, np.resize(lineup.machines, problem.jobs)])
    walk = partial(wander, problem.capacity, problem.table, neighbours, borders, lineup=state)
    found = walk(heat=Heat(0, 0.0, 0.0, 0.0, moves=0, seed=0))
    work_weight, delay_weight, hot, cold = WAYS[random.integers(len(WAYS))]
    hot = max(cold, hot * min(1, moves / problem.jobs / PATIENT))
    steps, began = max(FEWEST_STEPS, moves // MOST_MOVES), time.monotonic()
    for step in range(steps):
        if best.is_over or (problem is best.problem and found[0] <= best.bound):
            break
        # Near the deadline it cools faster, as a lineup that is still hot is of no use.
        spent = time.monotonic() - began
        done = max(step / steps, spent / (spent + max(best.progress.remaining, 1e-9)) - 0.02)
        temperature = hot * (cold / hot) ** done * float(problem.times.mean())
        seed = int(random.integers(2**31))
        heat = Heat(found[0] - 1, temperature, work_weight, delay_weight, moves // steps, seed)
        found = min(found, walk(heat=heat), key=lambda each: each[:2])
    batches, machines = found[2]
    return Lineup(batches, machines[: batches.max() + 1])
