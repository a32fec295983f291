"""When each batch starts and ends. The checker, the CSV and the plot all go by this."""

from typing import NamedTuple

import numpy as np

from .instance import Integers
from .schedule import Columns


class Timeline(NamedTuple):
    """For each pattern: its batches run one after another on one machine, and take `times` each."""

    machines: Integers  # from 0
    starts: Integers  # of the first
    times: Integers
    ends: Integers  # of the last


def timeline(columns: Columns) -> Timeline:
    """Each machine takes its patterns in order, as soon as it is free and their jobs are there."""
    firsts = columns.firsts
    times = np.maximum.reduceat(columns.times, firsts)
    lasting, ends = times * columns.repeats, np.empty_like(times)
    machines = np.zeros_like(times) if columns.machines is None else columns.machines
    ready = None if columns.releases is None else np.maximum.reduceat(columns.releases, firsts)
    for own in [slice(None)] if columns.machines is None else _by_machine(machines):
        ends[own] = worked = lasting[own].cumsum()
        if ready is not None:  # the time for which the machine has stood idle so far
            ends[own] += np.maximum.accumulate(ready[own] - (worked - lasting[own]))
    return Timeline(machines, ends - lasting, times, ends)


def _by_machine(machines: Integers) -> list[Integers]:
    order = machines.argsort(kind="stable")
    return np.split(order, np.flatnonzero(np.diff(machines[order])) + 1)
