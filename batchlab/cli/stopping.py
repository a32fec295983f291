"""How a run ends on Ctrl-C or SIGTERM. This loads at once, so that it covers start-up too."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from batchlab.execution.interruption import GO_ON, Interruption


@contextmanager
def interruptible() -> Iterator[Interruption]:
    """Ends the command with exit code 130 on Ctrl-C or SIGTERM, and says how to go on."""
    interruption = Interruption()
    interruption.listen()
    try:
        yield interruption
    except KeyboardInterrupt:
        print(f"Interrupted. {GO_ON}", file=sys.stderr)
        raise typer.Exit(130) from None
