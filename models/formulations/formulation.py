"""What a formulation hands to a solver."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from batchlab.basics.errors import SolverError

from ..problem.instance import Job
from ..problem.schedule import Given, Pattern, Schedule


@dataclass(frozen=True)
class Start(Schedule):
    """The batches that a solver starts from, in the shape that `decode` returns.

    A loop over it gives one list of jobs per batch, or with several machines one such `Start` per
    machine. `patterns` has equal batches counted, and stays short at any number of jobs.

    >>> start = Start.from_batches([[(2, 7), (6, 1)], [(6, 1)]])
    >>> [len(batch) for batch in start]
    [2, 1]
    >>> start.positions([Job(2, 7), Job(6, 1), Job(6, 1)])
    [[0, 1], [2]]
    """

    machine_count: int = 1  # the instance's, which may leave some empty

    def __iter__(self) -> Iterator[Any]:
        if self.machine_count > 1:
            yield from self.per_machine()
            return
        for jobs, copies in self.patterns:
            for _ in range(copies):
                yield [job for job, count in jobs for _ in range(count)]

    def __len__(self) -> int:
        return self.machine_count if self.machine_count > 1 else self.batches

    def per_machine(self) -> list["Start"]:
        """Each machine's batches, also where there is only one."""
        of_machine: list[list[Pattern]] = [[] for _ in range(self.machine_count)]
        for pattern, machine in zip(self.patterns, self.machines or repeat(0), strict=False):
            of_machine[machine].append(pattern)
        return [Start(tuple(patterns)) for patterns in of_machine]

    def positions(self, jobs: Sequence[Job]) -> list[Any]:
        """The same lists, with each batch's jobs as their rising positions in `jobs`.

        Args:
            jobs: All jobs in the model's order, such as `instance.expand()`. Equal jobs get one
                position each.
        """
        free = defaultdict(list)
        for position in reversed(range(len(jobs))):
            free[jobs[position]].append(position)

        def take_positions(batch: list[Job]) -> list[int]:
            return sorted(free[job].pop() for job in batch)

        machines = [[take_positions(batch) for batch in batches] for batches in self.per_machine()]
        return machines if self.machine_count > 1 else machines[0]


@dataclass(frozen=True)
class Formulation:
    """A linear Pyomo model, and the ways between it and a schedule.

    Args:
        model: A `ConcreteModel` with the instance's objective, in its whole units. By default
            that is the makespan, or with due dates the maximum lateness.
        decode: Called with a solution in the model's variables, the integer ones rounded. It
            returns a `Schedule`, or one list of (size, processing time) pairs per batch. With
            several machines, one such list of batches per machine.
        start: Needed only for a spec's `start`. It gets the starting batches as a `Start`, and
            sets the variables' values to match. Those that it leaves alone are 0.

    For example, with `x[j, k]` for job j in batch k (docs/own-models.md has a whole model)::

        def decode():
            return [[jobs[j] for j in model.J if model.x[j, k].value] for k in model.K]

        return Formulation(model, decode)
    """

    model: Any
    decode: Callable[[], Given]
    start: Callable[[Start], None] | None = None

    def __post_init__(self) -> None:
        is_start_valid = self.start is None or callable(self.start)
        if not callable(self.decode) or not is_start_valid:
            raise SolverError(
                "A Formulation's decode and start must be functions: give them without calling "
                "them, as in Formulation(model, decode)."
            )


def nonzero(component: Any) -> list[tuple[Any, Any]]:
    """The (index, value) of an indexed variable's members that are not 0, by rising index."""
    return sorted((index, value) for index, value in component.extract_values().items() if value)


def assigned(x: Any, jobs: list[Job]) -> dict[int, list[Job]]:
    """The jobs of each batch, where `x[j, k]` is 1 if job j is in batch k."""
    batches: dict[int, list[Job]] = {}
    for (j, k), _ in nonzero(x):
        batches.setdefault(k, []).append(jobs[j])
    return batches
