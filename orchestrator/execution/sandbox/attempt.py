"""One try at a task, judged outside the process in which the method ran."""

import json
import math
import platform
import socket
import time
from collections import defaultdict
from decimal import Decimal

from batchlab import __version__
from batchlab.basics.errors import InvalidScheduleError
from batchlab.models.files.cell_text import in_units
from batchlab.models.problem.checker import assess
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Phase, Update
from batchlab.models.problem.schedule import Schedule

from ...results.experiment import planned
from ...results.record import Record
from ...spec.task import Task
from ..resources import cpu_name
from .messages import Cause, Ended, Exited, Loaded, Started
from .meters import Sampler
from .trace import Trace

_LONGEST_MESSAGE = 2000
_PAUSED = "The task was stopped, or the machine slept, each time that it was tried."


class Attempt:
    """Takes the fork's messages. `makespan`, `value` and `bound` are in whole units."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.instance: Instance | None = None
        self.schedule: Schedule | None = None
        self.makespan: int | None = None  # these two are known once the attempt is closed
        self.value: int | None = None
        self.bound: int | None = None
        self.started: float | None = None
        self.ended: Ended | None = None
        self._start: Started | None = None
        self._said = Update()
        self._trace = Trace()
        self._spent: dict[str, float] = defaultdict(float)
        self._phase: Phase | None = None
        self._phase_began = self._improved_after = 0.0
        self._wall_time: float | None = None
        self._cpu_time: float | None = None
        self._cpu_wait: float | None = None
        self._peak_memory = 0

    @property
    def pid(self) -> int | None:
        """The fork's."""
        return self._start and self._start.pid

    @property
    def cause(self) -> Cause | None:
        """Why it ended."""
        return self.ended and self.ended.cause

    @property
    def crashed(self) -> bool:
        """It ended for a reason that says nothing about the task, so it deserves another try."""
        return self.cause in ("crash", "paused")

    def take(self, moment: float, message: Started | Loaded | Ended | Update) -> None:
        """`moment` is on the clock of `time.monotonic`."""
        seconds = moment - (self.started or moment)
        match message:
            case Started():
                self.started, self._start, self._phase = moment, message, "construction_time"
            case Loaded():
                self.instance = message.instance
                self._enter(None, seconds)
            case Ended():
                self.ended, self._wall_time = message, seconds if self._start else None
                self._enter(None, seconds)
            case _:
                self._take_update(message, seconds)

    def close(self, sampler: Sampler, exited: Exited | None) -> None:
        """Check the schedule, and add up what the task used."""
        assert self.ended
        self._peak_memory = max(sampler.peak_memory, self.ended.peak_memory)
        if self._start:
            self._count_cpu(self._start, self.ended, sampler, exited)
        try:
            if self.instance and self.schedule:
                self.makespan, self.value = assess(self.instance, self.schedule)
        except InvalidScheduleError as error:
            self.schedule, self.ended = None, Ended("error", str(error))
        if self.value is not None and self.bound is not None and self.bound > self.value:
            message = "The bound lies above a verified schedule's value, so the model is wrong."
            self.bound, self.ended = None, Ended("error", self.ended.message or message)

    def record(self) -> Record:
        """The result, in the user's units."""
        task, said, model = self.task, self._said, self.task.model
        status, message = self._verdict()
        makespan, value, bound, exactly = self._in_user_units()
        due = self.instance if self.instance and self.instance.dues is not None else None
        options = task.solver and task.solver.options
        return Record(
            **planned(task)._asdict(),
            time_limit=task.time_limit,
            status=status,
            makespan=makespan,
            bound=bound,
            gap=self._gap(),
            nodes=said.get("nodes"),
            iterations=said.get("iterations"),
            variables=said.get("variables"),
            constraints=said.get("constraints"),
            construction_time=_rounded(self._spent.get("construction_time")),
            build_time=_rounded(self._spent.get("build_time")),
            solve_time=_rounded(self._spent.get("solve_time")),
            wall_time=_rounded(self._wall_time),
            peak_memory=self._peak_memory or None,
            host=socket.gethostname(),
            message=" ".join(filter(None, [message, exactly]))[:_LONGEST_MESSAGE] or None,
            batches=self.schedule.batches if self.schedule else None,
            schedule_method=said.get("schedule_method") if self.schedule else None,
            bound_method=None if bound is None else said.get("bound_method"),
            solver_options=json.dumps(dict(options)) if options else None,
            threads=task.threads,
            memory_limit=task.memory_limit,
            fingerprint=task.source.fingerprint,
            solver_version=said.get("solver_version"),
            batchlab_version=__version__,
            python_version=platform.python_version(),
            cpu=cpu_name(),
            finished_at=round(time.time(), 3),
            method_key=task.method_key,
            cpu_time=_rounded(self._cpu_time),
            cpu_wait=_rounded(self._cpu_wait),
            params=json.dumps(dict(model.params)) if model.params else None,
            start=model.start.label if model.start else None,
            objective="lateness" if "due" in task.source.features else "makespan",
            value=value,
            latest_due=due.user_time(due.latest_due) if due else None,
            trace=self._trace.points(value),
        )

    def _take_update(self, update: Update, seconds: float) -> None:
        said = self._said
        if "schedule" in update and update.get("value", 0) >= said.get("value", math.inf):
            return  # from one of the model's own processes, which knows nothing of the others
        if "schedule" not in update:  # a figure counts only with the schedule that has it
            update.pop("value", None)
        if "whole_bound" not in update and not self.task.model.relax:
            update.pop("bound", None)
        said.update(update)
        if "phase" in update:
            self._enter(update["phase"], seconds)
        if "schedule" in update or "whole_bound" in update:
            self.schedule, self.bound = said.get("schedule"), said.get("whole_bound")
            self._improved_after = seconds
        if not update.keys().isdisjoint(("value", "bound", "incumbent")):
            found = (x for x in (said.get("value"), said.get("incumbent")) if x is not None)
            self._trace.add(seconds, min(found, default=None), said.get("bound"))

    def _enter(self, phase: Phase | None, seconds: float) -> None:
        if self._phase:
            self._spent[self._phase] += seconds - self._phase_began
        self._phase, self._phase_began = phase, seconds

    def _count_cpu(
        self, start: Started, ended: Ended, sampler: Sampler, exited: Exited | None
    ) -> None:
        cpu = ended.usage.cpu if ended.usage else exited and exited.cpu
        if cpu is None:
            return
        self._cpu_time = max(0.0, cpu - start.usage.cpu + (exited.orphans_cpu if exited else 0))
        if start.usage.wait is not None:
            own = ended.usage.wait if ended.usage else sampler.waits.get(start.pid)
            waits = sampler.waits | {start.pid: max(0.0, (own or 0) - start.usage.wait)}
            # A task's own processes also wait for each other, while it has all its CPUs.
            unused = (self._wall_time or 0) - self._cpu_time / self.task.threads
            self._cpu_wait = max(0.0, min(sum(waits.values()), unused))

    def _verdict(self) -> tuple[str, str | None]:
        assert self.ended
        task, said, cause, remark = self.task, self._said, self.cause, self._said.get("message")
        late = said.get("out_of_time") or (self._wall_time or 0) > task.time_limit
        if cause in ("error", "crash", "paused"):
            failure = _PAUSED if cause == "paused" else self.ended.message
            return "error", " ".join(filter(None, [failure, remark]))
        if cause == "out_of_memory" or self._peak_memory > (task.memory_limit or math.inf):
            return "memory_limit", remark
        if self._gap() == 0 and self._improved_after <= task.time_limit:
            return "optimal", None
        if late and "incumbent" in said and not self.schedule:
            return "time_limit", "The solver had a solution, but did not hand it over in time."
        if late:
            return "time_limit", remark
        if task.model.relax and said.get("bound") is not None:
            return "relaxed", None
        if self.schedule:
            return "feasible", remark
        return "error", remark or "The solver stopped early without a result: check its options."

    def _gap(self) -> float | None:
        """In percent. It is 0 only if the integers are equal."""
        if self.instance is None or self.value is None or self.bound is None:
            return None
        return 100 * (self.value - self.bound) / (self.value + self.instance.latest_due)

    def _in_user_units(self) -> tuple[float | None, float | None, float | None, str]:
        """Makespan, value and bound, and a remark if they have more digits than a float holds."""
        if self.task.model.relax or not (instance := self.instance):
            return None, None, self._said.get("bound"), ""
        whole = {"makespan": self.makespan, instance.objective: self.value, "bound": self.bound}
        exact = {k: in_units(x, instance.time_scale) for k, x in whole.items() if x is not None}
        shown = {k: instance.user_time(x) for k, x in whole.items() if x is not None}
        off = {k: error for k in exact if (error := Decimal(str(shown[k])) - Decimal(exact[k]))}
        if off.get("bound", 0) > 0 and self.bound != self.value:
            shown["bound"] = math.nextafter(shown["bound"], -math.inf)
        remark = " ".join(f"The {name} is exactly {exact[name]}." for name in off)
        return shown.get("makespan"), shown.get(instance.objective), shown.get("bound"), remark


def _rounded(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 6)
