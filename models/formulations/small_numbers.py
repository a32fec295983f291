"""Stand-ins for an instance that have smaller numbers, since solvers err on large ones.

docs/solvers.md says why `exact_stand_in` loses nothing.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..problem.instance import Instance, Integers, Job, families_of, jobs_of
from ..problem.progress import Progress, Update
from ..problem.schedule import Pattern, Schedule

_ROUNDED_TO = 10_000  # the largest size or time of a rounded stand-in

Numbers = dict[str, Any]  # some attributes of an instance, with the kinds in the original's order
Originals = list[tuple[Job, int]]  # the jobs behind one kind of a stand-in, counted


@dataclass(frozen=True)
class EndTimes:
    """Counts the moments at which a schedule can end: whole periods after one of the `origins`.

    The origins rise, and lie within one period.
    """

    period: int
    origins: tuple[int, ...] = (0,)

    def moment(self, ticks: int) -> int:
        """The one with this number."""
        periods, origin = divmod(ticks, len(self.origins))
        return periods * self.period + self.origins[origin]

    def ticks(self, moment: int) -> int:
        """The number of the first moment that is not before this one."""
        periods = (moment - self.origins[0]) // self.period
        origin = bisect_left(self.origins, moment - periods * self.period)
        return periods * len(self.origins) + origin


@dataclass(frozen=True)
class StandIn:
    """The `original` with other `numbers`. Each of its schedules is one of the original's.

    The `end_times` turn its values into the original's. Without them, its bounds say nothing.
    """

    original: Instance
    numbers: Numbers
    end_times: EndTimes | None

    @cached_property
    def differs(self) -> bool:
        """Whether any number has changed."""
        pairs = ((getattr(self.original, name), new) for name, new in self.numbers.items())
        return not all(np.array_equal(old, new) for old, new in pairs)

    @cached_property
    def instance(self) -> Instance:
        """What the model is built of."""
        if not self.differs:
            return self.original
        return replace(self.original, size_scale=1, time_scale=1, no_due=None, **self.numbers)

    def progress_for(self, outer: Progress) -> Progress:
        """One that passes all on to `outer`, in the original's terms."""
        if not self.differs:
            return outer

        def pass_on(update: Update) -> None:
            bound = update.get("whole_bound")
            if "schedule" in update:
                outer.offer(self.restored(update["schedule"]), update["schedule_method"])
            elif bound is not None and self.end_times:
                outer.prove(self.end_times.moment(bound), str(update["bound_method"]))
            elif "whole_bound" in update and self.end_times:
                outer.retract_bound()
            elif "incumbent" in update and self.end_times:
                incumbent = self.end_times.moment(round(update["incumbent"]))
                outer.note(incumbent=self.original.user_time(incumbent))
            elif not update.keys() & {"whole_bound", "incumbent"}:
                outer.note(**update)

        return Progress(self.instance, outer.deadline, pass_on)

    def translated(self, schedule: Schedule) -> Schedule:
        """A schedule of the original, as one of the stand-in."""
        if not self.differs:
            return schedule
        patterns = []
        for jobs, repeat in schedule.patterns:
            counts = _counted((self._stand_ins[job], count) for job, count in jobs)
            patterns.append(Pattern(tuple(counts.items()), repeat))
        return Schedule(tuple(patterns), schedule.machines)

    def restored(self, schedule: Schedule) -> Schedule:
        """A valid schedule of the stand-in, as one of the original."""
        pools: dict[Job, Originals] = defaultdict(list)
        for job, count in self.original.kinds.items():
            pools[self._stand_ins[job]].append((job, count))
        parts = [list(_filled(pattern, pools)) for pattern in schedule.patterns]
        patterns = tuple(pattern for part in parts for pattern in part)
        placed = zip(parts, schedule.machines, strict=False)  # one machine has no numbers
        return Schedule(patterns, tuple(machine for part, machine in placed for _ in part))

    @cached_property
    def _stand_ins(self) -> dict[Job, Job]:
        names = "sizes", "times", "families", "releases", "dues"
        arrays = {name: self.numbers.get(name, getattr(self.original, name)) for name in names}
        present = {name: values for name, values in arrays.items() if values is not None}
        return dict(zip(self.original.kinds, jobs_of(**present), strict=True))


