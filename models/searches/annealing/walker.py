"""A layout that wanders, and the best that it has passed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...problem.instance import Integers
from .compiled.state import (
    BATCH,
    FAR,
    MACHINE_BITS,
    MOST_POOLED,
    MOST_TOUCHED,
    POOLED,
    RULES,
    TALLY,
    TIMING,
    State,
)
from .compiled.walk import Move, wander
from .workshop import Layout, Workshop, new_records

_OVERTIME_PRICE = 30  # temperatures at the start of a cooling, for each job that fits nowhere
_CHOOSINESS = 0.8  # the share of the partners that must suit each other's batches
_REACH = 8  # batches
_LEAST_REACH = 30  # jobs


class Merit(NamedTuple):
    """Of a layout. The lower is the better."""

    faults: int  # jobs that fit into no opening, and what a peak exceeds its limit by
    value: float
    work: int  # the sum of the batches' times, where there are peaks


class Walker:
    """Its `rules` may be changed between two walks."""

    def __init__(self, workshop: Workshop, layout: Layout, seed: int) -> None:
        self.workshop = workshop
        self._state = _new_state(workshop)
        self._state.tally.random = seed
        self.rules = self._state.rules
        self.batch_price = 0.0  # in temperatures. It keeps the heat from splitting full batches.
        self._present = np.zeros((2, len(workshop.jobs)), np.int64)
        self._best = self._present.copy()
        self._deck = np.zeros(1, np.int64)
        self.start_from(layout)

    def start_from(self, layout: Layout) -> None:
        """It is the best from now on."""
        self._state.tally.best_faults = FAR
        self.go_to(layout)
        self.walk(temperature=0.0, moves=0)

    def go_to(self, layout: Layout) -> None:
        """The next walk starts there."""
        self._present[0] = layout.batches
        self._present[1, : len(layout.machines)] = layout.machines

    def use_moves(self, shares: Mapping[Move, int]) -> None:
        """Draw each move in proportion to its share."""
        self._deck = np.repeat(np.array(list(shares), np.int64), list(shares.values()))

    def price_overtime(self, hottest: float) -> None:
        """Make a batch that fits into no opening too dear, even at this temperature."""
        self.rules.overtime_price = _OVERTIME_PRICE * hottest
        self.rules.overtime_rate = self.rules.overtime_price / self.workshop.mean_time

    def walk(self, temperature: float, moves: int) -> None:
        """Try so many moves."""
        self.rules.batch_price = self.batch_price * temperature
        wander(self._state, self._deck, float(temperature), int(moves), self._present, self._best)

    @property
    def guide(self) -> float:
        """What the walk minimises, for the present layout."""
        state = self._state
        machines = state.machines
        in_use = state.batches.guide[np.unique(state.jobs.batch)].sum()
        excess = (machines.peak - self.rules.target).clip(min=0).sum()
        largest = self.rules.peak_pull * machines.peak.max() if self.rules.has_peaks else 0
        largest += self.rules.makespan_price * machines.end.max()
        return float(in_use + largest + self.rules.excess_price * excess)

    @property
    def merit(self) -> Merit:
        """Of the best layout."""
        tally = self._state.tally
        return Merit(int(tally.best_faults), float(tally.best_value), int(tally.best_work))

    @property
    def best_peak(self) -> int:
        """Of the best layout, where there are peaks."""
        return int(self._state.tally.best_peak)

    @property
    def starts(self) -> Integers:
        """Of each batch of the present layout."""
        batches = self._state.batches[self._state.jobs.batch]
        starts = np.zeros_like(self.present.machines)
        starts[self.present.batches] = batches.end - batches.time
        return starts

    @property
    def in_overtime(self) -> np.ndarray:
        """For each job of the present layout, whether its batch fits into no opening."""
        batches = self._state.batches[self._state.jobs.batch]
        return batches.opening == self._state.machines.overtime[batches.machine]

    @property
    def best(self) -> Layout:
        """Since `start_from`."""
        return _layout(self._best)

    @property
    def present(self) -> Layout:
        """Where the last walk ended."""
        return _layout(self._present)


def _layout(rows: Integers) -> Layout:
    batches, machines = rows
    return Layout(batches.copy(), machines[: batches.max() + 1].copy())


def _new_state(workshop: Workshop) -> State:
    jobs = len(workshop.jobs)
    batches = jobs + MOST_TOUCHED + 1
    rules = new_records(RULES, 1)[0]
    rules.has_setups = workshop.has_setups
    rules.time_price, rules.peak_price, rules.makespan_price = workshop.prices
    rules.has_peaks = workshop.prices.peak > 0
    rules.shares_bits = len(workshop.machines) > MACHINE_BITS and not workshop.suits.all()
    rules.highest_peak = FAR
    rules.reach = _reach(workshop)
    rules.choosiness = _CHOOSINESS * workshop.has_job_costs
    rules.slack = workshop.mean_time
    orders = _orders(workshop)
    return State(
        rules=rules,
        tally=new_records(TALLY, 1)[0],
        jobs=workshop.jobs.copy(),
        batches=new_records(BATCH, batches),
        machines=workshop.machines.copy(),
        openings=workshop.openings,
        setups=workshop.setups,
        suits=workshop.suits,
        links=np.zeros(2 * jobs, np.int64),
        queues=np.zeros((len(workshop.machines), jobs), np.int32),  # most of it is never touched
        spares=np.zeros(batches, np.int64),
        orders=orders,
        ranks=orders.argsort(axis=1),
        touched=np.zeros(MOST_TOUCHED, np.int64),
        changed=np.zeros(2 * MOST_TOUCHED, np.int64),
        trial=new_records(TIMING, jobs),
        pool=new_records(POOLED, MOST_POOLED),
    )


def _reach(workshop: Workshop) -> int:
    """How far apart in an order two partners may be: some batches' worth of jobs."""
    per_batch = workshop.machines.capacity.max() / workshop.jobs.space.mean()
    family = np.bincount(workshop.jobs.family).max()
    return int(min(family, max(_LEAST_REACH, _REACH * per_batch)))


def _orders(workshop: Workshop) -> Integers:
    """The first is sorted by the walk. The others go by what tells the jobs apart."""
    jobs = workshop.jobs
    dates = jobs.release + jobs.due.clip(max=FAR // 2) - jobs.tail.clip(min=-FAR // 2)
    orders = [np.lexsort([dates, jobs.family])]
    for key, tie_break in (jobs.time, dates), (dates, dates), (jobs.space, jobs.time):
        order = np.lexsort([tie_break, key, jobs.family])
        is_one_family = np.diff(jobs.family[order]) == 0
        if np.diff(key[order])[is_one_family].any():
            orders.append(order)
    return np.array(orders)
