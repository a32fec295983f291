"""`--budget`: passes over the grid under rising time limits, until the time is used up.

The table that a budget leaves is the one that `--set time_limit=L` would have given, for the
highest L at which a pass was completed. docs/running.md has the reasoning.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Context

from batchlab.basics.clock import since_boot
from batchlab.basics.errors import InputError, located
from batchlab.basics.wording import say
from batchlab.models.methods.declarations import placeholders

from ..results.record import Record
from ..results.resume import Plan, make_plan
from ..spec.task import Task
from ..spec.units import parse_seconds
from .display import roughly
from .own_code import review
from .request import Request

# What is set aside, in seconds.
_RAY_START = 5.0
_POOL_START = 3.0  # new workers load their libraries
_OVERRUN = 1.5  # of a task beyond its limit: the grace, and a new process after the kill
_PATIENCE = 5.0  # with heuristics that were expected to stop by themselves
_RAY_STOP = 2.5
_MLFLOW = 4.0
_EXIT = 1.0
_END_PER_TASK = 0.0003  # for the table and MLflow's summaries
_SHARE = 0.98  # of the time left, that a pass may plan with

_CLOCK_STEP = 1.0  # a wall clock that is set by more spoils the records' dates

_LEAST_LIMIT = 0.5
_FIRST_LIMIT = 1.0
_TRIAL = 1 / 8  # a trial pass has this part of the limit that the time left would allow
_TRIAL_GAIN = 3.0  # the factor by which a trial pass must raise the limit
_LAST_GAIN = 1.2  # the same for a pass that takes all the time left


@dataclass(frozen=True)
class Budget:
    """A length of time from `began`, on `clock`. Only records' dates are on `wall_clock`."""

    seconds: float
    began: float
    clock: Callable[[], float] = since_boot
    wall_clock: Callable[[], float] = time.time

    @property
    def left(self) -> float:
        """Seconds until the process must begin to exit."""
        return self.began + self.seconds - _EXIT - self.clock()


def parse_budget(text: str) -> float:
    """Seconds, from a length as a spec writes it."""
    with located("--budget"):
        return parse_seconds(text)