def exact_stand_in(instance: Instance) -> StandIn:
    """One with the same schedules in the same order of merit. It takes one kind of date at most."""
    period = int(np.gcd.reduce(instance.times))
    numbers = _divided_sizes(instance)
    if not instance.is_dated:
        return StandIn(instance, numbers | {"times": instance.times // period}, EndTimes(period))
    heads = _heads_that_count(instance)
    first = int(heads.min())
    origins = first + np.unique((heads - first) % period)
    end_times = EndTimes(period, tuple(origins.tolist()))
    numbers["times"] = instance.times // period * len(origins)
    numbers |= _as_dates(instance, np.array([end_times.ticks(head) for head in heads.tolist()]))
    return StandIn(instance, numbers, end_times)


def rounded_stand_in(instance: Instance) -> StandIn:
    """One on which no solver fails. Sizes are rounded up, so that its batches fit the original."""
    size_unit = _rounded_up(instance.capacity, _ROUNDED_TO)
    time_unit = _rounded_up(int(instance.times.max()), _ROUNDED_TO)
    capacity = instance.capacity // size_unit
    numbers = {
        "capacity": capacity,
        "sizes": _rounded_up(instance.sizes, size_unit).clip(max=capacity),
        "times": _rounded_up(instance.times, time_unit),
    }
    if instance.is_dated:
        heads = _heads_that_count(instance)
        numbers |= _as_dates(instance, (heads - heads.min()) // time_unit)
    return StandIn(instance, numbers, end_times=None)


def with_small_sizes(instance: Instance) -> Instance:
    """The instance with the sizes and the capacity of its exact stand-in."""
    return replace(instance, **_divided_sizes(instance))


def _divided_sizes(instance: Instance) -> Numbers:
    """No batch holds more than its family's jobs, and each load is a multiple of their divisor."""
    _, families = np.unique(families_of(instance), return_inverse=True)
    totals = np.bincount(families, instance.sizes * instance.counts.astype(float))
    usable = int(min(instance.capacity, totals.max()))
    unit = int(np.gcd.reduce(instance.sizes))
    return {"capacity": usable // unit, "sizes": instance.sizes // unit}


def _heads_that_count(instance: Instance) -> Integers:
    """Release dates, or minus the due dates. Those too early to bear on the value are raised.

    No value is below a job's head plus its time, and no machine works longer than all jobs take.
    """
    assert instance.releases is None or instance.dues is None
    heads = instance.releases if instance.dues is None else -instance.dues
    assert heads is not None
    least_value = (heads + instance.times).max()
    return np.maximum(heads, least_value - instance.times @ instance.counts)


def _as_dates(instance: Instance, heads: Integers) -> Numbers:
    return {"releases": heads} if instance.dues is None else {"dues": -heads}


def _rounded_up(amount: Any, unit: int) -> Any:
    return -(-amount // unit)


def _filled(pattern: Pattern, pools: dict[Job, Originals]) -> Iterator[Pattern]:
    """The pattern's batches with jobs that leave the pools. Equal ones stay together."""
    contents = _counted(pattern.jobs)
    left = pattern.repeat
    while left:
        equal_batches = min(pools[kind][-1][1] // count for kind, count in contents.items())
        repeat = max(1, min(left, equal_batches))
        jobs = [
            (job, taken // repeat)
            for kind, count in contents.items()
            for job, taken in _taken(pools[kind], count * repeat)
        ]
        yield Pattern(tuple(jobs), repeat)
        left -= repeat


def _counted(entries: Iterable[tuple[Job, int]]) -> Counter[Job]:
    counts: Counter[Job] = Counter()
    for job, count in entries:
        counts[job] += count
    return counts


def _taken(pool: Originals, wanted: int) -> Iterator[tuple[Job, int]]:
    while wanted:
        job, count = pool.pop()
        if count > wanted:
            pool.append((job, count - wanted))
        taken = min(count, wanted)
        yield job, taken
        wanted -= taken
