"""A quick bound on each term of an objective. docs/methods-plants.md gives their reasons."""

from collections.abc import Callable
from functools import cached_property
from heapq import heappop, heappush

import numpy as np

from batchlab.basics.grouping import grouped

from ...problem.instance import Instance, Integers, Reals
from ...problem.job import Job
from ...problem.lone_jobs import earliest_ends, may_take
from ...problem.progress import Progress
from ...problem.schedule import Columns
from ...problem.terms import MEASURES, TimedJobs
from ...problem.timeline import Timeline
from ..annealing.workshop import kinds_of_jobs
from ..bounds.counting import batches_by_weight, counting_bound
from ..dated.counting import window_bound
from ..dated.problem import Incumbent
from .hours import OpenHours

OF_JOBS = "tardiness", "late_jobs", "completion"  # the terms that are sums over the jobs


def least_terms(instance: Instance) -> dict[str, int]:
    """For each term of its objective, a value below which no plan lies."""
    facts = _Facts(instance)
    return {name: _BOUNDS[name](facts, name) for name in instance.weights}


def least_job_costs(instance: Instance) -> Reals:
    """What each job of the workshop adds to the value at its earliest end."""
    ends = earliest_ends(instance)
    has_due = instance.trait("dues") != instance.no_due
    delays = np.where(has_due, ends - instance.trait("dues"), 0).clip(min=0)
    amounts = {"tardiness": delays, "late_jobs": delays > 0, "completion": ends}
    costs = sum(float(instance.weights.get(name, 0)) * amounts[name] for name in OF_JOBS)
    return (costs * instance.trait("priorities").astype(float))[kinds_of_jobs(instance)]


class _Facts:
    """What several bounds need."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @cached_property
    def ends(self) -> Integers:
        """Of each kind, if it had the plant to itself."""
        return earliest_ends(self.instance)

    @cached_property
    def needs(self) -> dict[int, tuple[int, int]]:
        """By family: the fewest batches, and the least sum of their times."""
        instance = self.instance
        machines = instance.plant.machines if instance.plant else ()
        takers = np.array([may_take(instance, *each) for each in enumerate(machines)], bool)
        kinds = list(instance.kinds.items())
        needs = {}
        for family, rows in grouped(range(len(kinds)), lambda row: kinds[row][0].family).items():
            counts = [_counted([kinds[row] for row in rows], instance.capacity)]
            if len(machines) > 1:  # jobs that only one machine may take need batches of its own
                sole = takers[:, rows] & (takers[:, rows].sum(axis=0) == 1)
                parts = [[kinds[row] for row in np.array(rows)[chosen]] for chosen in sole]
                each = [_counted(part, m.capacity) for part, m in zip(parts, machines, strict=True)]
                counts.append((sum(count for count, _ in each), sum(work for _, work in each)))
            needs[family] = max(count for count, _ in counts), max(work for _, work in counts)
        return needs

    @property
    def work(self) -> int:
        """The least sum of all batches' times."""
        return sum(work for _, work in self.needs.values())


def _alone(facts: _Facts, name: str) -> int:
    """The term, if each job ended at its earliest."""
    instance = facts.instance
    ones = np.ones_like(facts.ends)
    columns = Columns.of_jobs(instance, np.arange(len(ones)), ones, None)
    starts = facts.ends - instance.times
    timeline = Timeline(0 * ones, starts, instance.times, facts.ends, 0 * ones, 0 * ones)
    return MEASURES[name](TimedJobs(instance, columns._replace(counts=instance.counts), timeline))


def _peak(facts: _Facts, name: str) -> int:
    """The makespan or the maximum lateness."""
    instance = facts.instance
    starts = facts.ends - instance.times
    is_makespan = name == "makespan"
    dues = np.zeros_like(starts) if is_makespan else instance.trait("dues")
    counts = np.ones(len(dues), bool) if is_makespan else dues != instance.no_due
    simpler = Instance.from_arrays(
        instance.capacity,
        *(values[counts] for values in (instance.sizes, instance.times, instance.counts)),
        machines=instance.machines,
        families=instance.trait("families")[counts],
        releases=starts[counts],
        dues=dues[counts],
    )
    windows = Incumbent(Progress(simpler))
    windows.prove(window_bound(windows.problem)[0], "")
    hours = OpenHours(instance)
    first = int(starts.min())
    by_due = np.flatnonzero(counts)[dues[counts].argsort()]
    volumes = (instance.sizes * instance.times.astype(float) * instance.counts)[by_due].cumsum()
    bounds = [_alone(facts, name), int((hours.moments(first, volumes) - dues[by_due]).max())]
    if is_makespan:
        bounds.append(int(OpenHours(instance, by_volume=False).moments(first, [facts.work])[0]))
    return max(*bounds, windows.progress.bound or bounds[0])


def _machine_time(facts: _Facts, _name: str) -> int:
    return facts.work


def _setup_cost(facts: _Facts, _name: str) -> int:
    """Each family is entered once at least. A machine's first batch may get that for less."""
    plant = facts.instance.full_plant
    cost = plant.setup_costs.between
    families = list(facts.needs)
    first_families = [machine.family for machine in plant.machines]
    entering = {}
    total = cheapest = 0
    for family, (batches, _) in facts.needs.items():
        from_others = (cost(other, family) for other in families if other != family)
        entering[family] = min(from_others, default=cost(family, family))
        again = min(entering[family], cost(family, family))
        total += entering[family] + (batches - 1) * again
        cheapest += batches * min(again, *(cost(first, family) for first in set(first_families)))
    for first in first_families:
        total -= max(0, *(entering[family] - cost(first, family) for family in families))
    return max(total, cheapest)


def _counted(kinds: list[tuple[Job, int]], capacity: int) -> tuple[int, int]:
    """The fewest batches for these jobs of one family, longest first, and their least time."""
    if not kinds:
        return 0, 0
    sizes, times, counts = zip(*((job.size, job.time, count) for job, count in kinds), strict=True)
    plain = Instance.from_arrays(capacity, sizes, times, counts)
    needed = batches_by_weight(plain)
    lengths = _lengths_if_jobs_could_be_split(kinds, capacity)
    return max(int(needed[-1]), len(lengths)), max(counting_bound(plain, needed), sum(lengths))


def _lengths_if_jobs_could_be_split(kinds: list[tuple[Job, int]], capacity: int) -> list[int]:
    """The longest job left opens a batch, and the longest that may stay in so long fill it.

    Finke, Jost, Queyranne and Sebő (2008) show that this is best for jobs of size 1.
    """
    left = [job.size * count for job, count in kinds]
    stays = [job.max_duration or kinds[0][0].time for job, _ in kinds]
    too_delicate = sorted(range(len(kinds)), key=stays.__getitem__)
    able: list[int] = []
    lengths = []
    for leader, (job, _) in enumerate(kinds):
        while too_delicate and stays[too_delicate[-1]] >= job.time:
            heappush(able, too_delicate.pop())
        while left[leader]:
            lengths.append(job.time)
            room = capacity
            while room and able:
                taken = min(room, left[able[0]])
                room -= taken
                left[able[0]] -= taken
                if not left[able[0]]:
                    heappop(able)
    return lengths


_BOUNDS: dict[str, Callable[[_Facts, str], int]] = {
    "makespan": _peak,
    "lateness": _peak,
    "machine_time": _machine_time,
    "setup_cost": _setup_cost,
} | dict.fromkeys(OF_JOBS, _alone)
