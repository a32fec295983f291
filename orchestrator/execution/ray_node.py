"""Run one Ray node: a local run's, a Slurm job's, or one of a lasting cluster."""

import logging
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from batchlab.basics.errors import BatchlabError, InputError, explained
from batchlab.basics.wording import say

from .processes import Lifeline, descendants
from .ray_env import (
    FOR_NODES,
    WITHOUT_AGENTS,
    private_home,
    ray_environment,
    real_home,
)
from .ray_token import COPY_IT, write_token
from .resources import OBJECT_STORE, memory_for_tasks, usable_cpus, usable_memory
from .temp_folders import private_folder
from .waiting import Notify, waiting_for

if TYPE_CHECKING:
    from .ray_processes import RayProcesses

# Ray opens its folder to all users, so it gets one inside the private folder.
RAY_FILES = "r"
_TIDY_SECONDS = 3


@dataclass(frozen=True, kw_only=True)
class NodeSettings:
    """How to start a node."""

    ip: str
    join: str | None = None  # the head's HOST:PORT; None makes this node the head
    cpus: int | None = None  # these two default to all that this process may use
    memory: int | None = None
    # Given for a Ray that serves one run. Such a Ray leaves no files, and takes no submitted jobs.
    token: str | None = None
    port: int = 0  # the head's; 0 picks a free one
    dashboard: tuple[str, int] | None = None
    autoscaling_config: Path | None = None
    temp: Path | None = None
    detached: bool = False  # the node outlives this process

    @property
    def resources(self) -> tuple[int, int]:
        """The CPUs and the bytes that the node has for tasks."""
        cpus = usable_cpus() if self.cpus is None else self.cpus
        memory = self.memory or usable_memory()
        return cpus, memory_for_tasks(memory, is_head=not self.join)


@contextmanager
def ray_node(settings: NodeSettings, notify: Notify = say) -> Iterator["RayProcesses"]:
    """Unless it is detached, the node ends with the block, or with this process if it is killed."""
    with ExitStack() as stack:
        if settings.detached:
            root = Path(real_home(), ".ray")
            group = None
        else:
            root = private_folder()
            lifeline = Lifeline(root)
            stack.callback(lifeline.cut)
            group = lifeline.group
        variables = dict(FOR_NODES)
        if settings.token:
            variables |= WITHOUT_AGENTS | write_token(settings.token, root / "token")
        stack.enter_context(ray_environment(variables))
        # Ray's launcher prepares the home itself.
        home = {} if settings.autoscaling_config else private_home(root / "batchlab-home")
        with ray_environment(home), explained(partial(_no_start, settings)):
            with waiting_for("Ray to load", notify):
                from .ray_processes import RayProcesses

            logging.getLogger("ray").setLevel(logging.CRITICAL)  # its errors come with tracebacks
            node = RayProcesses(agents=not settings.token, group=group, notify=notify)
            stack.callback(_stop, node)
            node.start(_parameters(settings, root))
        yield node
        if settings.detached:
            stack.pop_all()


def own_ip(towards: str) -> str:
    """The address by which this machine reaches another of the cluster. Nothing is sent."""
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect((towards, 1))
            return str(probe.getsockname()[0])
    except OSError as error:
        raise BatchlabError(f"{socket.gethostname()} finds no way to {towards}: {error}") from None


def _no_start(settings: NodeSettings, error: Exception) -> BatchlabError:
    if type(error).__name__ == "AuthenticationError":  # Ray itself may not have loaded
        return InputError(f"{settings.join} refused this node's token. {COPY_IT}")
    before_traceback = str(error).partition("Traceback")[0]
    reason = " ".join(before_traceback.split()) or type(error).__name__
    return BatchlabError(f"Ray did not start on {socket.gethostname()}: {reason}")


def _stop(node: "RayProcesses") -> None:
    """Stop this node and no other, which `ray stop` cannot do."""
    living = [process.pid for process in node.started if process.poll() is None]
    lifelines = _kill_descendants(living)
    for process in node.started:
        process.kill()
        process.wait()
    _await_lifelines(lifelines)


def _kill_descendants(roots: list[int]) -> list[psutil.Process]:
    """Spare the lifelines, and return them."""
    pids = [pid for root in roots for pid in descendants(root)]
    lifelines = []
    for pid in pids:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if "batchlab-lifeline" in process.cmdline():
                lifelines.append(process)
            else:
                process.kill()
    return lifelines


def _await_lifelines(lifelines: list[psutil.Process]) -> None:
    """Each removes a task's scratch files once its actor is gone."""
    deadline = time.monotonic() + _TIDY_SECONDS
    for process in lifelines:
        with suppress(psutil.Error):
            while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(0.01)


def _parameters(settings: NodeSettings, root: Path) -> dict[str, Any]:
    cpus, memory = settings.resources
    temp = root / RAY_FILES if settings.token else settings.temp
    common = {
        "node_ip_address": settings.ip,
        "node_name": settings.ip,
        "num_cpus": cpus,
        "num_gpus": 0,
        "memory": memory,
        "object_store_memory": OBJECT_STORE,
        "temp_dir": _path_text(temp),
        "min_worker_port": 0,
        "max_worker_port": 0,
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
        "autoscaling_config": _path_text(settings.autoscaling_config),
    }


def _path_text(path: Path | None) -> str | None:
    return str(path) if path else None
