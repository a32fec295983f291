"""One try at a task, judged outside the process in which the method ran."""

import json
import math
import platform
import socket
import time
from collections import defaultdict
from decimal import Decimal
from typing import Self

from batchlab import __version__
from batchlab.basics.errors import InvalidScheduleError
from batchlab.models.files.cell_text import in_units
from batchlab.models.problem.checker import Worth, assess
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Phase, Update, rank
from batchlab.models.problem.schedule import Schedule
from batchlab.models.searches.missing import Kernels

from ...results.experiment import planned
from ...results.figures import gap_between, latest_due_of, terms_of
from ...results.record import Record
from ...spec.task import Task
from ..resources import cpu_name
from .messages import Cause, Ended, Exited, Lacks, Loaded, Started
from .meters import Sampler
from .reasons import Reached, why_empty
from .trace import Trace

_LONGEST_MESSAGE = 2000
_PAUSED = "The task was stopped, or the machine slept, each time that it was tried."


class Attempt:
    """Takes the fork's messages. `worth` and `bound` are in whole units."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.instance: Instance | None = None
        self.schedule: Schedule | None = None
        self.worth: Worth | None = None  # known once the attempt is closed
        self.bound: int | None = None
        self.started: float | None = None
        self.ended: Ended | None = None
        self.lacks: list[Lacks] = []
        self.reads = ""  # as stored, if the sandbox notes files
        self._start: Started | None = None
        self._said = Update()
        self._trace = Trace()
        self._spent: dict[str, float] = defaultdict(float)
        self._phase: Phase | None = None
        self._phase_began = 0.0
        self._improved_after = 0.0
        self._wall_time: float | None = None
        self._cpu_time: float | None = None
        self._cpu_wait: float | None = None
        self._peak_memory = 0

    @classmethod
    def refused(cls, task: Task, reason: str) -> Self:
        """Of a task whose model cannot fit in its memory. It needs no closing."""
        attempt = cls(task)
        attempt.ended = Ended("too_large", reason)
        attempt._wall_time = 0.0
        return attempt

    @property
    def value(self) -> int | None:
        """Of the checked schedule."""
        return self.worth.value if self.worth else None

    @property
    def pid(self) -> int | None:
        """The fork's."""
        return self._start.pid if self._start else None

    @property
    def unloaded(self) -> Kernels:
        """The kernels that its method may call, and that are not compiled."""
        return self._start.unloaded if self._start else ()

    @property
    def cause(self) -> Cause | None:
        """Why it ended."""
        return self.ended.cause if self.ended else None

    @property
    def crashed(self) -> bool:
        """It ended for a reason that says nothing about the task, so it deserves another try."""
        return self.cause in ("crash", "paused")

    def take(self, moment: float, message: Started | Loaded | Lacks | Ended | Update) -> None:
        """`moment` is on the clock of `time.monotonic`."""
        seconds = moment - (self.started or moment)
        match message:
            case Started():
                self.started = moment
                self._start = message
                self._phase = "construction_time"
            case Loaded():
                self.instance = message.instance
                self._enter(None, seconds)
            case Lacks():
                self.lacks.append(message)
            case Ended():
                self.ended = message
                self._wall_time = seconds if self._start else None
                self._enter(None, seconds)
            case _:
                self._take_update(message, seconds)

    def close(self, sampler: Sampler, exited: Exited | None) -> None:
        """Check the schedule, and add up what the task used."""
        assert self.ended
        self._peak_memory = max(sampler.peak_memory, self.ended.peak_memory)
        if self._start:
            self._count_cpu(self._start, self.ended, sampler, exited)
        self._check_schedule()
        self._check_bound()

    def record(self) -> Record:
        """The result, in the user's units."""
        task = self.task
        model = task.model
        said = self._said
        instance = self.instance
        worth = self.worth
        status, message = self._verdict()
        makespan, value, bound, exactly = self._in_user_units()
        options = task.solver.options if task.solver else None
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
            message=_joined(message, exactly)[:_LONGEST_MESSAGE] or None,
            batches=self.schedule.batches if self.schedule else None,
            schedule_method=said.get("schedule_method") if self.schedule else None,
            bound_method=None if bound is None else said.get("bound_method"),
            solver_options=json.dumps(dict(options)) if options else None,
            threads=task.threads,
            memory_limit=task.memory_limit,
            fingerprint=task.source.fingerprint,
            solver_version=said.get("solver_version"),
            solver_settings=said.get("solver_settings"),
            batchlab_version=__version__,
            python_version=platform.python_version(),
            cpu=cpu_name(),
            finished_at=round(time.time(), 3),
            method_key=task.method_key,
            changed_files=task.changed_files,
            cpu_time=_rounded(self._cpu_time),
            cpu_wait=_rounded(self._cpu_wait),
            params=json.dumps(dict(model.params)) if model.params else None,
            start=model.start.label if model.start else None,
            value=value,
            latest_due=latest_due_of(instance) if instance else None,
            late=worth.late if worth else None,
            terms=terms_of(instance, worth) if instance and worth else None,
            trace=self._trace.points(value),
        )

    def _take_update(self, update: Update, seconds: float) -> None:
        said = self._said
        if "schedule" in update and self._rank(update, 0) >= self._rank(said, math.inf):
            return  # from one of the model's own processes, which knows nothing of the others
        only_breaks_a_tie = "schedule" in update and update.get("value") == said.get("value")
        if "schedule" not in update:  # a figure counts only with the schedule that has it
            update.pop("value", None)
            update.pop("late", None)
        if "whole_bound" not in update and not self.task.model.relax:
            update.pop("bound", None)
        said.update(update)
        if "phase" in update:
            self._enter(update["phase"], seconds)
        if "schedule" in update or "whole_bound" in update:
            self.schedule = said.get("schedule")
            self.bound = said.get("whole_bound")
            self._improved_after = self._improved_after if only_breaks_a_tie else seconds
        if "value" in update or "bound" in update or "incumbent" in update:
            self._trace.add(seconds, self._best_value(), said.get("bound"))

    def _rank(self, update: Update, default: float) -> tuple[float, int]:
        return rank(self.task.source.objective, update.get("value", default), update.get("late"))

    def _best_value(self) -> float | None:
        """The better of the schedule's value and the solver's own figure for its incumbent."""
        values = self._said.get("value"), self._said.get("incumbent")
        return min((value for value in values if value is not None), default=None)

    def _enter(self, phase: Phase | None, seconds: float) -> None:
        if self._phase:
            self._spent[self._phase] += seconds - self._phase_began
        self._phase = phase
        self._phase_began = seconds

    def _check_schedule(self) -> None:
        if not self.instance or not self.schedule:
            return
        try:
            self.worth = assess(self.instance, self.schedule)
        except InvalidScheduleError as error:
            self.schedule = None
            self.ended = Ended("error", str(error))

    def _check_bound(self) -> None:
        assert self.ended
        if self.value is not None and self.bound is not None and self.bound > self.value:
            message = "The bound lies above a verified schedule's value, so the model is wrong."
            self.bound = None
            self.ended = Ended("error", self.ended.message or message)

    def _count_cpu(
        self, start: Started, ended: Ended, sampler: Sampler, exited: Exited | None
    ) -> None:
        if ended.usage:
            cpu_at_end = ended.usage.cpu
        elif exited:
            cpu_at_end = exited.cpu
        else:
            return
        orphans_cpu = exited.orphans_cpu if exited else 0
        self._cpu_time = max(0.0, cpu_at_end - start.usage.cpu + orphans_cpu)
        if start.usage.wait is None:
            return
        wait_at_end = ended.usage.wait if ended.usage else sampler.waits.get(start.pid)
        forks_wait = max(0.0, (wait_at_end or 0) - start.usage.wait)
        waits = sampler.waits | {start.pid: forks_wait}
        # A task's own processes also wait for each other, while it has all its CPUs.
        unused = (self._wall_time or 0) - self._cpu_time / self.task.threads
        self._cpu_wait = max(0.0, min(sum(waits.values()), unused))

    def _verdict(self) -> tuple[str, str | None]:
        """The record's status and message."""
        assert self.ended
        task = self.task
        said = self._said
        cause = self.cause
        remark = said.get("message")
        late = said.get("out_of_time") or (self._wall_time or 0) > task.time_limit
        if cause in ("error", "crash", "paused"):
            failure = _PAUSED if cause == "paused" else self.ended.message
            return "error", _joined(failure, remark)
        if cause == "too_large":
            return "memory_limit", self.ended.message
        if cause == "out_of_memory" or self._peak_memory > (task.memory_limit or math.inf):
            return "memory_limit", _joined(self._why_empty("memory_limit"), remark)
        if self._gap() == 0 and self._improved_after <= task.time_limit:
            return "optimal", None
        if late:
            return "time_limit", _joined(self._why_empty("time_limit"), remark)
        if task.model.relax and said.get("bound") is not None:
            return "relaxed", None
        if self.schedule:
            return "feasible", remark
        return "error", remark or "The solver stopped early without a result: check its options."

    def _why_empty(self, status: str) -> str | None:
        """None if the task has a schedule, or a relaxation its value."""
        has_value = self.task.model.relax and self._said.get("bound") is not None
        if self.schedule or has_value:
            return None
        reached = Reached(self.instance is not None, "solve_time" in self._spent, self._said)
        return why_empty(self.task, status, reached)

    def _gap(self) -> float | None:
        """In percent. It is 0 only if the integers are equal."""
        if self.instance is None or self.value is None or self.bound is None:
            return None
        return gap_between(self.value, self.bound, self.instance.value_offset)

    def _in_user_units(self) -> tuple[float | None, float | None, float | None, str]:
        """Makespan, value and bound, and a remark if they have more digits than a float holds."""
        instance = self.instance
        if self.task.model.relax or not instance:
            return None, None, self._said.get("bound"), ""
        makespan = self.worth.makespan if self.worth else None
        figures = {"makespan": makespan, instance.objective: self.value, "bound": self.bound}
        shown = {}
        remarks = []
        for name, whole in figures.items():
            if whole is None:
                continue
            is_time = name == "makespan"
            exact = in_units(whole, instance.time_scale if is_time else instance.value_scale)
            shown[name] = instance.user_time(whole) if is_time else instance.user_value(whole)
            rounding_error = Decimal(str(shown[name])) - Decimal(exact)
            if rounding_error:
                remarks.append(
                    f"The {name if name.isidentifier() else 'value'} is exactly {exact}."
                )
            if name == "bound" and rounding_error > 0 and self.bound != self.value:
                shown[name] = math.nextafter(shown[name], -math.inf)  # so that it stays a bound
        remark = " ".join(remarks)
        return shown.get("makespan"), shown.get(instance.objective), shown.get("bound"), remark


def _joined(*sentences: str | None) -> str:
    return " ".join(sentence for sentence in sentences if sentence)


def _rounded(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 6)
