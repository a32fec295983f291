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
        self._most, self._local_memory, self._notify = workers, local_memory, notify
        self._threads = max(task.threads for task in tasks)
        self._solvers, self._sample = solvers_of(tasks), tasks[0]  # tasks share their limits
        self._actor_class: Any = ray.remote(Actor)
        self._workers: set[_Worker] = set()
        self._events: SimpleQueue[tuple[_Worker, Future[Any]]] = SimpleQueue()
        self._tries: Counter[str] = Counter()
        self._last_seconds: dict[tuple[str, int], float] = {}  # by model and number of jobs
        self._nodes: dict[str, nodes.Node] = {}
        self._checks: dict[str, Any] = {}
        self._unfit: set[str] = set()
        self._failed_starts = 0
        # For each task that hit its time limit: how much longer than that it kept its worker.
        self.overruns: list[float] = []

    @property
    def busy(self) -> int:
        """The number of tasks that are running."""
        return sum(bool(worker.tasks) for worker in self._workers)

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
        left, surveyed = len(self._waiting), 0.0
        while left:
            if time.monotonic() > surveyed + _SURVEY_SECONDS:
                self._survey()
                self._resize()
                surveyed = time.monotonic()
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
        if complaints := [text for node in list(self._checks) if (text := self._verdict(node))]:
            raise InputError("\n".join(["Nothing was started.", *complaints]))
        if not any(node.cpus >= self._threads for node in self._nodes.values()):
            self._notify(f"Waiting for a node with {self._threads} CPU(s) to join the cluster.")

    def _survey(self) -> None:
        live = nodes.live_nodes()
        if self._local_memory is not None and not live:
            raise BatchlabError(f"Ray's processes on this machine have ended.\n{GO_ON}")
        if self._local_memory is None:
            for node in live.keys() - self._nodes.keys():
                self._checks[node] = nodes.start_check(live[node], self._solvers)
        self._nodes = live
        for node, check in list(self._checks.items()):
            joined_later = bool(self._workers)
            if joined_later and ray.wait([check], timeout=0)[0]:
                self._is_fit(node)

    def _verdict(self, node: str) -> str | None:
        check = self._checks.pop(node, None)
        if check is None or node not in self._nodes:
            return None
        there = self._nodes[node]
        return nodes.too_small(there, self._sample) or nodes.complaint(there, check)

    def _is_fit(self, node: str) -> bool:
        if text := self._verdict(node):
            self._unfit.add(node)
            self._notify(f"Not using {text}")
        return node in self._nodes and node not in self._unfit

    def _resize(self) -> None:
        """Actors that find no room stay pending, which is the demand that an autoscaler sees."""
        fit = (node for node in self._nodes.values() if node.id not in self._unfit)
        room = sum(int(node.cpus // self._threads) for node in fit)
        wanted = min(len(self._waiting) + self.busy, self._most or room + max(room, _LEAST_DEMAND))
        unplaced = [worker for worker in self._workers if worker.node is None]
        for worker in unplaced[: max(0, len(self._workers) - wanted)]:
            self._dismiss(worker)
        avoid = {"ray.io/node-id": f"!in({','.join(self._unfit)})"} if self._unfit else None
        actor_class = self._actor_class.options(num_cpus=self._threads, label_selector=avoid)
        for _ in range(wanted - len(self._workers)):
            worker = _Worker(actor_class.remote(os.getcwd()))
            self._workers.add(worker)
            self._await(worker, worker.actor.node.remote())

    def _handle(self, worker: _Worker, future: "Future[Any]") -> list[Outcome]:
        if worker not in self._workers:
            return []
        tasks, worker.tasks = worker.tasks, []
        try:
            answer = future.result()
        except RayError as error:
            self._dismiss(worker)
            if not tasks:
                self._failed_to_start(last_line(error))
            return self._final(tasks, [Outcome.lost(task, last_line(error)) for task in tasks])
        if not tasks:
            self._welcome(worker, answer)
            return []
        self._waiting.extendleft(reversed(tasks[len(answer) :]))
        if answer[-1].record.status == "time_limit":
            self.overruns.append(time.monotonic() - worker.fed_at - tasks[0].time_limit)
        outcomes = self._final(tasks, answer)
        self._feed(worker)
        return outcomes

    def _welcome(self, worker: _Worker, node: str) -> None:
        worker.node, self._failed_starts = node, 0
        if node not in self._nodes:
            self._survey()
        if self._is_fit(node):
            self._feed(worker)
        else:
            self._dismiss(worker)

    def _feed(self, worker: _Worker) -> None:
        node = self._nodes.get(worker.node or "")
        if not self._waiting or node is None:
            return self._dismiss(worker)  # frees its CPU, so that a cluster can shrink
        tasks = [self._waiting.popleft()]
        most = min(_MOST_IN_A_CALL, len(self._waiting) // len(self._workers))
        while len(tasks) < most and self._is_tiny(tasks[0]) and self._is_tiny(self._waiting[0]):
            tasks.append(self._waiting.popleft())
        worker.tasks, worker.fed_at = tasks, time.monotonic()
        sent = tasks if self._local_memory else list(map(_portable, tasks))
        memory = self._local_memory or fair_share(node.memory, node.cpus // self._threads)
        self._await(worker, worker.actor.solve_some.remote(sent, memory))

    def _is_tiny(self, task: Task) -> bool:
        """A user's code might hang at any task, and so hold back the results before it."""
        seconds = self._last_seconds.get((task.model.label, task.source.jobs), math.inf)
        return seconds < _TINY_SECONDS and not (task.model.runs_own_code or self._tries[task.key])

    def _failed_to_start(self, reason: str) -> None:
        self._failed_starts += 1
        if self._failed_starts >= _MOST_FAILED_STARTS + len(self._workers) and not self.busy:
            raise BatchlabError(f"Ray's workers keep failing to start: {reason}")

    def _final(self, tasks: list[Task], outcomes: list[Outcome]) -> list[Outcome]:
        """Those that stand. A task that crashed goes back to wait, while it has tries left."""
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
