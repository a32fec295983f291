"""A node of a long-lived cluster, as `batchlab node` runs it."""

import os
import signal
import socket
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from subprocess import TimeoutExpired

from batchlab.basics.errors import BatchlabError, InputError
from batchlab.basics.wording import say

from ..execution.ray_node import NodeSettings, ray_node
from ..execution.ray_token import COPY_IT, new_token, read_token, token_path, write_token
from ..execution.temp_folders import ray_temp


def serve(settings: NodeSettings) -> None:
    """Return once a detached node is up. Any other runs until it is interrupted."""
    _check_addresses(settings)
    settings = replace(settings, ip=socket.gethostbyname(settings.ip))
    if not (settings.temp or os.environ.get("RAY_TMPDIR")):
        settings = replace(settings, temp=Path(ray_temp(), "ray"))
    _provide_token(is_head=settings.join is None)
    for number in signal.SIGTERM, signal.SIGINT:
        signal.signal(number, signal.default_int_handler)
    with ray_node(settings) as node:
        cpus, _ = settings.resources
        print(f"Node {settings.ip} is up with {cpus} CPU(s), in the cluster {node.gcs_address}.")
        if settings.dashboard:
            host, port = settings.dashboard
            print(f"Submit to it with: --ray http://{host}:{port}")
        sys.stdout.flush()
        if settings.detached:
            return
        try:
            while True:
                failure = node.failure()
                if failure:
                    raise BatchlabError(failure)
                time.sleep(1)
        finally:  # sign off, so that the cluster does not report this node as crashed
            node.raylet.terminate()
            with suppress(TimeoutExpired):
                node.raylet.wait(1)


def host_and_port(option: str, text: str) -> tuple[str, int]:
    """Read the value of `option`."""
    host, _, port = text.rpartition(":")
    if not host or ":" in host or not port.isdecimal() or not 1024 <= int(port) <= 65535:
        raise InputError(f"{option} {text!r}: write HOST:PORT, with a port from 1024 to 65535.")
    return host, int(port)


def _check_addresses(settings: NodeSettings) -> None:
    """Ray takes a minute to report a port that is taken, and does not name it."""
    addresses = [(settings.ip, settings.port)]
    if settings.dashboard:
        addresses.append(settings.dashboard)
    for host, port in addresses:
        try:
            socket.create_server((host, port)).close()
        except OSError as error:
            raise InputError(
                f"Cannot listen on {host}:{port} ({error.strerror}). Give an address of this "
                "machine, and a port that no other Ray uses."
            ) from None


def _provide_token(is_head: bool) -> None:
    if not read_token():
        if not is_head:
            raise InputError(f"This machine has no token for the cluster. {COPY_IT}")
        write_token(new_token(), token_path())
        say(f"Wrote a new token to {token_path()}. Nodes and clients need it.")
    if not os.environ.get("RAY_AUTH_TOKEN", "").strip():  # or Ray would look in its private home
        os.environ["RAY_AUTH_TOKEN_PATH"] = str(token_path())
