"""What `solve` returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from batchlab.basics.errors import BatchlabError
from batchlab.models.files.schedule_rows import (
    ScheduledJob,
    VariantJob,
    batch_rows,
    write_schedule,
)
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.schedule import Schedule

from ..results.record import Record


@dataclass(frozen=True)
class Solution:
    """What `solve` found: the `record`, the `schedule` if any, and the solver's `log`.

    `instance` is what was solved, and `jobs` has its jobs in the order and with the ids of the
    input. `interrupted` says that Ctrl-C ended the search.
    """

    record: Record
    instance: Instance
    schedule: Schedule | None
    jobs: JobList
    log: str
    interrupted: bool = False

    def rows(self) -> Iterator[ScheduledJob | VariantJob]:
        """One row per job, with its id, batch, start and end, in the units of the input.

        With several machines, families or dates, a row also has `machine`, `family`, `release`,
        `due` and `lateness`. Where the file has dates, its points in time are `datetime`s.
        """
        return batch_rows(self.instance, self._found(), self.jobs)

    def write(self, path: str | PathLike[str]) -> None:
        """Write the rows as CSV to the file at `path`, such as "plan.csv"."""
        schedule = self._found()
        with open(path, "w", encoding="utf-8", newline="") as file:
            write_schedule(file, self.instance, schedule, self.jobs)

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the schedule, time across and size upwards, to a `path` in .png, .pdf or .svg."""
        from ..reports.plots.schedule import plot_schedule

        title = f"{self.record.instance}: {self.record.model}, {self.record.status}"
        plot_schedule(self.instance, self._found(), self.jobs, Path(path), title)

    def _found(self) -> Schedule:
        if self.schedule is None:
            raise BatchlabError(f"There is no schedule: the status is {self.record.status}.")
        return self.schedule
