"""An instance as the records that the compiled searches read. Every job stands on its own."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ...problem.instance import Instance, Integers
from ...problem.kinds import are_eligible
from ...problem.plant import Machine, Opening, Plant, outermost
from ...problem.schedule import Columns, Schedule
from .compiled.state import FAR, JOB, MACHINE, MACHINE_BITS, OPENING, SETUP, Structs

_MOST_OPENINGS = 200_000  # over all machines


class Layout(NamedTuple):
    """Batches are numbered from 0 without gaps, and each machine runs its own in that order."""

    batches: Integers  # of each job
    machines: Integers  # of each batch


class Tariff(NamedTuple):
    """Those that belong to no job and no set-up. A peak is the largest end + tail of any job."""

    time: float = 0.0
    peak: float = 0.0
    makespan: float = 0.0  # only beside a lateness. Otherwise the makespan is the peak.


class Workshop(NamedTuple):
    """The fields of its records are explained in `compiled/state.py`."""

    jobs: Structs
    machines: Structs
    openings: Structs
    setups: Structs
    suits: np.ndarray
    prices: Tariff
    has_all_openings: bool = True  # False if a plan may need later ones

    @property
    def mean_time(self) -> float:
        """Of the jobs."""
        return float(self.jobs.time.mean())

    @property
    def has_setups(self) -> bool:
        """Whether any takes time or has a cost."""
        return bool(self.setups.time.any() or self.setups.cost.any())

    @property
    def has_job_costs(self) -> bool:
        """Whether any job's end has a price of its own."""
        jobs = self.jobs
        return bool((jobs.tardy_price + jobs.late_price + jobs.end_price).any())

    @property
    def has_sums(self) -> bool:
        """Whether anything but the peaks has a price."""
        return self.has_job_costs or bool(self.prices.time or self.setups.cost.any())


def new_records(kind: np.dtype, *shape: int) -> Structs:
    """Full of zeros."""
    return np.zeros(shape, kind).view(np.recarray)


def simple_workshop(jobs: int, machines: int, capacity: int) -> Workshop:
    """Identical machines that are always open, and jobs without any limit or price."""
    of_jobs = new_records(JOB, jobs)
    of_jobs.stay = FAR
    of_jobs.due = FAR
    of_jobs.eligible = -1  # all bits
    of_machines = new_records(MACHINE, machines)
    of_machines.capacity = capacity
    of_machines.number = np.arange(machines)
    of_machines.bit = 1 << of_machines.number % MACHINE_BITS
    of_machines.tail = -FAR
    of_machines.overtime = 1
    openings = _opening_records([Opening(0, FAR, FAR)])
    suits = np.ones((1, machines), bool)
    return Workshop(of_jobs, of_machines, openings, new_records(SETUP, 1, 1), suits, Tariff())


def kinds_of_jobs(instance: Instance) -> Integers:
    """The kind of each job of its workshop."""
    return np.repeat(np.arange(len(instance.counts)), instance.counts)


def workshop_of(instance: Instance) -> Workshop:
    """Its prices are the instance's `weights`."""
    weights = instance.weights
    kinds = kinds_of_jobs(instance)
    machines = (
        instance.machines
        if instance.features & {"plant", "eligible"}
        else min(instance.machines, len(kinds))
    )
    workshop = simple_workshop(len(kinds), machines, instance.capacity)
    families, workshop.jobs.family = np.unique(
        instance.trait("families")[kinds], return_inverse=True
    )
    _fill_jobs(workshop.jobs, instance, kinds)
    prices = Tariff(weights.get("machine_time", 0), weights.get("makespan", 0))
    if "lateness" in weights:
        prices = prices._replace(peak=weights["lateness"], makespan=weights.get("makespan", 0))
        workshop.jobs.tail = -workshop.jobs.due
    workshop = workshop._replace(prices=prices)
    if instance.eligibles is not None:
        workshop = _with_eligibility(workshop, instance.eligibles[kinds])
    if not instance.plant:
        return workshop
    workshop.machines.capacity = [machine.capacity for machine in instance.plant.machines]
    workshop = _with_setups(
        workshop, instance.plant, families.tolist(), weights.get("setup_cost", 0)
    )
    return _with_hours(workshop, instance)


def schedule_of(instance: Instance, layout: Layout) -> Schedule:
    """From a layout of its workshop's jobs."""
    kinds = kinds_of_jobs(instance)[layout.batches.argsort(kind="stable")]
    machines = layout.machines if instance.machines > 1 else None
    columns = Columns.of_jobs(instance, kinds, np.bincount(layout.batches), machines)
    return Schedule.from_columns(columns)


