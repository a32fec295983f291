"""What is checked before any task starts."""

from collections.abc import Sequence

from batchlab.models.solvers import load_solver
from batchlab.spec.task import Task, solvers_of


def check_solvers(tasks: Sequence[Task]) -> None:
    """Raise `InputError` if a solver is missing here, or does not take its options."""
    for choice in solvers_of(tasks):
        load_solver(choice).check(choice)
