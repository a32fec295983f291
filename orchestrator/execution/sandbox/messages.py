"""What the processes of a sandbox and its supervisor say, beside a method's `Update`s."""

from typing import TYPE_CHECKING, Literal, NamedTuple

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.problem.features import Features
from batchlab.models.searches.missing import Kernels, MissingKernel

if TYPE_CHECKING:
    from batchlab.models.problem.instance import Instance

Cause = Literal[
    "done", "error", "crash", "out_of_time", "out_of_memory", "too_large", "interrupted", "paused",
    "uncompiled",
]  # fmt: skip


class Needs(NamedTuple):
    """To the keeper: what to warm up for."""

    model: ModelChoice
    solver: SolverChoice | None
    features: Features


class Provide(NamedTuple):
    """To the keeper: kernels to compile side by side. It answers whether it now has them."""

    kernels: Kernels


class Usage(NamedTuple):
    """Seconds since the fork began."""

    cpu: float  # its ended children included
    wait: float | None  # for a CPU, where the system says


class Started(NamedTuple):
    """The task's clock starts."""

    pid: int
    usage: Usage
    unloaded: Kernels = ()  # that its method may call, and are not compiled


class Lacks(NamedTuple):
    """The method has called a kernel that is not compiled."""

    kernel: MissingKernel
    goes_on: bool  # as plain Python; otherwise the fork waits to be killed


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
    wanted: Kernels = ()  # for the next attempt, if this one is "uncompiled"


class Exited(NamedTuple):
    """From the keeper: a fork and all that it started are gone."""

    code: int
    was_stopped: bool
    cpu: float  # the fork's
    orphans_cpu: float
