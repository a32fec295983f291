"""What is checked before any task starts."""

from collections.abc import Sequence

from batchlab.models.solvers import load_solver
from batchlab.models.solvers.options import refuse_reserved

from ..spec.task import Task, solvers_of


def check_options(tasks: Sequence[Task]) -> None:
    """Raise `InputError` if a solver is given an option that batchlab sets itself."""
    seeded = any(task.solver and task.seed is not None for task in tasks)
    for choice in solvers_of(tasks):
        refuse_reserved(choice, seeded)


def check_solvers(tasks: Sequence[Task]) -> None:
    """Raise `InputError` if a solver is missing here, or does not take its options."""
    for choice in solvers_of(tasks):
        load_solver(choice).check(choice)
