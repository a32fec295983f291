"""What the processes of a sandbox tell its supervisor, beside a method's `Update`s."""

from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from batchlab.models.problem.instance import Instance

Cause = Literal[
    "done", "error", "crash", "out_of_time", "out_of_memory", "too_large", "interrupted", "paused"
]


class Usage(NamedTuple):
    """Seconds since the fork began."""

    cpu: float  # its ended children included
    wait: float | None  # for a CPU, where the system says


class Started(NamedTuple):
    """The task's clock starts."""

    pid: int
    usage: Usage


class Loaded(NamedTuple):
    """The instance, sent before the method can touch it."""

    instance: "Instance"


class Ended(NamedTuple):
    """From the fork; or from the supervisor, which knows no `usage`, if the fork cannot."""

    cause: Cause
    message: str | None = None
    usage: Usage | None = None
    peak_memory: int = 0
    goes_on: bool = False  # the fork waits for another task


class Exited(NamedTuple):
    """From the keeper: a fork and all that it started are gone."""

    code: int
    was_stopped: bool
    cpu: float  # the fork's
    orphans_cpu: float
