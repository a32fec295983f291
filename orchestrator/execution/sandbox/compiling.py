"""Keep compiling off a task's clock.

An attempt that lacks a kernel is given up. The keeper has the kernel compiled, and the task starts
afresh in a fork that inherits it. A grid compiles all that a method may call before its first task.
A single task is *lazy*: it waits only for what it calls, and first tries that as plain Python.
"""

from __future__ import annotations

import gc
import os
import random
import signal
import traceback
from collections.abc import Callable
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, NamedTuple

from batchlab.models.searches.missing import Kernels, MissingKernel

from ..resources import usable_cpus
from .messages import Lacks

if TYPE_CHECKING:
    from .attempt import Attempt

# Plain Python gets so little of the limit that no stage of a search runs out of its share.
_PLAIN_SHARE = 1 / 30
_PLAIN_SECONDS = 2.0
_LAZY_SECONDS = 3.0  # a longer attempt would be too much to lose to a kernel that it calls late
_MOST_COMPILERS = 4  # with more, the largest kernel still takes as long


class Compiling(NamedTuple):
    """A task waits for these kernels."""

    kernels: Kernels

    @property
    def title(self) -> str:
        """Their names."""
        return ", ".join(kernel.title for kernel in self.kernels)

    def notice(self, is_first: bool) -> str:
        """For the user."""
        line = f"Compiling {self.title} ..."
        if is_first:
            return f"The searches need compiling. This happens once, outside the limits.\n{line}"
        return line


def kernels_due(attempt: Attempt, seconds: float, is_lazy: bool) -> Kernels:
    """Those for which to give up an attempt that has run for so long."""
    called = tuple(lack.kernel for lack in attempt.lacks)
    is_long = seconds > _LAZY_SECONDS and not attempt.ended
    if is_long or not is_lazy:
        return tuple(dict.fromkeys(called + attempt.unloaded))
    return () if _does_without(attempt, seconds) else called


def _does_without(attempt: Attempt, seconds: float) -> bool:
    """Whether plain Python has served so far."""
    is_short = seconds < min(_PLAIN_SECONDS, _PLAIN_SHARE * attempt.task.time_limit)
    goes_on = all(lack.goes_on for lack in attempt.lacks)
    return is_short and goes_on and attempt.cause in (None, "done")


def compilers() -> int:
    """How many kernels to compile at a time, where no task is running."""
    return min(usable_cpus(), _MOST_COMPILERS)


def prepare_compiler() -> None:
    """Set up a forked process for compiling."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, and silently
    gc.freeze()
    gc.enable()
    gc.set_threshold(100_000)  # the compiler makes many objects, and keeps most


def one_by_one(wanted: Kernels) -> list[Compiling]:
    """Each worker has its own order, so it finds in the cache much of what the others compile."""
    return [Compiling((kernel,)) for kernel in random.Random().sample(wanted, len(wanted))]


def side_by_side(wanted: Kernels, unloaded: Kernels) -> list[Compiling]:
    """Spare CPUs in the last turn go to the kernels that the method may call next."""
    at_a_time = compilers()
    queue = tuple(dict.fromkeys(wanted + unloaded))
    firsts = range(0, len(wanted), at_a_time)
    return [Compiling(queue[first : first + at_a_time]) for first in firsts]


class Reporter:
    """In the fork: tells the supervisor what one attempt lacks."""

    def __init__(self, send: Callable[[Lacks], None], may_interpret: bool) -> None:
        self._send = send
        self._may_interpret = may_interpret
        self._interpreted: set[MissingKernel] = set()

    def take(self, kernel: MissingKernel) -> None:
        """Return only if the kernel is to run as plain Python."""
        if kernel in self._interpreted:
            return
        goes_on = self._may_interpret and kernel.is_interpretable
        self._send(Lacks(kernel, goes_on))
        while not goes_on:  # until it is killed: a user's code could catch an exception
            signal.pause()
        self._interpreted.add(kernel)


def provide(wanted: Kernels) -> None:
    """Load them into the keeper. Children compile, or the compiler's memory would stay here."""
    from batchlab.models.searches import kernels

    children = {kernel: _start_compiler(kernel) for kernel in wanted if not kernels.load(kernel)}
    for kernel, (pid, output) in children.items():
        with output:
            kernels.adopt(kernel, output.recv_bytes())
        os.waitpid(pid, 0)


def _start_compiler(kernel: MissingKernel) -> tuple[int, Connection]:
    """A child's id, and the connection on which it sends the code."""
    from batchlab.models.searches import kernels

    ours, childs = Pipe(duplex=False)
    with childs:
        pid = os.fork()
        if pid:
            return pid, ours
        try:
            prepare_compiler()
            childs.send_bytes(kernels.compile_kernel(kernel))
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)