class Passes:
    """Chooses each pass's limit. `history` is the journal's, and grows as the tasks end."""

    def __init__(
        self,
        request: Request,
        history: Sequence[Record],
        default_memory: int | None,
        budget: Budget,
        tracking: bool,
    ) -> None:
        self._request = request
        self._history = history
        self._review = review(request, history)
        self._memory = default_memory
        self._budget = budget
        self._earlier = len(history)
        for_mlflow = _MLFLOW if tracking else 0.0
        self._end = _RAY_STOP + for_mlflow + _END_PER_TASK * len(request.tasks)
        self._full = request.tasks[0].time_limit
        self._least = min(_least_limit(request.tasks), self._full)
        self._overrun = _OVERRUN
        self._pool_start = _POOL_START
        self._unpredictable: set[str] = set()  # methods that did not stop when expected to
        whole = (limit for limit in self._used_limits() if not self._plan(limit, 0).todo)
        self.reached = next(whole, 0.0)  # the highest limit at which every task has a result

    @property
    def left(self) -> float:
        """Seconds that remain for solving."""
        return self._budget.left - self._end

    def worth_starting(self, workers: int, ray_runs: bool = False) -> bool:
        """Is there time for a pass? If not, and there is no table yet, raise `InputError`."""
        seconds = self.left - (0 if ray_runs else _RAY_START)
        if self._choose(seconds, workers):
            return True
        if self.reached:
            return False
        todo = self._plan(self._least).todo
        needed = self._budget.seconds + self._duration(todo, workers) / _SHARE - seconds + 1
        enough = f"{math.ceil(needed / 60)}m" if needed > 120 else f"{math.ceil(needed)}s"
        raise InputError(
            f"A budget of {roughly(self._budget.seconds)} is too small for one pass: "
            f"{len(todo)} tasks of {self._least:g} s on {workers} worker(s) need --budget "
            f"{enough}. Raise it, or choose fewer tasks with --where or --set replicates=N."
        )

    def spend(
        self, workers: Callable[[], int], run: Callable[[Plan, float], Sequence[float]]
    ) -> None:
        """Make passes while a higher limit can be had.

        `run` gets a plan and the seconds after which to drop what is still running. It returns,
        for each task that hit its limit, how much longer than that it kept its worker.
        """
        limit = self._choose(self.left, workers())
        if not limit and not self.reached:
            limit = self._least  # after a slow start, some results are better than none
        while limit and self.left > 0:
            if self._make_pass(self._plan(limit), workers(), run):
                self.reached = limit
            limit = self._choose(self.left, workers())

    def table(self) -> Plan:
        """The records to leave current. Those of a pass that was cut short are not among them."""
        begun = (record.time_limit for record in self._history[self._earlier :])
        return self._plan(self.reached or min(begun, default=self._full), tried_from=0)

    def _make_pass(
        self, work: Plan, workers: int, run: Callable[[Plan, float], Sequence[float]]
    ) -> bool:
        """Return whether it was completed."""
        limit = work.tasks[0].time_limit
        quick = self._quick()
        if work.todo:
            say(f"A pass at {limit:g} s: {len(work.todo)} tasks, with {roughly(self.left)} left.")
        # These go first and on a short leash, so that a wrong guess costs little.
        quick_tasks = [task for task in work.todo if task.key in quick]
        if quick_tasks:
            seconds = min(self.left, self._duration(quick_tasks, workers) + _PATIENCE)
            late = self._left_by(run, replace(work, todo=quick_tasks), seconds)
            if late:
                self._unpredictable |= {task.method_key for task in late}
                return False
            work = self._plan(limit)
            if self._duration(work.todo, workers) > self.left:
                self._unpredictable |= {task.method_key for task in quick_tasks}
                return False
        if not work.todo:
            return True
        late = self._left_by(run, work, self.left)
        if late:
            say(f"The budget ended before {len(late)} task(s) of the pass at {limit:g} s did.")
        return not late

    def _left_by(
        self, run: Callable[[Plan, float], Sequence[float]], work: Plan, seconds: float
    ) -> list[Task]:
        """Run the tasks, and return those for which the time did not suffice."""
        before = len(self._history)
        began = self._budget.clock()
        began_on_wall = self._budget.wall_clock()
        overruns = sorted(run(work, seconds))
        self._learn_pool_start(self._history[before:], began_on_wall, self._budget.clock() - began)
        if overruns:
            upper_quartile = overruns[3 * (len(overruns) - 1) // 4]
            self._overrun = max(_OVERRUN, upper_quartile)
        ended = {record.key for record in self._history[before:]}
        return [task for task in work.todo if task.key not in ended]

    def _learn_pool_start(self, records: Sequence[Record], began: float, elapsed: float) -> None:
        """On a busy machine workers start slowly, and a pass that ends late is lost whole."""
        stepped_by = self._budget.wall_clock() - began - elapsed
        if abs(stepped_by) > _CLOCK_STEP:
            return
        starts = [
            record.finished_at - record.wall_time - began
            for record in records
            if record.finished_at and record.wall_time
        ]
        # Another node's clock may be wrong, and a restored record is from before the pass.
        believable = [start for start in starts if 0 <= start <= elapsed]
        self._pool_start = max(_POOL_START, min(believable, default=0))

    def _choose(self, seconds: float, workers: int) -> float:
        """The next limit, or 0 if no pass fits even with every task taking all of its limit."""
        seconds *= _SHARE
        best = self._highest_new_limit(seconds, workers)
        # A limit that was used before is cheaper by the results that it has.
        for limit in dict.fromkeys([self._full, *self._used_limits()]):
            if limit > best and limit >= self.reached:
                todo = self._plan(limit).todo
                if (todo or limit > self.reached) and self._duration(todo, workers) <= seconds:
                    best = limit
        if best == self._full or best in self._used_limits():
            return best
        # A trial settles the easy tasks cheaply, and so leaves more for each of the others.
        trial = _rounded(best * _TRIAL)
        if not self.reached:
            return max(trial, min(best, _FIRST_LIMIT))
        return trial if trial >= _TRIAL_GAIN * self.reached else best

    def _highest_new_limit(self, seconds: float, workers: int) -> float:
        least = max(self._least, _LAST_GAIN * self.reached)
        if least >= self._full:
            return 0
        todo = self._plan(least).todo
        spare = seconds - self._duration(todo, workers)
        if spare < 0:
            return 0
        quick = self._quick()
        slow_tasks = [task for task in todo if task.key not in quick]
        rounds = math.ceil(len(slow_tasks) / workers)
        if not rounds:
            return self._full
        limit = min(self._full, _rounded(least + spare / rounds))
        return limit if limit > self.reached else 0

    def _duration(self, tasks: Sequence[Task], workers: int) -> float:
        """The longest that the tasks, which share a limit, should take."""
        quick = self._quick()
        short = [quick[task.key] for task in tasks if task.key in quick]
        seconds = 0.0
        if short:
            seconds += self._pool_start + sum(short) / workers + max(short)
        rounds = math.ceil((len(tasks) - len(short)) / workers)
        if rounds:
            seconds += self._pool_start + rounds * (tasks[0].time_limit + self._overrun)
        return seconds

    def _quick(self) -> dict[str, float]:
        """The seconds to allow each heuristic that last stopped long before its limit."""
        latest = {record.key: record for record in self._history}
        return {
            key: 2 * record.wall_time + 0.05
            for key, record in latest.items()
            if record.status == "feasible"
            and record.wall_time is not None
            and record.wall_time < record.time_limit / 4
            and record.method_key not in self._unpredictable
        }

    def _used_limits(self) -> list[float]:
        keys = {task.key for task in self._request.tasks}
        limits = {record.time_limit for record in self._history if record.key in keys}
        return sorted((limit for limit in limits if limit <= self._full), reverse=True)

    def _plan(self, limit: float, tried_from: int | None = None) -> Plan:
        tasks = [replace(task, time_limit=limit) for task in self._request.tasks]
        since = self._earlier if tried_from is None else tried_from
        return make_plan(
            tasks, self._history, self._request.retry, self._memory, since, self._review
        )


def _least_limit(tasks: Sequence[Task]) -> float:
    """A program may read its limit as an integer, so a whole one must stay whole."""
    commands = (task.model.command for task in tasks if task.model.command)
    is_told = any("time_limit" in placeholders(command) for command in commands)
    return 1.0 if is_told and tasks[0].time_limit % 1 == 0 else _LEAST_LIMIT


def _rounded(seconds: float) -> float:
    """Down to two digits, as a paper would state it, and from 1 on to whole seconds."""
    digits = 1 if 1 <= seconds < 10 else 2
    return float(Context(prec=digits, rounding=ROUND_DOWN).create_decimal(f"{seconds:.6f}"))
