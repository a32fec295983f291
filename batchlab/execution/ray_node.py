"""Start one node of a Ray cluster, contacting no address but the cluster's own.

`ray start` cannot: even when told its address it looks for a route to 8.8.8.8, and it refuses to
start a worker under the one setting that stops this. So this uses the class behind it.
"""

import logging
import os
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from subprocess import TimeoutExpired
from typing import Any

import psutil

from batchlab.execution.ray_env import LOOPBACK, QUIET, quiet_environment
from batchlab.execution.ray_token import COPY_IT
from batchlab.execution.resources import usable_cpus, usable_memory
from batchlab.models.errors import BatchlabError, InputError

_OBJECT_STORE = 200 * 2**20
_HEAD_MEMORY = 500 * 2**20  # Ray's own services and the driver


@dataclass(frozen=True, kw_only=True)
class NodeSettings:
    ip: str
    join: str | None = None  # the head's HOST:PORT; None makes this node the head
    cpus: int | None = None  # these two default to all that this process may use
    memory: int | None = None
    port: int = 0  # the head's; 0 picks a free one, as it does for all other ports
    dashboard: tuple[str, int] | None = None
    autoscaling_config: Path | None = None
    temp: Path | None = None
    detached: bool = False  # the node outlives this process


class RayNode:
    def __init__(self, settings: NodeSettings, home: Path | None) -> None:
        """`home` is a private one for Ray, or None under Ray's launcher, which prepares its own."""
        os.environ.update((quiet_environment(home) if home else QUIET) | LOOPBACK)
        os.environ.pop("RAY_ADDRESS", None)
        os.chdir("/")  # workers import from this folder, so it must not be the user's
        from ray._private.node import Node
        from ray._private.parameter import RayParams
        from ray._private.utils import write_ray_address
        from ray.exceptions import AuthenticationError

        logging.getLogger("ray").setLevel(logging.ERROR)
        parameters = _parameters(settings)
        self.cpus, self.memory = parameters["num_cpus"], parameters["memory"]
        try:
            self._node = Node(
                RayParams(**parameters),
                head=settings.join is None,
                shutdown_at_exit=False,
                spawn_reaper=not settings.detached,
            )
        except AuthenticationError:
            raise InputError(f"{settings.join} refused this node's token. {COPY_IT}") from None
        except Exception as error:
            raise BatchlabError(f"Ray did not start on {socket.gethostname()}: {error}") from None
        self.address: str = self._node.gcs_address
        write_ray_address(self.address, parameters["temp_dir"])  # where `auto` looks

    def leave(self) -> None:
        """Sign off, so that the cluster does not report this node as crashed."""
        for raylet in self._node.all_processes.get("raylet", ()):
            raylet.process.terminate()
            with suppress(TimeoutExpired):
                raylet.process.wait(1)

    def failure(self) -> str | None:
        dead = [name for name, _ in self._node.dead_processes() if name in ("raylet", "gcs_server")]
        return f"Ray's {dead[0]} has ended on {socket.gethostname()}." if dead else None


def kill_descendants() -> None:
    """Stop this process's node and no other, which `ray stop` cannot do."""
    lifelines = []  # spared: each removes a task's scratch files once its actor is gone
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "batchlab-lifeline" in process.cmdline():
                lifelines.append(process)
            else:
                process.kill()
    psutil.wait_procs(lifelines, timeout=3)


def own_ip(towards: str) -> str:
    """The address by which this machine reaches another of the cluster. Nothing is sent."""
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect((towards, 1))
            return str(probe.getsockname()[0])
    except OSError as error:
        raise BatchlabError(f"{socket.gethostname()} finds no way to {towards}: {error}") from None


def _parameters(settings: NodeSettings) -> dict[str, Any]:
    memory = settings.memory or usable_memory()
    for_ray = _OBJECT_STORE + (0 if settings.join else _HEAD_MEMORY)
    common = {
        "node_ip_address": settings.ip,
        "node_name": settings.ip,
        "num_cpus": usable_cpus() if settings.cpus is None else settings.cpus,
        "num_gpus": 0,
        "memory": max(memory - for_ray, memory // 2),
        "object_store_memory": _OBJECT_STORE,
        "temp_dir": settings.temp and str(settings.temp),
        "min_worker_port": 0,
        "max_worker_port": 0,
        "dashboard_agent_listen_port": 0,
        "include_log_monitor": False,
    }
    if settings.join:
        return common | {"gcs_address": settings.join}
    if settings.dashboard:
        common["dashboard_host"], common["dashboard_port"] = settings.dashboard
    return common | {
        "gcs_server_port": settings.port,
        "include_dashboard": settings.dashboard is not None,
        "no_monitor": settings.dashboard is None,
        "autoscaling_config": settings.autoscaling_config and str(settings.autoscaling_config),
    }
