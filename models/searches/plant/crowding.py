"""A bound on the sums over jobs, from a rent for room in the machines at each time.

Each job picks the end at which its cost and its rent are least. No plan can use more room than
there is, so the sum of these, less the rent of all room, is a bound. Subgradients find the rents.
"""

import time

import numpy as np

from ...problem.instance import Instance, Reals
from ...problem.lone_jobs import earliest_ends
from .hours import OpenHours

_MOST_PERIODS = 60
_MOST_CHOICES = 300_000  # over all kinds of jobs
_ROUNDS = 200
_PATIENCE = 8  # rounds without a gain, after which the steps are halved


def crowding_bound(instance: Instance, makespan: int, ceiling: float, deadline: float) -> float:
    """Of tardiness, late jobs and completion times. `makespan` and `ceiling` are a plan's."""
    market = _Market(instance, makespan)
    rents = np.zeros(len(market.supply))
    direction = np.zeros_like(rents)
    best = 0.0
    pace = 1.0
    idle_rounds = 0
    for _ in range(_ROUNDS):
        bound, excess = market.clear(rents)
        idle_rounds = 0 if bound > best else idle_rounds + 1
        best = max(best, bound)
        if idle_rounds == _PATIENCE:
            idle_rounds = 0
            pace /= 2
        direction = 0.7 * direction + 0.3 * excess
        direction[(rents == 0) & (direction < 0)] = 0
        if direction @ direction < 1e-6 or bound >= ceiling or time.monotonic() > deadline:
            break
        step = 0.1 * pace * (ceiling - bound) / (direction @ direction)
        rents = (rents + step * direction).clip(min=0)
    return best


class _Market:
    """A rent holds for one period. After the last, room is free."""

    def __init__(self, instance: Instance, makespan: int) -> None:
        periods = max(2, min(_MOST_PERIODS, _MOST_CHOICES // len(instance.counts) // 2))
        self._borders = np.unique(np.linspace(0, makespan, periods + 1).round())
        self.supply = np.diff(OpenHours(instance).done_by(self._borders))
        self._sizes = instance.sizes * instance.counts.astype(float)
        self._times = instance.times[:, None].astype(float)
        earliest = earliest_ends(instance)[:, None]
        dues = instance.trait("dues")[:, None]
        # Between these ends, a job's cost and its rent are linear, or its cost only jumps up.
        borders = np.broadcast_to(self._borders, (len(dues), len(self._borders)))
        self._ends = np.maximum(np.hstack([dues, borders, borders + self._times]), earliest)
        delays = np.where(dues != instance.no_due, self._ends - dues, 0).clip(min=0)
        weights = {name: float(weight) for name, weight in instance.weights.items()}
        costs = weights.get("tardiness", 0) * delays + weights.get("late_jobs", 0) * (delays > 0)
        costs += weights.get("completion", 0) * self._ends
        self._costs = (
            costs * (instance.trait("priorities") * instance.counts.astype(float))[:, None]
        )

    def clear(self, rents: Reals) -> tuple[float, Reals]:
        """The bound, and the room that is asked for in each period beyond its supply."""
        borders = self._borders
        paid_by = np.r_[0, (rents * np.diff(borders)).cumsum()]
        paid = np.interp(self._ends, borders, paid_by)
        paid -= np.interp(self._ends - self._times, borders, paid_by)
        totals = self._costs + self._sizes[:, None] * paid
        choices = totals.argmin(axis=1)[:, None]
        starts = np.take_along_axis(self._ends, choices, axis=1) - self._times
        asked = np.diff(self._sizes @ (borders - starts).clip(0, self._times))
        spent = float(np.take_along_axis(totals, choices, axis=1).sum())
        rounding = 1e-9 * (spent + self._sizes.sum() * paid_by[-1])
        return spent - float(rents @ self.supply) - rounding, asked - self.supply
