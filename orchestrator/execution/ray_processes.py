"""Ray's own class for starting a node's processes, changed to wait for them and to start fewer.

`ray start` looks for a route to 8.8.8.8 even when told its address. It and `ray.init` give up
after fixed times, 15 s for the agents and 30 s for the raylet, and always start the agents. This
is the only file that uses Ray's internals, and a reason why Ray is pinned to one minor version.
"""

import re
import socket
import subprocess
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil
from ray._private import services
from ray._private.node import Node
from ray._private.parameter import RayParams
from ray._private.utils import write_ray_address

from batchlab.basics.errors import BatchlabError

from .processes import descendants
from .waiting import Notify, wait_for, waiting_for

_raylet = import_module("ray._raylet")  # its stubs lack what is used here
_AGENT_COMMAND = re.compile(r"^(--\w+_agent_command=).*", re.DOTALL)
_NO_AGENT = '/bin/sh -c "exec sleep 2147483647"'  # the raylet insists on two, and ends with them
_STAND_INS = 2  # processes that run `_NO_AGENT`
_PRESTARTED_WORKERS = re.compile(r"^(--num_prestart_\w+=).*")
_FATAL_LINE = re.compile(r"\[[^]]* C \d")
_AGENT_PORTS = {
    "metrics_agent_port": _raylet.METRICS_AGENT_PORT_NAME,
    "metrics_export_port": _raylet.METRICS_EXPORT_PORT_NAME,
    "dashboard_agent_listen_port": _raylet.DASHBOARD_AGENT_LISTEN_PORT_NAME,
    "runtime_env_agent_port": _raylet.RUNTIME_ENV_AGENT_PORT_NAME,
}


class RayProcesses(Node):
    """`started` has every process so far, also after `start` has failed.

    Only jobs sent through the Jobs API need the `agents`. All processes join `group`, if given.
    """

    def __init__(self, agents: bool, group: int | None, notify: Notify) -> None:
        self.started: list[subprocess.Popen[bytes]] = []
        self._agents = agents
        self._group = group
        self._notify = notify

    def start(self, parameters: dict[str, Any]) -> None:
        """Return once the node can take work."""
        names = list(_AGENT_PORTS)
        if parameters.get("gcs_server_port") == 0:
            names.append("gcs_server_port")
        ports = _free_ports(len(names), parameters["node_ip_address"])
        parameters = parameters | dict(zip(names, ports, strict=True))
        _raylet.AuthenticationTokenLoader.instance().reset_cache()  # an earlier node's token
        original = services.ConsolePopen
        services.ConsolePopen = self._spawn  # type: ignore
        try:
            super().__init__(
                RayParams(**parameters),
                head="gcs_address" not in parameters,
                shutdown_at_exit=False,
                spawn_reaper=False,
            )
        finally:
            services.ConsolePopen = original  # type: ignore[misc]
        if self._agents:
            write_ray_address(self.gcs_address, parameters["temp_dir"])  # where `auto` looks

    @property
    def raylet(self) -> "subprocess.Popen[bytes]":
        """The parent of the workers and agents. It is the last to start."""
        return self.started[-1]

    def has_workers(self) -> bool:
        """Is any worker alive? Only for a node without agents."""
        with suppress(psutil.Error):
            family = map(psutil.Process, descendants(self.raylet.pid))
            living = [process for process in family if process.status() != psutil.STATUS_ZOMBIE]
            return len(living) > _STAND_INS
        return False

    def failure(self) -> str | None:
        """Which of the processes that a node cannot do without has ended, and why."""
        for name in "gcs_server", "raylet":
            for info in self.all_processes.get(name, ()):
                code = info.process.poll()
                if code is not None:
                    why = self.last_error(name) or f"exit code {code}"
                    return f"Ray's {name} has ended on {socket.gethostname()}: {why}"
        return None

    def last_error(self, name: str) -> str:
        """From the log of a process. What workers print as they start is in the raylet's."""
        with suppress(OSError, IndexError):
            log = Path(self.get_logs_dir_path(), f"{name}.err")
            lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
            fatal = [line for line in lines if _FATAL_LINE.match(line)]
            printed = [line for line in lines if not line.startswith("[")]
            errors = fatal or printed
            return errors[-1][:500]
        return ""

    def wait_for(self, what: str, is_ready: Callable[[], object]) -> None:
        """Wait for as long as the node lives."""

        def check() -> object:
            failure = self.failure()
            if failure:
                raise BatchlabError(failure)
            return is_ready()

        wait_for(what, check, self._notify)

    def start_gcs_server(self) -> None:
        super().start_gcs_server()
        self.wait_for("Ray's control service (GCS)", lambda: self._listens("gcs_server_port"))

    def start_api_server(self, **options: Any) -> None:
        if options["include_dashboard"]:  # without one, Ray starts it for the usage reports
            with waiting_for("Ray's dashboard", self._notify):
                super().start_api_server(**options)

    def start_raylet(self, *arguments: Any, **options: Any) -> None:
        for parameter, name in _AGENT_PORTS.items():  # the raylet need not wait to learn them
            port = getattr(self._ray_params, parameter)
            _raylet.persist_port(self._session_dir, self._node_id, name, port)
        super().start_raylet(*arguments, **options)
        self.wait_for("Ray's scheduler (raylet)", self._is_registered)
        if self._agents:
            ports = "runtime_env_agent_port", "dashboard_agent_listen_port"
            self.wait_for("Ray's agents", lambda: all(map(self._listens, ports)))

    def _spawn(self, command: list[str], **options: Any) -> "subprocess.Popen[bytes]":
        if not self._agents:
            command = [_AGENT_COMMAND.sub(rf"\1{_NO_AGENT}", word) for word in command]
            # A driver would wait for these workers, in silence and deaf to Ctrl-C.
            command = [_PRESTARTED_WORKERS.sub(r"\g<1>0", word) for word in command]
        options |= {"process_group": self._group, "cwd": "/"}  # workers import from their folder
        self.started.append(subprocess.Popen(command, **options))
        return self.started[-1]

    def _is_registered(self) -> bool:
        registered = self.get_gcs_client().get_all_node_info()
        return any(node_id.hex() == self._node_id for node_id in registered)

    def _listens(self, port_name: str) -> bool:
        port = getattr(self._ray_params, port_name)
        with socket.socket() as probe:
            probe.settimeout(1)
            return probe.connect_ex((self.node_ip_address, port)) == 0


def _free_ports(count: int, ip: str) -> list[int]:
    """Ray listens on all interfaces, unless its address is that of loopback."""
    interface = ip if ip == "127.0.0.1" else ""
    probes = [socket.socket() for _ in range(count)]
    try:
        for probe in probes:
            probe.bind((interface, 0))
        return [probe.getsockname()[1] for probe in probes]
    finally:
        for probe in probes:
            probe.close()
