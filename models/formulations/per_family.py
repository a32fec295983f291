"""An arc-flow model with families and machines: a copy per family, whose batches machines share."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, TypeVar

import numpy as np
import pyomo.environ as pyo

from ..problem.instance import Instance, Job, families_of
from ..problem.schedule import Pattern, Schedule
from .formulation import Formulation, Start

G = TypeVar("G")


def split(instance: Instance) -> dict[int, Instance]:
    """Each family's jobs, as a plain instance."""
    families = families_of(instance)
    parts = {}
    for family in np.unique(families).tolist():
        kinds = families == family
        parts[family] = Instance(
            instance.capacity, instance.sizes[kinds], instance.times[kinds], instance.counts[kinds]
        )
    return parts


class PerFamily(Generic[G]):
    """What `construct` makes of each family."""

    def __init__(self, instance: Instance, construct: Callable[[Instance], G]) -> None:
        self._machines = min(instance.machines, instance.jobs)
        self._is_parallel = instance.machines > 1
        self._parts = {family: (part, construct(part)) for family, part in split(instance).items()}

    def build(
        self,
        build: Callable[[Instance, G], Formulation],
        count: Callable[[Any, G], Mapping[int, Any]],
    ) -> Formulation:
        """`count` gives a plain model's number of batches of each time, as expressions."""
        model = pyo.ConcreteModel()
        copies = {}
        counts = defaultdict(list)
        for family, (part, graph) in self._parts.items():
            copy = build(part, graph)
            copies[family] = copy
            copy.model.makespan.deactivate()
            model.add_component(f"family{family}", copy.model)
            for time, batches in count(copy.model, graph).items():
                counts[time].append(batches)
        if self._is_parallel:
            _share_batches(model, counts, range(self._machines))
        else:
            total = pyo.quicksum(copy.model.makespan.expr for copy in copies.values())
            model.makespan = pyo.Objective(expr=total)

        def decode() -> Schedule:
            patterns = [
                _of_family(pattern, family)
                for family, copy in copies.items()
                for pattern in Schedule.of(copy.decode(), 1).patterns
            ]
            return _deal(model, patterns) if self._is_parallel else Schedule(tuple(patterns))

        def start(schedule: Start) -> None:
            by_family = defaultdict(list)
            for pattern in schedule.patterns:
                job, _ = pattern.jobs[0]
                by_family[job.family].append(_of_family(pattern, 0))
            for family, copy in copies.items():
                assert copy.start
                copy.start(Start(tuple(by_family[family])))
            if self._is_parallel:
                _load_machines(model, schedule)

        return Formulation(model, decode, start)


def _share_batches(model: Any, counts: Mapping[int, list[Any]], machines: range) -> None:
    """`w[p, i]` batches of time p run on machine i."""
    times = sorted(counts)
    model.w = pyo.Var(times, machines, domain=pyo.NonNegativeIntegers)
    model.end = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.makespan = pyo.Objective(expr=model.end)
    model.sharing = pyo.Constraint(
        times, rule=lambda m, p: sum(m.w[p, i] for i in machines) == sum(counts[p])
    )
    model.busy = pyo.Constraint(
        machines, rule=lambda m, i: sum(p * m.w[p, i] for p in times) <= m.end
    )


def _of_family(pattern: Pattern, family: int) -> Pattern:
    jobs = tuple((Job(job.size, job.time, family), count) for job, count in pattern.jobs)
    return Pattern(jobs, pattern.repeat)


def _deal(model: Any, patterns: Iterable[Pattern]) -> Schedule:
    """The longest batches take the longest places. A batch may be shorter than the model had it."""
    places = sorted((time, machine, w.value) for (time, machine), w in model.w.items() if w.value)
    dealt = []
    machines = []
    for jobs, left in sorted(patterns, key=lambda pattern: -pattern.time):
        while left and places:
            time, machine, free = places.pop()
            taken = min(left, free)
            dealt.append(Pattern(jobs, taken))
            machines.append(machine)
            left -= taken
            if taken < free:
                places.append((time, machine, free - taken))
    return Schedule(tuple(dealt), tuple(machines))


def _load_machines(model: Any, schedule: Start) -> None:
    used_machines = [batches for batches in schedule.per_machine() if batches]
    for i, batches in enumerate(used_machines):
        for pattern in batches.patterns:
            model.w[pattern.time, i].value += pattern.repeat
        busy = sum(pattern.time * pattern.repeat for pattern in batches.patterns)
        model.end.value = max(model.end.value, busy)
