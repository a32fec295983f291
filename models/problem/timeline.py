"""When each batch starts and ends. The checker, the CSV and the plot all go by this."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from batchlab.basics.errors import InvalidScheduleError

from .instance import Integers
from .plant import Plant
from .schedule import Columns


class Timeline(NamedTuple):
    """For each pattern: its batches run one after another on one machine, and take `times` each."""

    machines: Integers  # from 0
    starts: Integers  # of the first
    times: Integers
    ends: Integers  # of the last
    setup_times: Integers  # directly before the start
    setup_costs: Integers


def timeline(columns: Columns, plant: Plant | None = None) -> Timeline:
    """Each machine takes its patterns in order, and starts each as early as it may.

    In a `plant`, each pattern must be one batch.
    """
    firsts = columns.firsts
    times = np.maximum.reduceat(columns.times, firsts)
    machines = np.zeros_like(times) if columns.machines is None else columns.machines
    ready = None if columns.releases is None else np.maximum.reduceat(columns.releases, firsts)
    if plant:
        return _in_a_plant(plant, columns, machines, ready, times)
    durations = times * columns.repeats
    ends = np.empty_like(times)
    for patterns in _patterns_by_machine(columns):
        busy_time = durations[patterns].cumsum()
        ends[patterns] = busy_time
        if ready is not None:
            busy_before = busy_time - durations[patterns]
            idle_time = np.maximum.accumulate(ready[patterns] - busy_before)
            ends[patterns] += idle_time
    no_setups = np.broadcast_to(np.int64(0), len(times))
    return Timeline(machines, ends - durations, times, ends, no_setups, no_setups)


def _patterns_by_machine(columns: Columns) -> Sequence[Integers | slice]:
    """For each machine in use, the index that selects its patterns, in their order."""
    if columns.machines is None:
        return [slice(None)]
    order = columns.machines.argsort(kind="stable")
    changes = np.flatnonzero(np.diff(columns.machines[order])) + 1
    return np.split(order, changes)


def _in_a_plant(
    plant: Plant, columns: Columns, machines: Integers, ready: Integers | None, times: Integers
) -> Timeline:
    """A batch waits for its set-up, and for an opening that holds them both."""
    assert columns.repeats.max() == 1
    zeros = np.zeros_like(times)
    families = zeros if columns.families is None else columns.families[columns.firsts]
    batches = np.column_stack([machines, families, zeros if ready is None else ready, times])
    free = [0] * len(plant.machines)
    set_up_for = [machine.family for machine in plant.machines]
    rows = []
    for batch, (number, family, released, time) in enumerate(batches.tolist(), 1):
        machine = plant.machines[number]
        setup = plant.setup_times.between(set_up_for[number], family)
        start = machine.earliest_start(free[number], released, setup, time)
        if start is None:
            raise InvalidScheduleError(
                f"Invalid schedule: batch {batch} and its set-up fit into none of the shifts or "
                f"available intervals that {machine.name} has left."
            )
        rows.append((start, setup, plant.setup_costs.between(set_up_for[number], family)))
        free[number] = start + time
        set_up_for[number] = family
    starts, setup_times, setup_costs = np.array(rows, np.int64).T
    return Timeline(machines, starts, times, starts + times, setup_times, setup_costs)
