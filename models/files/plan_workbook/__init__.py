"""A plan as a workbook: the user's own sheet with the plan added, and loading lists to print."""

import io
from pathlib import Path

from openpyxl import Workbook

from batchlab.basics.atomic import write_atomically

from ...problem.instance import Instance
from ...problem.schedule import Schedule
from ..how_read import Caption
from ..schedule_rows import placed_jobs
from ..source import JobList
from .cells import PlanCells
from .loading_lists import add_loading_lists
from .orders import add_orders


def write_workbook(
    path: Path, instance: Instance, schedule: Schedule, jobs: JobList, caption: Caption
) -> None:
    """A file that is there stays whole until the new one is."""
    book = Workbook(write_only=True)
    placed = list(placed_jobs(instance, schedule, jobs))
    cells = PlanCells(instance, jobs.legend, caption)
    add_orders(book, placed, jobs, cells)
    add_loading_lists(book, placed, cells)
    content = io.BytesIO()
    book.save(content)
    write_atomically(path.resolve(), content.getvalue())
