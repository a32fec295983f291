"""How much work all machines together can have done by each time."""

from itertools import islice, takewhile

import numpy as np
from numpy.typing import ArrayLike

from ...problem.instance import Instance, Integers, Reals
from ...problem.plant import Machine

_MOST_OPENINGS = 2000  # of a machine. After these, it counts as always open.


class OpenHours:
    """Counted in size × time, or without `by_volume` in time alone."""

    def __init__(self, instance: Instance, by_volume: bool = True) -> None:
        horizon = instance.latest_end
        changes = {0: 0.0, horizon: 0.0}
        for machine in instance.full_plant.machines:
            rate = machine.capacity if by_volume else 1
            for start, until in _busy_at_most(machine, horizon):
                changes[start] = changes.get(start, 0) + rate
                changes[until] = changes.get(until, 0) - rate
        self._times = np.array(sorted(changes))
        self._rates = np.cumsum([changes[time] for time in self._times.tolist()])[:-1]
        self._totals = np.r_[0, (self._rates * np.diff(self._times)).cumsum()]

    def done_by(self, times: ArrayLike) -> Reals:
        """At most."""
        return np.interp(times, self._times, self._totals)  # type: ignore[arg-type]

    def moments(self, since: int, amounts: ArrayLike) -> Integers:
        """For each amount, a time before which it cannot be done if the work begins `since`."""
        wanted = (self.done_by(since) + np.asarray(amounts, float)) * (1 - 1e-10)  # for rounding
        stretch = (np.searchsorted(self._totals, wanted) - 1).clip(0, len(self._rates) - 1)
        further = (wanted - self._totals[stretch]) / self._rates[stretch].clip(min=1)
        longest = np.diff(self._times)[stretch]
        return self._times[stretch] + np.ceil(np.minimum(further, longest)).astype(np.int64)


def _busy_at_most(machine: Machine, horizon: int) -> list[tuple[int, int]]:
    """The stretches in which a batch can be running, without overlaps."""
    in_time = takewhile(lambda opening: opening.opens < horizon, machine.openings())
    spans = [(each.opens, each.limit) for each in islice(in_time, _MOST_OPENINGS)]
    if len(spans) == _MOST_OPENINGS:
        spans.append((spans[-1][0], horizon))
    stretches = []
    covered = 0
    for start, until in sorted(spans):
        if min(until, horizon) > covered:
            stretches.append((max(start, covered), min(until, horizon)))
            covered = stretches[-1][1]
    return stretches
