"""Simulated annealing of a whole lineup, and of slices of its time where the span is decided."""

import time
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from ..annealing.settings import moves_for
from ..annealing.walker import Walker
from ..annealing.workshop import Layout, Tariff, simple_workshop
from .problem import DatedProblem, Incumbent, Lineup


class _Way(NamedTuple):
    work_price: float
    delay_price: float
    hot: float  # these two are shares of the mean time
    cold: float


MOST_JOBS = 300  # at once
SLICE_JOBS = 20, 60
SLICE_MOVES = 2000  # per job, at most
SLICES_PER_OFFER = 20
MOST_MOVES = 30_000  # between two looks at the clock
FEWEST_STEPS = 10
PATIENT = 3000  # with fewer moves per job, the start is cooler in proportion
WAYS = (  # no one way suits all instances
    _Way(0.1, 0.0, hot=0.1, cold=0.01),
    _Way(0.5, 0.3, hot=0.2, cold=0.025),
    _Way(0.05, 0.0, hot=0.06, cold=0.012),
    _Way(0.1, 0.03, hot=0.05, cold=0.008),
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
    lineup = best.lineup
    left = moves * scale
    slices = 0
    while left > 0 and not best.is_over:
        length = int(random.integers(*SLICE_JOBS) * min(scale**0.5, 4))
        share = min(moves, length * SLICE_MOVES)
        lineup = cool_slice(best, lineup, length, share, random)
        left -= share
        slices += 1
        if left <= 0 or best.is_over or slices % SLICES_PER_OFFER == 0:
            best.offer(lineup, METHOD)


def cool_slice(
    best: Incumbent, lineup: Lineup, length: int, moves: int, random: np.random.Generator
) -> Lineup:
    """Change only about so many jobs, which start around a batch that cannot be put off."""
    problem = best.problem
    starts, ends, rests = lineup.timing(problem)
    order = np.argsort(starts, kind="stable")
    counts = np.bincount(lineup.batches)[order]
    spans = (starts + rests)[order]
    middle = random.choice(np.flatnonzero(spans == spans.max()))
    totals = counts.cumsum()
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
    walker = _walker_for(problem, lineup, borders, int(random.integers(2**63)))
    way = WAYS[random.integers(len(WAYS))]
    walker.rules.work_price = way.work_price
    walker.rules.delay_price = way.delay_price
    hot = max(way.cold, way.hot * min(1, moves / problem.jobs / PATIENT))
    mean_time = walker.workshop.mean_time
    steps = max(FEWEST_STEPS, moves // MOST_MOVES)
    began = time.monotonic()
    for step in range(steps):
        if best.is_over or (problem is best.problem and walker.best_peak <= best.bound):
            break
        # Near the deadline it cools faster, as a lineup that is still hot is of no use.
        spent = time.monotonic() - began
        done = max(step / steps, spent / (spent + max(best.progress.remaining, 1e-9)) - 0.02)
        walker.rules.target = walker.best_peak - 1
        walker.walk(hot * (way.cold / hot) ** done * mean_time, moves // steps)
    return Lineup(*walker.best)


def _walker_for(problem: DatedProblem, lineup: Lineup, borders: Integers, seed: int) -> Walker:
    """`borders` has for each machine when it becomes free, and how long it is needed afterwards."""
    workshop = simple_workshop(problem.jobs, len(borders), problem.capacity)
    workshop.jobs.space = problem.sizes
    workshop.jobs.time = problem.times
    workshop.jobs.family = problem.families
    workshop.jobs.release = problem.heads
    workshop.jobs.tail = problem.tails
    workshop.machines.free, workshop.machines.tail = borders.T
    workshop = workshop._replace(prices=Tariff(peak=1.0))
    walker = Walker(workshop, Layout(*lineup), seed)
    walker.use_moves(moves_for(workshop, sorts_by_tail=True))
    walker.rules.sorts_by_tail = True
    walker.rules.excess_price = 1.0
    return walker
