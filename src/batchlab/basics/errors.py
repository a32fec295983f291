"""The failures that users are told about in words, without a traceback."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class BatchlabError(Exception):
    """A failure whose message says all that the user needs."""


class InputError(BatchlabError, ValueError):
    """Bad input. The message names the place, the value and the remedy."""


class InvalidScheduleError(BatchlabError):
    """A schedule that does not solve its instance."""


class SolverError(BatchlabError):
    """A solver that failed, or whose answer cannot be right."""


class SolverKilledError(SolverError):
    """A solver that was ended from outside, which says nothing about the task: try it again."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place before the message of an `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def explained(explain: Callable[[Exception], BatchlabError]) -> Iterator[None]:
    """For Ray, which fails with errors of every class, down to a bare `Exception`."""
    try:
        yield
    except BatchlabError:
        raise
    except Exception as error:
        raise explain(error) from None
