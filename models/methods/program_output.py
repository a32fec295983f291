"""The schedules and bounds among the lines that a user's program prints."""

import math
import re
import sys
from contextlib import suppress

import numpy as np

from batchlab.basics.errors import InvalidScheduleError
from batchlab.basics.wording import clipped

from ..problem.instance import Integers
from ..problem.progress import Progress
from ..problem.schedule import Columns, Schedule


class Output:
    """Takes a program's schedules and bounds, and passes its other lines on to the log."""

    def __init__(self, progress: Progress, kinds: Integers, name: str) -> None:
        self.progress = progress
        self._kinds = kinds
        self._name = name
        self.longest = 10_000 + 100 * len(kinds)  # with colours around each number

    def read(self, line: bytes) -> None:
        """A line that begins like ours must be right, unless it is a progress line."""
        text = line.decode(errors="replace").strip()
        is_progress = line.endswith(b"\r")
        if text.startswith(("batches:", "bound:")) and not is_progress:
            self._take(text)
        elif not self._take_if_right(text):
            sys.stdout.buffer.write(line.removesuffix(b"\r") + b"\n")

    def _take_if_right(self, text: str) -> bool:
        """A schedule counts behind other text too, since it is checked. `upper bound:` must not."""
        start = 0 if text.startswith("bound:") else text.rfind("batches:")
        if start < 0:
            return False
        try:
            self._take(text[start:])
        except InvalidScheduleError:
            return False
        return True

    def _take(self, text: str) -> None:
        key, _, rest = text.partition(":")
        try:
            if key == "batches":
                self.progress.offer(self._schedule(rest), self._name)
            else:
                self.progress.prove(_bound(rest), self._name)
        except InvalidScheduleError as error:
            shown = clipped(text, 80)
            raise InvalidScheduleError(f"{self._name} printed {shown!r}. {error}") from None

    def _schedule(self, text: str) -> Schedule:
        batches, machines = _split_batches(text)
        numbers = np.array([int(number) for batch in batches for number in batch], np.int64)
        _check_each_job_once(numbers, len(self._kinds))
        kinds = self._kinds[numbers - 1]
        lengths = np.array([len(batch) for batch in batches])
        columns = Columns.of_jobs(self.progress.instance, kinds, lengths, np.array(machines))
        return Schedule.from_columns(columns)


def _split_batches(text: str) -> tuple[list[list[str]], list[int]]:
    """The jobs' numbers in each batch, and its machine. `;` ends a machine, and `|` a batch."""
    stray = re.search(r"[^0-9\s|;]\S{0,20}|[0-9]{19}", text)
    if stray:
        raise InvalidScheduleError(
            f"{stray[0]!r} is no job's number: write it like 'batches: 1 4 | 2 3'."
        )
    batches = []
    machines = []
    for machine, machine_text in enumerate(text.split(";")):
        for batch_text in machine_text.split("|"):
            batch = batch_text.split()
            if batch:
                batches.append(batch)
                machines.append(machine)
    return batches, machines


def _check_each_job_once(numbers: Integers, jobs: int) -> None:
    outside = numbers[(numbers < 1) | (numbers > jobs)]
    if len(outside):
        raise InvalidScheduleError(f"There is no job {outside[0]}: count from 1 to {jobs}.")
    uses = np.bincount(numbers - 1, minlength=jobs)
    wrong = np.flatnonzero(uses != 1)
    if len(wrong):
        raise InvalidScheduleError(
            f"Invalid schedule: it has job {wrong[0] + 1} {uses[wrong[0]]} times, not once."
        )


def _bound(text: str) -> float:
    with suppress(ValueError):
        bound = float(text)
        if bound < math.inf:
            return bound
    raise InvalidScheduleError("That is no number: write it like 'bound: 120'.")
