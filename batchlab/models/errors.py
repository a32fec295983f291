"""The failures that users are told about in words, without a traceback."""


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
