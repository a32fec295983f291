"""Wait out a slow start, and say what for."""

import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from batchlab.basics.errors import BatchlabError

from .ray_env import START_SECONDS

Notify = Callable[[str], None]
QUIET_SECONDS = 5
_REPEAT_SECONDS = 60


@contextmanager
def waiting_for(what: str, notify: Notify) -> Iterator[None]:
    """If the block takes long, say so now and then."""
    done = Event()
    began = time.monotonic()

    def speak() -> None:
        pause = QUIET_SECONDS
        while not done.wait(pause):
            notify(
                f"Waiting for {what}: {time.monotonic() - began:.0f} s so far. "
                "On a busy machine or a slow file system this can take minutes."
            )
            pause = _REPEAT_SECONDS

    Thread(target=speak, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def wait_for(what: str, is_ready: Callable[[], object], notify: Notify) -> None:
    """Return once `is_ready`, which raises if there is no hope."""
    deadline = time.monotonic() + START_SECONDS
    with waiting_for(what, notify):
        while not is_ready():
            if time.monotonic() > deadline:
                raise BatchlabError(
                    f"Gave up waiting for {what} on {socket.gethostname()} after {START_SECONDS} "
                    "s. Try again when it is less busy, or install batchlab on a local disk."
                )
            time.sleep(0.02)
