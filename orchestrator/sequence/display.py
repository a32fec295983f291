"""Progress of a run, on standard error: a live bar on a terminal, plain lines elsewhere."""

import math
import sys
import time
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from batchlab.basics.wording import say

from ..results.record import STATUSES, Record

if TYPE_CHECKING:
    from rich.progress import Progress

_LINE_SECONDS = 10.0
_BAR_SECONDS = 0.1


class Display:
    """Counts the records as they come, and shows the pace."""

    def __init__(self, done: Iterable[Record], todo: int, time_limit: float) -> None:
        self._counts = Counter(record.status for record in done)
        self._before = self._counts.total()
        self._total = self._before + todo
        self._time_limit = time_limit
        self._began: float | None = None
        self._shown_at = time.monotonic()
        self._shown = self._before
        self._bar = _new_bar() if sys.stderr.isatty() else None
        if self._bar:
            self._row = self._bar.add_task("starting", total=self._total, completed=self._before)

    def __enter__(self) -> Self:
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def finished(self, record: Record) -> None:
        self._counts[record.status] += 1
        if record.status == "error":
            self.notify(f"error: {record.title}: {record.message}")

    def notify(self, message: str) -> None:
        if self._bar:
            self._bar.console.print(message, markup=False, highlight=False, soft_wrap=True)
        else:
            say(message)

    def tick(self, busy: int) -> None:
        now = time.monotonic()
        done = self._counts.total()
        if busy and self._began is None:
            self._began = now
        if self._bar and now > self._shown_at + _BAR_SECONDS:
            self._bar.update(self._row, completed=done, description=self._summary(busy))
            self._shown_at = now
        elif not self._bar and now > self._shown_at + _LINE_SECONDS and done > self._shown:
            self.notify(f"{done}/{self._total} done: {self._summary(busy)}")
            self._shown_at = now
            self._shown = done

    def _summary(self, busy: int) -> str:
        parts = [count_statuses(self._counts), f"{busy} running"]
        done = self._counts.total()
        new = done - self._before
        left = self._total - done
        if self._began and new and busy:
            rounds = math.ceil(left / busy)
            at_most = rounds * self._time_limit
            pace = min(at_most, (time.monotonic() - self._began) / new * left)
            parts.append(f"{roughly(pace)} left at this pace, {roughly(at_most)} at most")
        return "; ".join(filter(None, parts))


def _new_bar() -> "Progress | None":
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn

    console = Console(stderr=True)
    text = TextColumn("{task.description}", markup=False)
    spinner = SpinnerColumn("line" if console.options.ascii_only else "dots")
    columns = spinner, BarColumn(20), MofNCompleteColumn(), text
    return Progress(*columns, console=console, transient=True) if console.is_interactive else None


def count_statuses(counts: Counter[str]) -> str:
    """Such as "3 optimal, 1 error"."""
    return ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status])


def roughly(seconds: float) -> str:
    """Roughly, in a fitting unit."""
    for unit, length in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"
