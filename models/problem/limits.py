"""How large an instance may be."""

from batchlab.basics.errors import InputError

MAX_CAPACITY = 10**9
MAX_JOBS = 10**10
# Solvers compute in doubles, which hold every integer up to here.
MAX_TOTAL_TIME = 2**53
MAX_MACHINES = 10_000
MAX_NAMED_MACHINES = 1000  # where jobs have eligible machines, as the searches keep a table of both
MAX_SETUP_FAMILIES = 1000  # the searches keep a table of their pairs
MAX_DATED_JOBS = 100_000  # each is a kind of its own, as a rule, and its place in the order counts


def refuse_too_many_dated(jobs: int, what: str = "dates") -> None:
    """For an instance in which the order of the batches counts, because it has `what`."""
    if jobs > MAX_DATED_JOBS:
        raise InputError(
            f"There are {jobs:,} jobs with {what}, and the limit is {MAX_DATED_JOBS:,}: "
            f"plan a shorter period at a time, or do without {what}."
        )
