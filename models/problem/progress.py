"""What a method has found so far. It is published at once, as the method may be killed any time."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, TypedDict, Unpack

from batchlab.basics.errors import SolverError

from .checker import assess
from .instance import Instance
from .schedule import Given, Schedule

Phase = Literal["construction_time", "build_time", "solve_time"]


class Update(TypedDict, total=False):
    """All that a method can say. Times and bounds are in the user's units, as in the record."""

    schedule: Schedule
    makespan: float
    value: float  # of the objective, to which the bounds refer
    batches: int
    late: int | None  # jobs that end after their due date
    schedule_method: str
    bound: float | None
    whole_bound: int | None  # the same in the instance's units; a relaxation has none
    bound_method: str | None
    incumbent: float  # a solver's own figure for a solution that it has not handed over
    nodes: int
    iterations: int
    variables: int
    constraints: int
    solver_version: str
    solver_settings: str  # JSON: the options that batchlab chose for this model
    first_lp_solved: bool
    numbers_too_large: bool  # they have made the solver fail, or give a schedule that is invalid
    message: str
    phase: Phase | None
    out_of_time: bool


Listener = Callable[[Update], None]


class Progress:
    """The deadline of one attempt on one instance, and its best schedule and bound.

    `makespan`, `value` and `bound` are in the instance's whole units. The `value` is that of
    the instance's objective, and `bound` is a lower bound on it. `late` is the number of late jobs.

    Args:
        instance: What is solved. The attribute `instance` is a copy that a method may change:
            schedules are checked against another.
        deadline: On the clock of `time.monotonic`.
        listener: Gets each change as an `Update`.

    >>> progress = Progress(Instance.from_jobs(8, [(2, 7), (6, 1)]))
    >>> progress.offer([[(2, 7), (6, 1)]], "by hand")
    True
    >>> progress.prove(7, "the longest job")
    >>> progress.proved
    True
    """

    def __init__(
        self, instance: Instance, deadline: float = math.inf, listener: Listener | None = None
    ) -> None:
        self._judged = instance.copy()
        self.instance = instance.copy()
        self.deadline = deadline
        self.schedule: Schedule | None = None
        self.makespan: int | None = None
        self.value: int | None = None
        self.bound: int | None = None
        self.late: int | None = None
        self.facts = Update()  # the latest of all that was reported
        self._listener = listener

    @property
    def remaining(self) -> float:
        """Seconds to the deadline; negative after it."""
        return self.deadline - time.monotonic()

    @property
    def proved(self) -> bool:
        """Whether the best schedule meets the bound."""
        return self.value is not None and self.value == self.bound

    @property
    def is_over(self) -> bool:
        """Whether nothing is left to prove, or no time to prove it in."""
        return self.proved or self.remaining <= 0

    @property
    def bound_method(self) -> str | None:
        """What proved the bound."""
        return self.facts.get("bound_method")

    def offer(self, schedule: Given, method: str = "own") -> bool:
        """Verify a schedule, keep it if it is the best so far, and say whether it was.

        Of two with the same maximum lateness, the one with fewer late jobs is the better.

        Args:
            schedule: A `Schedule`, or one list of (size, processing time) pairs per batch. With
                several machines, one such list of batches per machine.
            method: What found it, for the record's `schedule_method`.
        """
        judged = self._judged
        schedule = Schedule.of(schedule, judged.machines, judged.is_ordered)
        makespan, value, _, late = assess(judged, schedule)
        known = math.inf if self.value is None else self.value
        if rank(judged.objective, value, late) >= rank(judged.objective, known, self.late):
            return False
        self.schedule = schedule
        self.makespan = makespan
        self.value = value
        self.late = late
        self.note(
            schedule=schedule,
            makespan=judged.user_time(makespan),
            value=judged.user_value(value),
            late=late,
            batches=schedule.batches,
            schedule_method=method,
        )
        self._refuse_crossing()
        return True

    def prove(self, bound: float, method: str = "own") -> None:
        """Take note that no schedule's value is below `bound`. This is taken on trust.

        Args:
            bound: A fraction is rounded down.
            method: What proved it, for the record's `bound_method`.
        """
        # A makespan is above 0, but a sum may be 0, and the bound 0 is then its proof.
        says_nothing = -self._judged.value_offset - (self._judged.goal is not None)
        known = says_nothing if self.bound is None else self.bound
        if bound >= known + 1:
            whole = math.floor(bound)
            self.bound = whole
            self._refuse_crossing()
            self.note(bound=self._judged.user_value(whole), whole_bound=whole, bound_method=method)

    def retract_bound(self) -> None:
        """Take back all that was proved."""
        self.bound = None
        self.note(bound=None, whole_bound=None, bound_method=None)

    def ran_out_of_time(self) -> None:
        """Say that the method stops because of the deadline, with work left to do."""
        self.note(out_of_time=True)

    def note(self, **update: Unpack[Update]) -> None:
        """Publish `nodes`, `iterations`, `variables`, `constraints` or a `message`."""
        self.facts.update(update)
        if self._listener:
            self._listener(update)

    @contextmanager
    def phase(self, field: Phase) -> Iterator[None]:
        """Count the time spent inside as the record's `field`, such as "construction_time"."""
        outer = self.facts.get("phase")
        self.note(phase=field)
        try:
            yield
        finally:
            self.note(phase=outer)

    def _refuse_crossing(self) -> None:
        if self.bound is None or self.value is None or self.bound <= self.value:
            return
        bound = self._judged.user_value(self.bound)
        self.retract_bound()
        raise SolverError(
            f"The bound {bound} lies above a verified schedule's {self._judged.objective} "
            f"{self._judged.user_value(self.value)}, so the model or the solver is wrong."
        )


def rank(objective: str, value: float, late: int | None) -> tuple[float, int]:
    """The better of two schedules has the lower."""
    return value, (late or 0) if objective == "lateness" else 0


def share_of(deadline: float, share: float, most: float = math.inf) -> float:
    """The moment when this share of the time to the deadline is gone, or `most` seconds are."""
    now = time.monotonic()
    return now + min(most, share * (deadline - now))
