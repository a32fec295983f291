"""For each machine, a sheet that says what goes in when."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from openpyxl import Workbook

from batchlab.basics.wording import count

from ..schedule_rows import PlacedJob, capacity_of, machine_title
from .cells import CENTRED, EMPTY, HEADING, RULED, TITLE, PlanCells, SheetCell, allowed_name, fill

_HEADER_ROW = 4
_MOST_ROWS_ON_A_PAGE = 80  # a longer list would shrink past reading, and goes on over more pages


def add_loading_lists(book: Workbook, placed: list[PlacedJob], cells: PlanCells) -> None:
    """`placed` goes machine by machine, and batch by batch."""
    for machine, of_machine in groupby(placed, attrgetter("machine")):
        jobs = list(of_machine)
        batches = [list(batch) for _, batch in groupby(jobs, attrgetter("batch"))]
        body = [row for batch in batches for row in _batch_rows(batch, cells)]
        columns = [each for each in body[0] if each != "Pieces" or len(body) < len(jobs)]
        loads = "1 batch" if len(batches) == 1 else f"{len(batches)} batches"
        name = machine_title(cells.instance, machine)
        title = f"{name}: {count(len(jobs), 'job')} in {loads}"
        rows = [
            [SheetCell(title, look=TITLE)],
            [SheetCell(cells.caption.headline)],
            [],
            [SheetCell(column, look=HEADING) for column in columns],
            *([row[column].styled(CENTRED) for column in columns] for row in body),
        ]
        sheet = book.create_sheet(allowed_name(name) or f"Machine {machine}")
        sheet.page_setup.orientation = "portrait" if len(rows) > 35 else "landscape"
        sheet.page_setup.fitToHeight = 1 if len(rows) <= _MOST_ROWS_ON_A_PAGE else 0
        fill(sheet, rows, _HEADER_ROW)


def _batch_rows(batch: list[PlacedJob], cells: PlanCells) -> Iterator[dict[str, SheetCell]]:
    """One for each order, by the columns' headings. The batch's own cells are in the first."""
    of_batch = _of_batch(batch, cells)
    below = dict.fromkeys(of_batch, EMPTY) | {"Batch": of_batch["Batch"]}
    pieces = Counter((job.row, job.name) for job in batch)
    orders = {(job.row, job.name): job for job in batch}
    for place, (key, job) in enumerate(sorted(orders.items())):
        row = (below if place else of_batch) | _of_order(job, pieces[key], cells)
        yield row if place else {name: cell.styled(RULED) for name, cell in row.items()}


def _of_batch(batch: list[PlacedJob], cells: PlanCells) -> dict[str, SheetCell]:
    first = batch[0]
    load = sum(placed.job.size for placed in batch)
    found = {"Batch": SheetCell(first.batch)}
    if cells.instance.plant and cells.instance.plant.setup_times.largest:
        setup = first.run.setup_time
        found[cells.dated("Set up from")] = cells.moment(first.start - setup) if setup else EMPTY
    found[cells.dated("Start")] = cells.moment(first.start)
    found[cells.dated("End")] = cells.moment(first.end)
    if cells.instance.families is not None:
        found["Family"] = SheetCell(cells.legend.family(first.job.family))
    found[cells.sized("Batch total")] = cells.size(load)
    found["Fill"] = SheetCell(load / capacity_of(cells.instance, first.machine), "0%")
    return found


def _of_order(placed: PlacedJob, pieces: int, cells: PlanCells) -> dict[str, SheetCell]:
    found = {
        "Order": SheetCell(placed.name),
        "Pieces": SheetCell(pieces),
        cells.sized("Size"): cells.size(placed.job.size * pieces),
    }
    if cells.instance.dues is not None:
        found[cells.dated("Due")] = cells.due(placed)
        found[cells.timed("Lateness")] = cells.lateness(placed)
    return found
