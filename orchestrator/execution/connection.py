"""Start a private Ray on loopback, or join a running cluster, and leave nothing behind."""

import logging
import os
import socket
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from functools import partial
from threading import Event, Thread
from typing import TYPE_CHECKING

from batchlab.basics.errors import BatchlabError, InputError, explained
from batchlab.basics.wording import last_line, say

from .head_address import find_head
from .interruption import GO_ON
from .ray_env import ONE_MACHINE, ray_environment
from .ray_node import NodeSettings, ray_node
from .ray_token import new_token
from .temporary_node import has_node, temporary_node
from .waiting import QUIET_SECONDS, Notify, waiting_for

if TYPE_CHECKING:
    from .ray_processes import RayProcesses


@contextmanager
def local_ray(cpus: int, notify: Notify = say) -> Iterator[None]:
    """Be the driver of a new Ray on this machine. `notify` is told what a slow start waits for."""
    settings = NodeSettings(ip="127.0.0.1", cpus=cpus, token=new_token())
    with ray_environment(ONE_MACHINE), ray_node(settings, notify) as node, ExitStack() as stack:
        run_over = Event()
        stack.callback(run_over.set)
        Thread(target=_exit_if_ray_ends, args=(node, run_over, notify), daemon=True).start()
        with explained(partial(_no_start, node)):
            _connect(node.gcs_address, stack, notify)
            _await_a_worker(node, cpus)
        yield


@contextmanager
def cluster_ray(address: str, notify: Notify = say) -> Iterator[None]:
    """Be a driver in the cluster at `address`, which is HOST:PORT or `auto`."""
    with ExitStack() as stack:
        if address != "auto":
            address, is_here = find_head("--address", address)
            if not has_node(address, is_here):
                stack.enter_context(temporary_node(address))
        stack.enter_context(ray_environment({}))
        with waiting_for("Ray to load", notify):
            from ray.exceptions import AuthenticationError
        try:
            _connect(address, stack, notify)
        except AuthenticationError:
            raise InputError(
                f"--address {address}: the cluster refused this client, which lacks its token. "
                "Set RAY_AUTH_TOKEN_PATH to a file that holds the cluster's token."
            ) from None
        except Exception as error:
            raise InputError(
                f"--address {address}: could not join a Ray cluster ({last_line(error)}). "
                "Give its head's HOST:PORT, or use `batchlab submit --ray`."
            ) from None
        yield


def _connect(address: str, stack: ExitStack, notify: Notify) -> None:
    """Workers import from the folder that the driver connects in, so it must not be the user's."""
    import ray

    stack.callback(ray.shutdown)
    with chdir("/"), warnings.catch_warnings(), waiting_for("Ray to accept this run", notify):
        warnings.simplefilter("ignore")
        ray.init(address=address, logging_level=logging.CRITICAL, log_to_driver=False)


def _await_a_worker(node: "RayProcesses", cpus: int) -> None:
    """Ray cannot tell a worker that crashed as it started from a slow one, and would wait."""
    import ray

    greet = ray.remote(lambda: None)
    answers = [greet.remote() for _ in range(cpus)]  # so that all workers load at once
    last_seen = time.monotonic()

    def has_answered() -> bool:
        nonlocal last_seen
        if node.has_workers():
            last_seen = time.monotonic()
        elif time.monotonic() > last_seen + 2 * QUIET_SECONDS:
            why = node.last_error("raylet") or "they end without a word"
            raise BatchlabError(f"Ray's workers do not start on {socket.gethostname()}: {why}")
        ready, _ = ray.wait(answers, timeout=0)
        return bool(ready)

    node.wait_for("Ray's first worker", has_answered)


def _exit_if_ray_ends(node: "RayProcesses", run_over: Event, notify: Notify) -> None:
    """Without its GCS, Ray blocks the driver for a minute and then ends it. Do so at once."""
    while not run_over.wait(1):
        failure = node.failure()
        if failure and not run_over.wait(QUIET_SECONDS):
            notify(f"error: {failure}\n{GO_ON}")
            os._exit(1)


def _no_start(node: "RayProcesses", error: Exception) -> BatchlabError:
    return BatchlabError(node.failure() or f"Ray did not start: {last_line(error)}")
