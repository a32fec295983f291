"""When each batch starts and ends. The checker, the CSV and the plot all go by this."""

from collections.abc import Sequence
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
    durations = times * columns.repeats
    machines = np.zeros_like(times) if columns.machines is None else columns.machines
    ready = None if columns.releases is None else np.maximum.reduceat(columns.releases, firsts)
    ends = np.empty_like(times)
    for patterns in _patterns_by_machine(columns):
        busy_time = durations[patterns].cumsum()
        ends[patterns] = busy_time
        if ready is not None:
            busy_before = busy_time - durations[patterns]
            idle_time = np.maximum.accumulate(ready[patterns] - busy_before)
            ends[patterns] += idle_time
    return Timeline(machines, ends - durations, times, ends)


def _patterns_by_machine(columns: Columns) -> Sequence[Integers | slice]:
    """For each machine in use, the index that selects its patterns, in their order."""
    if columns.machines is None:
        return [slice(None)]
    order = columns.machines.argsort(kind="stable")
    changes = np.flatnonzero(np.diff(columns.machines[order])) + 1
    return np.split(order, changes)
