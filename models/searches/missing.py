"""What happens when a search calls a kernel that is not compiled. Importing this loads no Numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class MissingKernel(NamedTuple):
    """A kernel for one set of argument types. Any process can compile it from this."""

    module: str
    name: str
    argument_types: bytes  # pickled
    is_interpretable: bool  # as plain Python, it gives exactly the same results

    @property
    def title(self) -> str:
        """Such as "dated.tree.explore"."""
        return f"{self.module.removeprefix(f'{__package__}.')}.{self.name}"


Kernels = tuple[MissingKernel, ...]


class Handler(NamedTuple):
    """If `take` returns, the kernel runs as plain Python."""

    take: Callable[[MissingKernel], None]
    looks_on_disk: bool = True  # so that a kernel which is there is loaded, and is not missing


handler: Handler | None = None  # without one, a kernel is compiled on the spot


@contextmanager
def handled_by(new: Handler) -> Iterator[None]:
    """Inside, no kernel is compiled."""
    global handler
    outer = handler
    handler = new
    try:
        yield
    finally:
        handler = outer


def missed_by(work: Callable[[], None]) -> list[MissingKernel]:
    """Load the kernels that some tiny work calls, and return those that are not on disk."""
    missed: list[MissingKernel] = []
    with handled_by(Handler(missed.append)):
        work()
    return list(dict.fromkeys(missed))
