"""The objective of `milp1+` on several machines, or with one kind of date."""

from itertools import accumulate
from typing import Any

import pyomo.environ as pyo

from ..problem.instance import Instance, Job
from ..problem.schedule import Schedule
from .formulation import assigned


def head(job: Job) -> int:
    """Its release date, or minus its due date: a due date is a release date in reversed time."""
    return job.release - job.due


class Timing:
    """Adds to a model with `x[j, k]`, whose jobs are in the order of rising heads.

    `y[k, i]` puts batch k on machine i, where it takes `length[k, i]`. On each machine, the
    objective is at least any job's head plus the lengths of the batches from its own number on.
    That needs no big M: it also holds where job k opens no batch there.
    """

    def __init__(self, model: Any, jobs: list[Job], instance: Instance) -> None:
        self._model = model
        self._jobs = jobs
        self._batches = range(len(jobs))
        self._machines = range(min(instance.machines, len(jobs)))
        self._is_dated = instance.is_dated
        self._is_backward = "due" in instance.features
        self._is_parallel = instance.machines > 1
        model.y = pyo.Var(self._batches, self._machines, domain=pyo.Binary)
        model.end = pyo.Var(domain=pyo.Integers, bounds=(head(jobs[-1]), None))
        model.objective = pyo.Objective(expr=model.end)
        self._place_each_batch()
        if self._is_dated:
            self._last_as_the_longest_job()
        self._end_after_all_batches()

    def decode(self) -> Schedule:
        """Each machine's batches, by rising release date or due date."""
        y = self._model.y
        batches = assigned(self._model.x, self._jobs)
        order = sorted(batches, reverse=self._is_backward)
        machines = [[batches[k] for k in order if y[k, i].value] for i in self._machines]
        if self._is_parallel:
            return Schedule.from_machines(machines)
        return Schedule.of(machines[0], 1)

    def start(self, machines: list[list[list[int]]]) -> None:
        """From each machine's batches, as rising positions of their jobs."""
        model = self._model
        jobs = self._jobs
        used_machines = [batches for batches in machines if batches]
        ends = []
        for i, batches in enumerate(used_machines):
            lengths = {batch[-1]: max(jobs[j].time for j in batch) for batch in batches}
            for k, length in lengths.items():
                model.y[k, i].value = 1
                if self._is_dated:
                    model.length[k, i].value = length
            order = sorted(lengths, reverse=True)
            tails = accumulate(lengths[k] for k in order)
            ends += [head(jobs[k]) + tail for k, tail in zip(order, tails, strict=True)]
        model.end.value = max(ends)

    def _place_each_batch(self) -> None:
        self._model.placing = pyo.Constraint(
            self._batches, rule=lambda m, k: sum(m.y[k, i] for i in self._machines) == m.x[k, k]
        )

    def _last_as_the_longest_job(self) -> None:
        model = self._model
        jobs = self._jobs
        machines = self._machines
        longest = list(accumulate((job.time for job in jobs), max))
        model.length = pyo.Var(self._batches, machines, domain=pyo.NonNegativeReals)
        model.duration = pyo.Constraint(
            model.pairs,
            rule=lambda m, j, k: sum(m.length[k, i] for i in machines) >= jobs[j].time * m.x[j, k],
        )
        model.on_its_machine = pyo.Constraint(
            self._batches, machines, rule=lambda m, k, i: m.length[k, i] <= longest[k] * m.y[k, i]
        )

    def _end_after_all_batches(self) -> None:
        model = self._model
        jobs = self._jobs
        # Of the batches with one head, the first has the strongest row.
        firsts = [k for k in self._batches if k == 0 or head(jobs[k]) > head(jobs[k - 1])]

        def length(k: int, i: int) -> Any:
            return model.length[k, i] if self._is_dated else jobs[k].time * model.y[k, i]

        def rule(m: Any, first: int, i: int) -> Any:
            tail = pyo.quicksum(length(k, i) for k in self._batches[first:])
            return head(jobs[first]) + tail <= m.end

        model.ending = pyo.Constraint(firsts, self._machines, rule=rule)
