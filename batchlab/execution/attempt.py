"""What is known about one try at a task, put together from the reports of its process."""

import json
import platform
import socket
import time
from typing import Any

from batchlab import __version__
from batchlab.execution.resources import cpu_name
from batchlab.results.plan import planned
from batchlab.results.record import Record
from batchlab.spec.task import Task

_PHASES = ("construction_time", "build_time", "solve_time")
_COUNTS = ("nodes", "iterations", "variables", "constraints", "batches")
_TEXTS = ("schedule_method", "bound_method", "solver_version")
_TRACE_POINTS = 50
_LONGEST_MESSAGE = 2000


class Attempt:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.facts: dict[str, Any] = {}
        self.started: float | None = None
        self.peak_memory = 0
        self._phase_began = 0.0
        self._spent: dict[str, float] = {}
        self._proved_after: float | None = None
        self._wall_time: float | None = None
        self._trace: list[tuple[float, float | None, float | None]] = []

    @property
    def ended(self) -> bool:
        return "ended" in self.facts

    def take(self, moment: float, facts: dict[str, Any]) -> None:
        if "started" in facts:
            self.started = moment
        if "phase" in facts or "ended" in facts:
            if phase := self.facts.pop("phase", None):
                self._spent[phase] = self._spent.get(phase, 0) + moment - self._phase_began
            self._phase_began = moment
        self.facts.update(facts)
        self.peak_memory = max(self.peak_memory, facts.get("own_peak", 0))
        if self.started is None:
            return
        if not facts.keys().isdisjoint(("makespan", "bound", "incumbent")):
            self._mark(moment - self.started)
        if "ended" in facts:
            self._wall_time = moment - self.started

    def record(self) -> Record:
        task, facts, source = self.task, self.facts, self.task.source
        status, message = self._verdict()
        makespan, bound = facts.get("makespan"), facts.get("bound")
        options = task.solver and task.solver.options
        measured: dict[str, Any] = {
            **{name: round(self._spent[name], 6) for name in _PHASES if name in self._spent},
            **{name: int(facts[name]) for name in _COUNTS if facts.get(name) is not None},
            **{name: facts.get(name) for name in _TEXTS},
        }
        return Record(
            **planned(task)._asdict(),
            **measured,
            time_limit=task.time_limit,
            memory_limit=task.memory_limit,
            fingerprint=source.fingerprint,
            solver_options=json.dumps(dict(options)) if options else None,
            threads=task.threads,
            method_key=task.method_key,
            status=status,
            message=message and message[:_LONGEST_MESSAGE],
            makespan=makespan,
            bound=bound,
            gap=100 * (makespan - bound) / makespan if makespan and bound else None,
            wall_time=None if self._wall_time is None else round(self._wall_time, 6),
            peak_memory=self.peak_memory or None,
            host=socket.gethostname(),
            cpu=cpu_name(),
            batchlab_version=__version__,
            python_version=platform.python_version(),
            finished_at=round(time.time(), 3),
            trace=_thinned(self._trace),
        )

    def _mark(self, seconds: float) -> None:
        makespan, bound = self.facts.get("makespan"), self.facts.get("bound")
        best = min((x for x in (makespan, self.facts.get("incumbent")) if x), default=None)
        self._trace.append((round(seconds, 4), best, bound))
        if makespan is None or makespan != bound:
            self._proved_after = None
        elif self._proved_after is None:
            self._proved_after = seconds

    def _verdict(self) -> tuple[str, str | None]:
        task, facts = self.task, self.facts
        late = facts.get("out_of_time") or (self._wall_time or 0) > task.time_limit
        if failure := facts.get("error") or facts.get("crash"):
            return "error", " ".join(filter(None, [failure, facts.get("message")]))
        if facts.get("out_of_memory") or self.peak_memory > (task.memory_limit or float("inf")):
            return "memory_limit", facts.get("message")
        if self._proved_after is not None and self._proved_after <= task.time_limit:
            return "optimal", None
        if late and "incumbent" in facts and "makespan" not in facts:
            return "time_limit", "The solver had a solution, but did not hand it over in time."
        if late:
            return "time_limit", facts.get("message")
        if task.model.relax and facts.get("bound") is not None:
            return "relaxed", None
        if facts.get("makespan") is not None:
            return "feasible", facts.get("message")
        return "error", "The solver stopped early without a result: check its options."


def _thinned(points: list[Any]) -> list[Any]:
    if len(points) <= _TRACE_POINTS:
        return points
    step = (len(points) - 1) / (_TRACE_POINTS - 1)
    return [points[round(k * step)] for k in range(_TRACE_POINTS)]
