"""What `solve` returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from batchlab.basics.errors import BatchlabError
from batchlab.models.files.how_read import Caption, Reading
from batchlab.models.files.schedule_rows import (
    PlantJob,
    ScheduledJob,
    VariantJob,
    batch_rows,
    write_schedule,
)
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.schedule import Schedule

from ..results.record import Record
from .targets import check_sizes, is_page_name, is_workbook_name, refuse_own_file


@dataclass(frozen=True)
class Solution:
    """What `solve` found: the `record`, the `schedule` if any, and the solver's `log`.

    `instance` is what was solved, and `jobs` has its jobs in the order and with the ids of the
    input. `interrupted` says that Ctrl-C ended the search. `reading` says how a file was
    understood: print it, or take its `to_dict()`.
    """

    record: Record
    instance: Instance
    schedule: Schedule | None
    jobs: JobList
    log: str
    interrupted: bool = False
    reading: Reading | None = None

    def rows(self) -> Iterator[ScheduledJob | VariantJob | PlantJob]:
        """One row per job, with its id, batch, start and end, in the units of the input.

        With several machines, families or dates, a row also has `machine`, `family`, `release`,
        `due` and `lateness`. Where the file has dates, its points in time are `datetime`s.
        With a plant, its columns or a chosen objective, `machine_name`, `priority`, `setup_time`
        and `setup_cost` follow.
        """
        return batch_rows(self.instance, self._found(), self.jobs)

    def write(self, path: str | PathLike[str]) -> None:
        """Write the rows as CSV to the file at `path`, such as "plan.csv".

        A `path` in .xlsx gets the file's own rows with the plan beside them, and a loading list
        for each machine.
        """
        schedule = self._found()
        refuse_own_file(Path(path), self.reading.path if self.reading else None)
        check_sizes(self.instance.jobs, output=Path(path), plot=None)
        if is_workbook_name(Path(path)):
            from batchlab.models.files.plan_workbook import write_workbook

            write_workbook(Path(path), self.instance, schedule, self.jobs, self._caption())
            return
        with open(path, "w", encoding="utf-8", newline="") as file:
            write_schedule(file, self.instance, schedule, self.jobs)

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the schedule, time across and size upwards, to a `path` in .png, .pdf or .svg.

        A `path` in .html gets a page with zoom and search, which needs no network.
        """
        schedule = self._found()
        refuse_own_file(Path(path), self.reading.path if self.reading else None)
        check_sizes(self.instance.jobs, output=None, plot=Path(path))
        if is_page_name(Path(path)):
            from ..reports.plan_page import write_plan_page

            write_plan_page(Path(path), self.instance, schedule, self.jobs, self._caption())
            return
        from ..reports.plots.schedule import plot_schedule

        plot_schedule(self.instance, schedule, self.jobs, Path(path), self._caption().headline)

    def _caption(self) -> Caption:
        record = self.record
        return Caption.of(f"{record.instance}: {record.model}, {record.status}", self.reading)

    def _found(self) -> Schedule:
        if self.schedule is None:
            raise BatchlabError(f"There is no schedule: the status is {self.record.status}.")
        return self.schedule
