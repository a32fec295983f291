"""Simulated annealing of a whole plan, or of one slice of its time after another."""

import time
from itertools import pairwise

import numpy as np

from batchlab.models.instance import Integers
from batchlab.models.variants.dated.moves import Heat, wander
from batchlab.models.variants.dated.problem import Incumbent, Plan, Problem

MOST_JOBS = 300  # at once
SLICE_JOBS = 120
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
    """Cool once from the best plan: with so many moves, or with a share of them in each slice."""
    problem, plan = best.problem, best.plan
    if problem.jobs <= MOST_JOBS:
        borders = np.zeros((problem.machines, 2), np.int64)
        best.offer(_cool(best, problem, plan, borders, moves, random), METHOD)
        return
    cuts = range(random.integers(SLICE_JOBS // 2, SLICE_JOBS), problem.jobs, SLICE_JOBS)
    for number, (first, last) in enumerate(pairwise([0, *cuts, problem.jobs]), 1):
        plan = cool_slice(best, plan, first, last, moves // 2, random)
        if best.is_over or last == problem.jobs or number % SLICES_PER_OFFER == 0:
            best.offer(plan, METHOD)
        if best.is_over:
            return


def cool_slice(
    best: Incumbent, plan: Plan, first: int, last: int, moves: int, random: np.random.Generator
) -> Plan:
    """Change only the batches of about the jobs from `first` to `last`, in order of start."""
    problem = best.problem
    starts, ends, rests = plan.timing(problem)
    order = np.argsort(starts, kind="stable")
    counts = np.bincount(plan.batches)[order]
    low, high = np.searchsorted(counts.cumsum() - counts, [first, last])
    if not 0 < counts[low:high].sum() <= 4 * MOST_JOBS:
        return plan
    before, within, after = np.split(order, [low, high])
    borders = np.zeros((problem.machines, 2), np.int64)
    np.maximum.at(borders[:, 0], plan.machines[before], ends[before])
    np.maximum.at(borders[:, 1], plan.machines[after], rests[after])
    batches = order.argsort()[plan.batches]
    jobs = np.flatnonzero((low <= batches) & (batches < high))
    used, machines = np.unique(plan.machines[within], return_inverse=True)
    part = Plan(batches[jobs] - low, machines)
    part = _cool(best, problem.only(jobs), part, borders[used], moves, random)
    batches[batches >= high] += len(part.machines) - len(within)
    batches[jobs] = part.batches + low
    return Plan(batches, np.r_[plan.machines[before], used[part.machines], plan.machines[after]])


def _cool(
    best: Incumbent,
    problem: Problem,
    plan: Plan,
    borders: Integers,
    moves: int,
    random: np.random.Generator,
) -> Plan:
    """The plan of least span, and then of least work, that comes by."""
    keys = problem.times, problem.heads - problem.tails
    neighbours = np.array([np.lexsort([key, problem.families]) for key in keys])
    state = np.array([plan.batches, np.resize(plan.machines, problem.jobs)])
    given = problem.capacity, problem.table, neighbours, borders, state
    found = wander(*given, Heat(0, 0.0, 0.0, 0.0, 0, 0))
    work_weight, delay_weight, hot, cold = WAYS[random.integers(len(WAYS))]
    hot = max(cold, hot * min(1, moves / problem.jobs / PATIENT))
    steps, began = max(FEWEST_STEPS, moves // MOST_MOVES), time.monotonic()
    for step in range(steps):
        if best.is_over or (problem is best.problem and found[0] <= best.bound):
            break
        # Near the deadline it cools faster, as a plan that is still hot is of no use.
        spent = time.monotonic() - began
        done = max(step / steps, spent / (spent + max(best.progress.remaining, 1e-9)) - 0.02)
        temperature = hot * (cold / hot) ** done * float(problem.times.mean())
        seed = int(random.integers(2**31))
        heat = Heat(found[0] - 1, temperature, work_weight, delay_weight, moves // steps, seed)
        found = min(found, wander(*given, heat), key=lambda each: each[:2])
    batches, machines = found[2]
    return Plan(batches, machines[: batches.max() + 1])
