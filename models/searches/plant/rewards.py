"""A bound from a reward for each job, which machines then plan for alone: Lagrange's relaxation.

Column generation finds the rewards. The bound holds for any, so it needs no trust in the LP.
"""

import time
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers, Reals
from ..annealing.compiled.costs import job_cost
from ..annealing.compiled.state import FAR, Struct
from ..annealing.workshop import Workshop, new_records
from ..bounds.highs_calls import PRIMAL_SIMPLEX, add_columns, new_highs, solve_lp
from .compiled.pricing import ITEM, SHAPE, Pricing, cheapest_run

_MOST_WORK = 3 * 10**7  # jobs weighed in one round
_MOST_CELLS = 4 * 10**6  # of the tables
_SMOOTHING = 0.8  # how near to the best rewards so far the next ones stay (Wentges)
cost_at = job_cost.py_func  # type: ignore[attr-defined]
_TOLERANCE = 1e-9  # of the highest value


class Rewards(NamedTuple):
    """No plan's jobs, machine time and set-ups cost less than `bound`."""

    of_jobs: Reals
    rests: Reals  # by machine, time and row of the set-ups: its cheapest run and all later ones'
    bound: float
    step: int = 1  # of those times

    @classmethod
    def without_runs(cls, workshop: Workshop, least_costs: Reals) -> "Rewards":
        """Where each job's reward is the least that it can cost, no run earns anything."""
        rests = np.zeros((len(workshop.machines), 1, len(workshop.setups)))
        return cls(least_costs, rests, float(least_costs.sum()))


class RewardSearch:
    """It can be paused. A known plan has the value `ceiling`, and ends at its `makespan`."""

    def __init__(
        self, workshop: Workshop, latest_end: int, start: Rewards, ceiling: float, makespan: int
    ) -> None:
        self.best = start
        self._step, workshop = _in_steps(workshop)
        self._jobs = jobs = len(workshop.jobs)
        self._highest = np.full(jobs, 2 * ceiling + 1)  # more than any job can cost a good plan
        last_limit = int(np.delete(workshop.openings.limit, workshop.machines.overtime).max())
        horizon = min(latest_end // self._step, last_limit)
        if not _is_small_enough(workshop, horizon):
            # With no reward above what its job costs after the horizon, no later batch earns.
            horizon = 2 * makespan // self._step
            self._highest = np.array([cost_at(job, horizon + 1) for job in workshop.jobs])
        self.is_finished = not _is_small_enough(workshop, horizon)
        if self.is_finished:
            return
        self._pricings = [_pricing(workshop, machine, horizon) for machine in workshop.machines]
        self._unit = max(1.0, ceiling / 1000)  # HiGHS's tolerances are absolute
        lower = np.r_[np.ones(jobs), np.zeros(len(workshop.machines))]
        self._highs = new_highs(lower, 1, presolve="off", simplex_strategy=PRIMAL_SIMPLEX)
        rows = np.arange(jobs)
        add_columns(self._highs, self._highest / self._unit, rows, rows, np.ones(jobs))  # left out
        in_excess = np.full(jobs, 2 * ceiling / self._unit + 1)
        add_columns(self._highs, in_excess, rows, rows, -np.ones(jobs))

    def run(self, deadline: float, enough: float) -> None:
        """Until the bound is `enough`, or can rise no further."""
        while not self.is_finished and self.best.bound < enough and solve_lp(self._highs, deadline):
            duals = np.array(self._highs.getSolution().row_dual) * self._unit
            smoothing = _SMOOTHING
            while not self._add_runs(duals, smoothing) and time.monotonic() < deadline:
                if not smoothing:
                    self.is_finished = True
                    return
                smoothing = max(0.0, smoothing - 0.25)

    def _add_runs(self, duals: Reals, smoothing: float) -> bool:
        """Price each machine near the LP's duals, and say whether the LP has gained a column."""
        rewards = smoothing * self.best.of_jobs + (1 - smoothing) * duals[: self._jobs]
        rewards = np.minimum(rewards, self._highest)
        has_gained = False
        for number, pricing in enumerate(self._pricings):
            uses = np.zeros(len(duals))
            uses[self._jobs + number] = 1
            cost = cheapest_run(pricing, rewards, uses)
            if cost - uses @ duals < -_TOLERANCE * 1000 * self._unit:
                rows = np.flatnonzero(uses)
                add_columns(self._highs, [cost / self._unit], [0], rows, uses[rows])
                has_gained = True
        runs = np.array([each.rests[0, each.machine.family] for each in self._pricings])
        bound = float(rewards.sum() + runs.sum())
        if bound > self.best.bound:
            later_runs = runs.sum() - runs.cumsum()
            rests = np.array([each.rests for each in self._pricings]) + later_runs[:, None, None]
            self.best = Rewards(rewards, rests, bound, self._step)
        return has_gained


def suited_jobs(workshop: Workshop, machine: Struct) -> np.ndarray:
    """For each job, whether the machine may take it."""
    jobs = workshop.jobs
    return (jobs.space <= machine.capacity) & workshop.suits[jobs.machine_set, machine.number]


def _in_steps(workshop: Workshop) -> tuple[int, Workshop]:
    """The largest step in which all its times are whole, and the same workshop in such steps."""
    jobs = workshop.jobs.copy()
    openings = workshop.openings.copy()
    setups = workshop.setups.copy()
    columns = [jobs.time, jobs.release, jobs.due, jobs.stay, setups.time]
    columns += [openings.opens, openings.closes, openings.limit]
    step = int(np.gcd.reduce(np.concatenate([times[times < FAR] for times in columns])))
    for times in columns:
        times[times < FAR] //= step
    jobs.tardy_price *= step
    jobs.end_price *= step
    prices = workshop.prices._replace(time=workshop.prices.time * step)
    return step, workshop._replace(jobs=jobs, openings=openings, setups=setups, prices=prices)


def _is_small_enough(workshop: Workshop, horizon: int) -> bool:
    cells = len(workshop.machines) * (horizon + 1) * len(workshop.setups)
    if cells > _MOST_CELLS:
        return False
    members = sum(len(_shapes(workshop, machine)[1]) for machine in workshop.machines)
    return horizon * members <= _MOST_WORK


def _shapes(workshop: Workshop, machine: Struct) -> tuple[np.ndarray, Integers]:
    jobs = workshop.jobs
    suited = suited_jobs(workshop, machine)
    pairs = sorted(set(zip(jobs.family[suited].tolist(), jobs.time[suited].tolist(), strict=True)))
    shapes = new_records(SHAPE, len(pairs))
    members: list[int] = []
    for number, (family, length) in enumerate(pairs):
        fits = suited & (jobs.family == family) & (jobs.time <= length) & (length <= jobs.stay)
        first = len(members)
        members += np.flatnonzero(fits).tolist()
        shapes[number] = family, length, first, len(members)
    return shapes, np.array(members, np.int64)


def _pricing(workshop: Workshop, machine: Struct, horizon: int) -> Pricing:
    rows, columns = workshop.setups.shape
    shapes, members = _shapes(workshop, machine)
    return Pricing(
        machine=machine,
        jobs=workshop.jobs,
        openings=workshop.openings,
        setups=workshop.setups,
        shapes=shapes,
        members=members,
        time_price=float(workshop.prices.time),
        items=new_records(ITEM, len(workshop.jobs)),
        rests=np.zeros((horizon + 1, rows)),
        starting=np.zeros((horizon + 1, columns)),
        choices=np.zeros((horizon + 1, columns), np.int64),
    )
