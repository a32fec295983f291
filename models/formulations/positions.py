"""A model for every rule and term: each machine has a row of positions, each for one batch.

Its big M make it weak, so it serves for comparison and for small instances.
"""

from itertools import takewhile
from typing import Any

import pyomo.environ as pyo

from ..problem.checker import timed_columns
from ..problem.instance import Instance, Job
from ..problem.plant import Machine, Opening, outermost
from ..problem.schedule import Schedule
from .formulation import Formulation, Start

Seat = tuple[int, int]  # a machine, and a position on it


def build(instance: Instance) -> Formulation:
    """`x[j, m, k]` puts job j into the k-th batch of machine m."""
    positions = _Positions(instance)
    return Formulation(positions.model, positions.decode, positions.start)


class _Positions:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._plant = instance.full_plant
        self._jobs = instance.expand()
        are_alike = not instance.features & {"plant", "eligible"}
        self._machines = self._plant.machines[: instance.jobs if are_alike else None]
        self._openings = [_openings_of(machine, instance.latest_end) for machine in self._machines]
        limits = [opening.limit for openings in self._openings for opening in openings]
        self._horizon = max(limits)
        self._suited = [self._jobs_for(number) for number in range(len(self._machines))]
        self._families = [sorted({self._jobs[j].family for j in jobs}) for jobs in self._suited]
        self._places = [(m, k) for m, jobs in enumerate(self._suited) for k in range(len(jobs))]
        self.model = pyo.ConcreteModel("positions")
        self._add_variables()
        self._assign_each_job()
        for place in self._places:
            self._fill_the_batch(place)
            self._last_as_the_longest_job(place)
            self._change_over(place)
            self._wait_for_the_machine_and_the_jobs(place)
            self._keep_to_an_opening(place)
            self._end_with_the_batch(place)
        terms = (weight * self._term(name) for name, weight in instance.weights.items())
        self.model.objective = pyo.Objective(expr=sum(terms))

    def decode(self) -> Schedule:
        """Each machine's batches, by position."""
        x = self.model.x
        machines: list[list[list[Job]]] = [[] for _ in self._machines]
        for m, k in self._places:
            machines[m].append([self._jobs[j] for j in self._suited[m] if x[j, m, k].value])
        return Schedule.from_machines(machines, keep_order=True)

    def start(self, batches: Start) -> None:
        """With the times that the timeline gives."""
        instance = self._instance
        model = self.model
        nested = batches.positions(self._jobs)
        machines = nested if instance.machines > 1 else [nested]
        if len(self._machines) < instance.machines:
            machines = [machine for machine in machines if machine]
        places = [(m, k) for m, machine in enumerate(machines) for k in range(len(machine))]
        in_order = Schedule.from_machines(
            ([[self._jobs[j] for j in batch] for batch in machine] for machine in machines), True
        )
        _, timeline = timed_columns(instance, in_order.columns().one_by_one())
        timings = zip(timeline.starts.tolist(), timeline.ends.tolist(), strict=True)
        timed = dict(zip(places, timings, strict=True))
        end = 0
        for m, k in self._places:
            start, end = timed.get((m, k), (end, end) if k else (0, 0))
            model.begin[m, k].value = start
            model.length[m, k].value = end - start
        for m, k in places:
            before = self._jobs[machines[m][k - 1][0]].family if k else self._machines[m].family
            self._start_batch((m, k), machines[m][k], before, *timed[m, k])
        model.makespan.value = max(end for _, end in timed.values())
        model.lateness.value = max((model.end[j].value - due for j, due in self._dues), default=0)
        for j, due in self._dues:
            model.tardiness[j].value = max(0, model.end[j].value - due)
            model.is_late[j].value = int(model.end[j].value > due)

    def _start_batch(
        self, place: Seat, members: list[int], before: int | None, start: int, end: int
    ) -> None:
        model = self.model
        m, k = place
        family = self._jobs[members[0]].family
        model.y[family, m, k].value = 1
        if k and self._plant.has_setups:
            model.change[before, family, m, k].value = 1
        ready = start - self._plant.setup_times.between(before, family)
        for o, (opens, closes, limit) in enumerate(self._openings[m]):
            if opens <= ready and start < closes and end <= limit:
                model.z[o, m, k].value = 1
                break
        for j in members:
            model.x[j, m, k].value = 1
            model.end[j].value = end

    def _jobs_for(self, number: int) -> list[int]:
        capacity = self._machines[number].capacity if self._openings[number] else 0
        return [
            j
            for j, job in enumerate(self._jobs)
            if job.size <= capacity and number in (job.eligible or [number])
        ]

    @property
    def _dues(self) -> list[tuple[int, int]]:
        """Of the jobs that have one."""
        dues = map(self._instance.due_of, self._jobs)
        return [(j, due) for j, due in enumerate(dues) if due is not None]

    def _add_variables(self) -> None:
        """`y` gives a batch its family, `z` its opening, and `change` the family before it too."""
        model = self.model
        places = self._places
        families = self._families
        jobs = range(len(self._jobs))
        changes = [
            (before, after, m, k)
            for m, k in places
            if k and self._plant.has_setups
            for before in families[m]
            for after in families[m]
        ]
        model.x = _binaries([(j, m, k) for m, k in places for j in self._suited[m]])
        model.y = _binaries([(family, m, k) for m, k in places for family in families[m]])
        model.z = _binaries([(o, m, k) for m, k in places for o in range(len(self._openings[m]))])
        model.change = pyo.Var(changes, bounds=(0, 1))
        model.begin = pyo.Var(places, bounds=(0, self._horizon))
        model.length = pyo.Var(places, bounds=(0, self._jobs[0].time))
        model.end = pyo.Var(jobs, bounds=lambda _, j: (self._earliest_end(j), self._horizon))
        model.tardiness = pyo.Var(jobs, domain=pyo.NonNegativeReals)
        model.is_late = _binaries(list(jobs))
        model.makespan = pyo.Var(domain=pyo.NonNegativeReals)
        model.lateness = pyo.Var()
        model.rules = pyo.ConstraintList()

    def _earliest_end(self, j: int) -> int:
        return self._jobs[j].release + self._jobs[j].time

    def _is_used(self, place: Seat) -> Any:
        return sum(self.model.y[family, *place] for family in self._families[place[0]])

    def _end_of(self, place: Seat) -> Any:
        return self.model.begin[place] + self.model.length[place]

    def _members(self, place: Seat) -> list[tuple[int, Job, Any]]:
        return [(j, self._jobs[j], self.model.x[j, *place]) for j in self._suited[place[0]]]

    def _setup(self, place: Seat, in_money: bool = False) -> Any:
        setups = self._plant.setup_costs if in_money else self._plant.setup_times
        m, k = place
        families = self._families[m]
        if not setups.largest:
            return 0
        if k == 0:
            first = self._machines[m].family
            return sum(setups.between(first, f) * self.model.y[f, m, k] for f in families)
        pairs = ((before, after) for before in families for after in families)
        return sum(setups.between(*pair) * self.model.change[*pair, m, k] for pair in pairs)

    def _assign_each_job(self) -> None:
        choices: list[list[Any]] = [[] for _ in self._jobs]
        for (j, _, _), variable in self.model.x.items():
            choices[j].append(variable)
        for variables in choices:
            self.model.rules.add(sum(variables) == 1)

    def _fill_the_batch(self, place: Seat) -> None:
        """With jobs of one family that fit. The positions in use come first, and none is empty."""
        model = self.model
        m, k = place
        members = self._members(place)
        capacity = self._machines[m].capacity
        model.rules.add(self._is_used(place) <= (self._is_used((m, k - 1)) if k else 1))
        model.rules.add(self._is_used(place) <= sum(x for _, _, x in members))
        for family in self._families[m]:
            load = sum(job.size * x for _, job, x in members if job.family == family)
            model.rules.add(load <= capacity * model.y[family, m, k])

    def _last_as_the_longest_job(self, place: Seat) -> None:
        length = self.model.length[place]
        longest = self._jobs[0].time
        for _, job, x in self._members(place):
            self.model.rules.add(length >= job.time * x)
            if 0 < job.max_duration < longest:
                self.model.rules.add(length <= longest - (longest - job.max_duration) * x)

    def _change_over(self, place: Seat) -> None:
        model = self.model
        m, k = place
        for family in self._families[m] if k and self._plant.has_setups else ():
            into = sum(model.change[other, family, m, k] for other in self._families[m])
            out_of = sum(model.change[family, other, m, k] for other in self._families[m])
            model.rules.add(into == model.y[family, m, k])
            model.rules.add(out_of <= model.y[family, m, k - 1])

    def _wait_for_the_machine_and_the_jobs(self, place: Seat) -> None:
        m, k = place
        begin = self.model.begin[place]
        self.model.rules.add(begin >= (self._end_of((m, k - 1)) if k else 0) + self._setup(place))
        for _, job, x in self._members(place):
            if job.release:
                self.model.rules.add(begin >= job.release * x)

    def _keep_to_an_opening(self, place: Seat) -> None:
        model = self.model
        if not self._machines[place[0]].has_hours:
            return
        chosen = [(each, model.z[o, *place]) for o, each in enumerate(self._openings[place[0]])]
        if_unused = self._horizon * (1 - self._is_used(place))
        begin = model.begin[place]
        model.rules.add(sum(z for _, z in chosen) == self._is_used(place))
        model.rules.add(begin - self._setup(place) >= sum(each.opens * z for each, z in chosen))
        model.rules.add(begin <= sum((each.closes - 1) * z for each, z in chosen) + if_unused)
        model.rules.add(
            self._end_of(place) <= sum(each.limit * z for each, z in chosen) + if_unused
        )

    def _end_with_the_batch(self, place: Seat) -> None:
        """Only as far as the objective asks for it."""
        model = self.model
        terms = self._instance.weights.keys()
        if "makespan" in terms:
            model.rules.add(model.makespan >= self._end_of(place))
        for j, _, x in self._members(place) if terms - _OF_BATCHES else ():
            big_m = self._horizon - self._earliest_end(j)
            model.rules.add(model.end[j] >= self._end_of(place) - big_m * (1 - x))

    def _term(self, name: str) -> Any:
        """Its expression, with the rows that give it its meaning."""
        model = self.model
        jobs = self._jobs
        if name == "lateness":
            for j, due in self._dues:
                model.rules.add(model.lateness >= model.end[j] - due)
            return model.lateness
        if name == "tardiness":
            for j, due in self._dues:
                model.rules.add(model.tardiness[j] >= model.end[j] - due)
            return sum(jobs[j].priority * model.tardiness[j] for j, _ in self._dues)
        if name == "late_jobs":
            for j, due in self._dues:
                model.rules.add(
                    model.end[j] - due <= max(0, self._horizon - due) * model.is_late[j]
                )
            return sum(jobs[j].priority * model.is_late[j] for j, _ in self._dues)
        if name == "completion":
            return sum(job.priority * model.end[j] for j, job in enumerate(jobs))
        if name == "machine_time":
            return sum(model.length.values())
        if name == "setup_cost":
            return sum(self._setup(place, in_money=True) for place in self._places)
        return model.makespan


_OF_BATCHES = {"makespan", "machine_time", "setup_cost"}  # the terms that need no job's end


def _binaries(indices: list[Any]) -> Any:
    return pyo.Var(indices, domain=pyo.Binary)


def _openings_of(machine: Machine, horizon: int) -> list[Opening]:
    in_time = outermost(takewhile(lambda opening: opening.opens < horizon, machine.openings()))
    return [Opening(*(min(time, horizon) for time in opening)) for opening in in_time]
