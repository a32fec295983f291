"""What a formulation hands to a solver."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from batchlab.models.errors import SolverError
from batchlab.models.instance import Job
from batchlab.models.schedule import Batches, Schedule


class Start(Schedule):
    """The batches that a solver starts from. A loop over it gives one list of jobs per batch.

    `patterns` has the same batches with equal ones counted, and stays short at any number of jobs.

    >>> start = Start.from_batches([[(2, 7), (6, 1)], [(6, 1)]])
    >>> [len(batch) for batch in start]
    [2, 1]
    >>> start.positions([Job(2, 7), Job(6, 1), Job(6, 1)])
    [[0, 1], [2]]
    """

    def __iter__(self) -> Iterator[list[Job]]:
        for jobs, repeat in self.patterns:
            for _ in range(repeat):
                yield [job for job, count in jobs for _ in range(count)]

    def __len__(self) -> int:
        return self.batches

    def positions(self, jobs: Sequence[tuple[int, int]]) -> list[list[int]]:
        """Each batch as its jobs' rising positions in `jobs`. Equal jobs get one position each.

        Args:
            jobs: All jobs in the model's order, such as `instance.expand()`.
        """
        free: dict[tuple[int, int], list[int]] = defaultdict(list)
        for position in reversed(range(len(jobs))):
            free[jobs[position]].append(position)
        return [sorted(free[job].pop() for job in batch) for batch in self]


@dataclass(frozen=True)
class Formulation:
    """A linear Pyomo model that minimises the makespan, and the ways between it and a schedule.

    Args:
        model: A `ConcreteModel` whose objective is the makespan, in the instance's units.
        decode: Called with a solution in the model's variables, the integer ones rounded. It
            returns a `Schedule`, or one list of (size, processing time) pairs per batch.
        start: Needed only for a spec's `start`. It gets the starting batches as a `Start`, and
            sets the variables' values to match. Those that it leaves alone are 0.
    """

    model: Any
    decode: Callable[[], Schedule | Batches]
    start: Callable[[Start], None] | None = None

    def __post_init__(self) -> None:
        if not callable(self.decode) or not (self.start is None or callable(self.start)):
            raise SolverError(
                "A Formulation's decode and start must be functions: give them without calling "
                "them, as in Formulation(model, decode)."
            )
