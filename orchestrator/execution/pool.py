"""Keep an actor on every usable CPU of the cluster, and a task on every actor."""

import math
import os
import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from queue import Empty, SimpleQueue
from typing import Any

import ray
from ray.exceptions import RayError

from batchlab.basics.errors import BatchlabError, InputError, explained
from batchlab.basics.wording import last_line

from ..spec.task import Task, solvers_of
from . import nodes
from .actor import Actor, Outcome
from .interruption import GO_ON
from .resources import fair_share
from .sandbox.compiling import Compiling
from .waiting import Notify

TRIES = 3
_SURVEY_SECONDS = 2.0
_TICK_SECONDS = 0.2
_LEAST_DEMAND = 8
_MOST_FAILED_STARTS = 10
# A call through Ray costs more than a task of a few milliseconds, so such tasks share one.
_TINY_SECONDS = 0.005
_MOST_IN_A_CALL = 32


@dataclass(eq=False)
class _Worker:
    actor: Any
    node: str | None = None  # None until the actor has been placed
    tasks: list[Task] = field(default_factory=list)
    fed_at: float = 0.0
    has_compiled: bool = False  # since then


def room_for(threads: int) -> int:
    """How many tasks of so many threads the live nodes can run at a time."""
    with explained(_failure):
        return sum(int(node.cpus // threads) for node in nodes.live_nodes().values())


def _failure(error: Exception) -> BatchlabError:
    return BatchlabError(f"Ray failed: {last_line(error)}\n{GO_ON}")


def _portable(task: Task) -> Task:
    # A file that has gone or changed is for the task to report, as it would locally.
    with suppress(BatchlabError, OSError):
        return replace(task, source=task.source.portable())
    return task


class Pool:
    """`workers` caps the actors. `local_memory` is each task's default limit on a private Ray."""

    def __init__(
        self,
        tasks: Sequence[Task],
        workers: int | None,
        local_memory: int | None,
        notify: Notify,
    ) -> None:
        self._waiting = deque(tasks)
        self._most_workers = workers
        self._local_memory = local_memory
        self._notify = notify
        self._threads = max(task.threads for task in tasks)
        self._solvers = solvers_of(tasks)
        self._sample_task = tasks[0]  # tasks share their limits
        self._actor_class: Any = ray.remote(Actor)
        self._workers: set[_Worker] = set()
        self._events: SimpleQueue[tuple[_Worker, Future[Any]]] = SimpleQueue()
        self._tries: Counter[str] = Counter()
        self._last_seconds: dict[tuple[str, int], float] = {}  # by model and number of jobs
        self._nodes: dict[str, nodes.Node] = {}
        self._checks: dict[str, Any] = {}  # by node id, until the answer has been read
        self._unfit: set[str] = set()
        self._failed_starts = 0
        self._announced: set[str] = set()
        # For each task that hit its time limit: how much longer than that it kept its worker.
        self.overruns: list[float] = []

    @property
    def busy(self) -> int:
        """The number of tasks that are running."""
        return sum(1 for worker in self._workers if worker.tasks)

    def run(self) -> Iterator[Outcome | None]:
        """Yield each task's outcome once, and None several times a second while there is none."""
        with explained(_failure):
            yield from self._outcomes()
        self.dismiss_all()

    def dismiss_all(self) -> None:
        """Drop the running tasks, and free every CPU."""
        with explained(_failure):
            for worker in list(self._workers):
                self._dismiss(worker)

    def _outcomes(self) -> Iterator[Outcome | None]:
        self._check_first_nodes()
        left = len(self._waiting)
        surveyed_at = 0.0
        while left:
            if time.monotonic() > surveyed_at + _SURVEY_SECONDS:
                self._survey()
                self._resize()
                surveyed_at = time.monotonic()
            try:
                worker, future = self._events.get(timeout=_TICK_SECONDS)
            except Empty:
                yield None
                continue
            for outcome in self._handle(worker, future):
                left -= 1
                yield outcome

    def _check_first_nodes(self) -> None:
        self._survey()
        complaints = []
        for node_id in list(self._checks):
            complaint = self._read_check(node_id)
            if complaint:
                complaints.append(complaint)
        if complaints:
            raise InputError("\n".join(["Nothing was started.", *complaints]))
        if not any(node.cpus >= self._threads for node in self._nodes.values()):
            self._notify(f"Waiting for a node with {self._threads} CPU(s) to join the cluster.")

    def _survey(self) -> None:
        """Learn which nodes are alive, and check those that are new."""
        live = nodes.live_nodes()
        if self._local_memory is not None and not live:
            raise BatchlabError(f"Ray's processes on this machine have ended.\n{GO_ON}")
        if self._local_memory is None:
            for node_id in live.keys() - self._nodes.keys():
                self._checks[node_id] = nodes.start_check(live[node_id], self._solvers)
        self._nodes = live
        if not self._workers:
            return  # the first nodes are for `_check_first_nodes` to judge
        for node_id, check in list(self._checks.items()):
            answered, _ = ray.wait([check], timeout=0)
            if answered:
                self._exclude_if_unfit(node_id)

    def _read_check(self, node_id: str) -> str | None:
        """Why the node cannot do the work, if it cannot. Each check is read only once."""
        check = self._checks.pop(node_id, None)
        if check is None or node_id not in self._nodes:
            return None
        node = self._nodes[node_id]
        return nodes.too_small(node, self._sample_task) or nodes.complaint(node, check)

    def _exclude_if_unfit(self, node_id: str) -> None:
        complaint = self._read_check(node_id)
        if complaint:
            self._unfit.add(node_id)
            self._notify(f"Not using {complaint}")

    def _workers_wanted(self) -> int:
        """Actors that find no room stay pending, which is the demand that an autoscaler sees."""
        fit_nodes = (node for node in self._nodes.values() if node.id not in self._unfit)
        room = sum(int(node.cpus // self._threads) for node in fit_nodes)
        pending = max(room, _LEAST_DEMAND)
        most = self._most_workers or room + pending
        return min(len(self._waiting) + self.busy, most)

    def _resize(self) -> None:
        wanted = self._workers_wanted()
        surplus = max(0, len(self._workers) - wanted)
        unplaced = [worker for worker in self._workers if worker.node is None]
        for worker in unplaced[:surplus]:
            self._dismiss(worker)
        avoid = {"ray.io/node-id": f"!in({','.join(self._unfit)})"} if self._unfit else None
        actor_class = self._actor_class.options(num_cpus=self._threads, label_selector=avoid)
        for _ in range(wanted - len(self._workers)):
            worker = _Worker(actor_class.remote(os.getcwd()))
            self._workers.add(worker)
            self._await(worker, worker.actor.node.remote())

    def _handle(self, worker: _Worker, future: "Future[Any]") -> list[Outcome]:
        """A new worker answers with its node's id, and one that had tasks with their outcomes."""
        if worker not in self._workers:
            return []
        tasks = worker.tasks
        worker.tasks = []
        try:
            answer = future.result()
        except RayError as error:
            return self._lose(worker, tasks, last_line(error))
        if not tasks:
            self._welcome(worker, answer)
            return []
        if isinstance(answer, Compiling):
            self._let_compile(worker, tasks, answer)
            return []
        return self._collect(worker, tasks, answer)

    def _let_compile(self, worker: _Worker, tasks: list[Task], compiling: Compiling) -> None:
        if compiling.title not in self._announced:
            self._notify(compiling.notice(is_first=not self._announced))
            self._announced.add(compiling.title)
        worker.tasks = tasks
        worker.has_compiled = True
        self._await(worker, worker.actor.go_on.remote())

    def _lose(self, worker: _Worker, tasks: list[Task], reason: str) -> list[Outcome]:
        self._dismiss(worker)
        if not tasks:
            self._failed_to_start(reason)
        return self._final(tasks, [Outcome.lost(task, reason) for task in tasks])

    def _welcome(self, worker: _Worker, node_id: str) -> None:
        worker.node = node_id
        self._failed_starts = 0
        if node_id not in self._nodes:
            self._survey()
        self._exclude_if_unfit(node_id)
        if node_id in self._nodes and node_id not in self._unfit:
            self._feed(worker)
        else:
            self._dismiss(worker)

    def _collect(
        self, worker: _Worker, tasks: list[Task], outcomes: list[Outcome]
    ) -> list[Outcome]:
        not_started = tasks[len(outcomes) :]
        self._waiting.extendleft(reversed(not_started))
        if outcomes[-1].record.status == "time_limit" and not worker.has_compiled:
            self.overruns.append(time.monotonic() - worker.fed_at - tasks[0].time_limit)
        final = self._final(tasks, outcomes)
        self._feed(worker)
        return final

    def _feed(self, worker: _Worker) -> None:
        node = self._nodes.get(worker.node or "")
        if not self._waiting or node is None:
            self._dismiss(worker)  # frees its CPU, so that a cluster can shrink
            return
        tasks = self._take_next_tasks()
        worker.tasks = tasks
        worker.fed_at = time.monotonic()
        worker.has_compiled = False
        if self._local_memory:
            memory = self._local_memory
        else:
            tasks = [_portable(task) for task in tasks]
            memory = fair_share(node.memory, node.cpus // self._threads)
        self._await(worker, worker.actor.solve_some.remote(tasks, memory))

    def _take_next_tasks(self) -> list[Task]:
        """Those for one call: a single task, or several tiny ones."""
        tasks = [self._waiting.popleft()]
        most = min(_MOST_IN_A_CALL, len(self._waiting) // len(self._workers))
        while len(tasks) < most and self._is_tiny(tasks[0]) and self._is_tiny(self._waiting[0]):
            tasks.append(self._waiting.popleft())
        return tasks

    def _is_tiny(self, task: Task) -> bool:
        """A user's code is never tiny: it might hang, and so hold back the results before it."""
        seconds = self._last_seconds.get((task.model.label, task.source.jobs), math.inf)
        return seconds < _TINY_SECONDS and not (task.model.runs_own_code or self._tries[task.key])

    def _failed_to_start(self, reason: str) -> None:
        self._failed_starts += 1
        if self._failed_starts >= _MOST_FAILED_STARTS + len(self._workers) and not self.busy:
            raise BatchlabError(f"Ray's workers keep failing to start: {reason}")

    def _final(self, tasks: list[Task], outcomes: list[Outcome]) -> list[Outcome]:
        """The outcomes to keep. A task that crashed waits again instead, if it has tries left."""
        final = []
        for task, outcome in zip(tasks, outcomes, strict=False):
            record = outcome.record
            self._last_seconds[record.model, record.jobs] = record.wall_time or math.inf
            if outcome.crashed:
                self._tries[task.key] += 1
                if self._tries[task.key] < TRIES:
                    self._notify(f"Trying {record.title} again. {record.message}")
                    self._waiting.appendleft(task)
                    continue
                record.message = f"Given up after {TRIES} tries. {record.message}"
            final.append(outcome)
        return final

    def _await(self, worker: _Worker, reference: Any) -> None:
        reference.future().add_done_callback(lambda future: self._events.put((worker, future)))

    def _dismiss(self, worker: _Worker) -> None:
        self._workers.discard(worker)
        ray.kill(worker.actor)