def layout_of(instance: Instance, schedule: Schedule) -> Layout:
    """The reverse of `schedule_of`, for a valid schedule."""
    firsts = instance.counts.cumsum() - instance.counts
    next_job = dict(zip(instance.kinds, firsts.tolist(), strict=True))
    batches = np.empty(instance.jobs, np.int64)
    machines: list[int] = []
    for place, (contents, repeat) in enumerate(schedule.patterns):
        for _ in range(repeat):
            for kind, count in contents:
                batches[next_job[kind] : next_job[kind] + count] = len(machines)
                next_job[kind] += count
            machines.append(schedule.machines[place] if schedule.machines else 0)
    if instance.features & {"plant", "eligible"}:
        return Layout(batches, np.array(machines))
    return Layout(batches, np.unique(machines, return_inverse=True)[1])


def _fill_jobs(jobs: Structs, instance: Instance, kinds: Integers) -> None:
    def trait(array: str) -> Integers:
        return instance.trait(array)[kinds]

    jobs.space = instance.sizes[kinds]
    jobs.time = instance.times[kinds]
    jobs.release = trait("releases")
    jobs.stay = np.where(trait("max_durations") > 0, trait("max_durations"), FAR)
    if instance.dues is not None:
        jobs.due = np.where(trait("dues") != instance.no_due, trait("dues"), FAR)
    priorities = trait("priorities").astype(float)
    jobs.tardy_price = priorities * instance.weights.get("tardiness", 0)
    jobs.late_price = priorities * instance.weights.get("late_jobs", 0)
    jobs.end_price = priorities * instance.weights.get("completion", 0)


def _with_eligibility(workshop: Workshop, eligibles: Integers) -> Workshop:
    jobs = workshop.jobs
    sets, jobs.machine_set = np.unique(eligibles, return_inverse=True)
    suits = are_eligible(sets[:, None], workshop.machines.number)
    bits = np.bitwise_or.reduce(suits * workshop.machines.bit, axis=1)
    jobs.eligible = bits[jobs.machine_set]
    return workshop._replace(suits=suits)


def _with_setups(workshop: Workshop, plant: Plant, families: list[int], price: int) -> Workshop:
    """The rows after those of the jobs' families are for the machines' other first families."""
    if not plant.has_setups:
        return workshop
    rows = list(dict.fromkeys([*families, *(machine.family for machine in plant.machines)]))
    workshop.machines.family = [rows.index(machine.family) for machine in plant.machines]
    setups = new_records(SETUP, len(rows), len(families))
    for row, before in enumerate(rows):
        setups.time[row] = [plant.setup_times.between(before, after) for after in families]
        setups.cost[row] = [price * plant.setup_costs.between(before, after) for after in families]
    return workshop._replace(setups=setups)


def _with_hours(workshop: Workshop, instance: Instance) -> Workshop:
    machines = instance.full_plant.machines
    hours = [
        (each.shifts, each.period, each.available, each.down, each.unattended) for each in machines
    ]
    unlike = dict(zip(hours, machines, strict=True))
    most = max(1000, _MOST_OPENINGS // len(unlike))
    tables: list[Structs] = []
    first_rows = {}
    has_all = True
    for key, machine in unlike.items():
        openings = _openings_of(machine, instance.latest_end, most)
        has_all &= not machine.shifts or len(openings) < most
        first_rows[key] = sum(map(len, tables))
        tables.append(_opening_records(outermost(openings)))
    lengths = dict(zip(unlike, map(len, tables), strict=True))
    workshop.machines.opening = [first_rows[key] for key in hours]
    workshop.machines.overtime = [first_rows[key] + lengths[key] - 1 for key in hours]
    return workshop._replace(
        openings=np.concatenate(tables).view(np.recarray), has_all_openings=has_all
    )


def _openings_of(machine: Machine, until: int, most: int) -> list[Opening]:
    """Weekly shifts never end, so there are at `most` so many of theirs."""
    if not machine.shifts:
        return list(machine.openings())
    numbered = zip(machine.openings(), range(most), strict=False)
    return list(takewhile(lambda each: each.opens <= until, (opening for opening, _ in numbered)))


def _opening_records(openings: list[Opening]) -> Structs:
    """With one more for overtime, which begins when the last one closes."""
    last_close = max((each.closes for each in openings if each.closes < FAR), default=0)
    records = new_records(OPENING, len(openings) + 1)
    records.opens, records.closes, records.limit = np.array([*openings, (last_close, FAR, FAR)]).T
    lengths = (records.limit - records.opens)[:-1]
    records.room[:-1] = np.maximum.accumulate(lengths[::-1])[::-1]
    return records
