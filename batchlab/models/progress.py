"""What a method has found so far. It is published at once, as the method may be killed any time."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from batchlab.models.checker import check
from batchlab.models.errors import SolverError
from batchlab.models.instance import Instance
from batchlab.models.schedule import Schedule

Listener = Callable[[dict[str, Any]], None]


class Progress:
    """The deadline of one attempt on one instance, and its best schedule and bound.

    `deadline` is on the clock of `time.monotonic`. Makespans and bounds are in the instance's
    integer units. `listener` gets each change, as a dict of the record's fields.
    """

    def __init__(
        self, instance: Instance, deadline: float = math.inf, listener: Listener | None = None
    ) -> None:
        self.instance = instance
        self.deadline = deadline
        self.schedule: Schedule | None = None
        self.makespan: int | None = None
        self.bound: int | None = None
        self.facts: dict[str, Any] = {}
        self._listener = listener

    @property
    def remaining(self) -> float:
        """Seconds to the deadline; negative after it."""
        return self.deadline - time.monotonic()

    @property
    def proved(self) -> bool:
        return self.makespan is not None and self.makespan == self.bound

    @property
    def bound_method(self) -> str | None:
        return self.facts.get("bound_method")

    def offer(self, schedule: Schedule, method: str) -> bool:
        """Verify a schedule, keep it if it is the best so far, and say whether it was."""
        makespan = check(self.instance, schedule)
        if self.makespan is not None and makespan >= self.makespan:
            return False
        self.schedule, self.makespan = schedule, makespan
        self.note(
            schedule=schedule,
            makespan=self.instance.user_time(makespan),
            batches=schedule.batches,
            schedule_method=method,
        )
        self._refuse_crossing()
        return True

    def prove(self, bound: int, method: str) -> None:
        """Take note that no schedule is shorter than `bound`."""
        if bound > (self.bound or 0):
            self.bound = int(bound)
            self._refuse_crossing()
            self.note(bound=self.instance.user_time(self.bound), bound_method=method)

    def ran_out_of_time(self) -> None:
        """Say that the method stops because of the deadline, with work left to do."""
        self.note(out_of_time=True)

    def note(self, **facts: Any) -> None:
        """Publish fields of the record, such as `nodes` or `variables`."""
        self.facts.update(facts)
        if self._listener:
            self._listener(facts)

    @contextmanager
    def phase(self, field: str) -> Iterator[None]:
        """Count the time spent inside as `construction_time`, `build_time` or `solve_time`."""
        outer = self.facts.get("phase")
        self.note(phase=field)
        try:
            yield
        finally:
            self.note(phase=outer)

    def _refuse_crossing(self) -> None:
        if self.bound is None or self.makespan is None or self.bound <= self.makespan:
            return
        bound, self.bound = self.instance.user_time(self.bound), None
        self.note(bound=None, bound_method=None)
        raise SolverError(
            f"The bound {bound} lies above a verified schedule's makespan "
            f"{self.instance.user_time(self.makespan)}, so the model or the solver is wrong."
        )
