"""The nodes of the cluster, and whether each can do the work."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from batchlab import __version__
from batchlab.basics.wording import last_line, say
from batchlab.models.catalog import SolverChoice

from ..spec.task import Task
from .ray_env import START_SECONDS
from .resources import fair_share, small_share
from .waiting import waiting_for


@dataclass(frozen=True)
class Node:
    """A node, with the CPUs and bytes that it has for tasks."""

    id: str
    name: str
    cpus: float
    memory: float


def live_nodes() -> dict[str, Node]:
    """Those with CPUs: a head that only coordinates needs no solver."""
    return {
        node["NodeID"]: Node(
            node["NodeID"],
            f"{node['NodeManagerHostname']} ({node['NodeManagerAddress']})",
            node["Resources"]["CPU"],
            node["Resources"].get("memory", 0),
        )
        for node in ray.nodes()
        if node["Alive"] and node["Resources"].get("CPU")
    }


def too_small(node: Node, task: Task) -> str | None:
    """Why the node's memory rules out such tasks, if it does."""
    share = fair_share(node.memory, node.cpus // task.threads)
    problem = small_share(share, task)
    if not problem:
        return None
    return f"node {node.name}: {problem} Give it more --memory or fewer --cpus."


def start_check(node: Node, solvers: Sequence[SolverChoice]) -> Any:
    """Begin to check a node. `complaint` reads the answer."""
    there: Any = NodeAffinitySchedulingStrategy(node.id, soft=False)  # Ray's stubs leave it out
    check = ray.remote(num_cpus=0, max_retries=0, scheduling_strategy=there)(_checker())
    return check.remote(__version__, [asdict(solver) for solver in solvers])


def complaint(node: Node, check: Any) -> str | None:
    """Why the node cannot do the work, if it cannot."""
    try:
        with waiting_for(f"a worker on {node.name}", say):
            problem = ray.get(check, timeout=START_SECONDS)
    except RayError as error:
        if node.id not in live_nodes():
            return None  # it was lost a moment ago, which is no reason to stop
        problem = f"it could not be checked: {last_line(error)}"
    return f"node {node.name}: {problem}" if problem else None


def _checker() -> Callable[[str, list[dict[str, Any]]], str | None]:
    """A nested function travels by value, so it also runs where batchlab is not installed."""

    def check(version: str, solvers: list[dict[str, Any]]) -> str | None:
        home = os.environ.get("BATCHLAB_HOME")
        if home:
            os.environ["HOME"] = home  # as for a task: solver licences are there
        try:
            import batchlab

            if batchlab.__version__ != version:
                return f"it has batchlab {batchlab.__version__}. Install {version} there."
        except (ImportError, AttributeError):
            return f"batchlab is not installed. Install {version} there."
        try:
            from batchlab.models.catalog import SolverChoice
            from batchlab.models.solvers import load_solver

            for solver in solvers:
                choice = SolverChoice(**solver)
                load_solver(choice).check(choice)
        except Exception as error:
            return str(error)
        return None

    return check
