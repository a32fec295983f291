"""The user's rows and columns, with each order's machine, batch, start, end and lateness."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime

from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from ..cell_text import from_text
from ..own_sheet import OwnSheet
from ..readers.cells import DateCell, Exact, TimeCell
from ..readers.numerals import parse_numeral
from ..schedule_rows import PlacedJob
from ..source import JobList
from .cells import EMPTY, HEADING, PlanCells, SheetCell, allowed_name, fill

Portion = tuple[PlacedJob, int]  # so many of a row's jobs share a batch

_NUMERIC_ROLES = (
    "size",
    "duration",
    "count",
    "capacity",
    "release",
    "due",
    "priority",
    "max_duration",
)


def add_orders(book: Workbook, placed: list[PlacedJob], jobs: JobList, cells: PlanCells) -> None:
    """A row whose jobs are spread over several batches stands once for each of them."""
    own = jobs.sheet
    their_rows = dict(_their_rows(own) if own else _rows_of_ours(placed, cells))
    header_line = own.header_line if own else 1
    job_lines = own.job_lines if own else range(2, len(jobs.sizes) + 2)
    portions = {job_lines[row]: found for row, found in _portions(placed).items()}
    width = max(len(row) for line, row in their_rows.items() if line >= header_line)
    has_counts = jobs.counts is not None
    rows = []
    for line in range(1, max(their_rows) + 1):
        theirs = their_rows.get(line, [])
        padded = theirs + [EMPTY] * (width - len(theirs))
        if line == header_line:
            headings = [*padded, *_headings(theirs, cells, has_counts)]
            rows.append([cell.styled(HEADING) for cell in headings])
        elif line in portions:
            rows += [[*padded, *_plan(portion, cells, has_counts)] for portion in portions[line]]
        else:
            rows.append(theirs)
    sheet = book.create_sheet(_sheet_name(own))
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    last_job = max(portions) + sum(len(found) - 1 for found in portions.values())
    last_column = get_column_letter(len(rows[header_line - 1]))
    sheet.auto_filter.ref = f"A{header_line}:{last_column}{last_job}"
    fill(sheet, rows, header_line)


def _sheet_name(own: OwnSheet | None) -> str:
    name = allowed_name(own.name or "") if own else ""
    return "Orders" if not name or re.fullmatch(r"machine \d+", name, re.I) else name


def _portions(placed: list[PlacedJob]) -> dict[int, list[Portion]]:
    """By the row of the job list."""
    counts = Counter((job.row, job.batch) for job in placed)
    samples = {(job.row, job.batch): job for job in placed}
    portions = defaultdict(list)
    for key, job in samples.items():
        portions[job.row].append((job, counts[key]))
    return portions


def _headings(theirs: list[SheetCell], cells: PlanCells, has_counts: bool) -> list[SheetCell]:
    names = ["Machine", "Batch", cells.dated("Start"), cells.dated("End")]
    if cells.instance.dues is not None:
        names.append(cells.timed("Lateness"))
    if has_counts:
        names.append("In this batch")
    taken = {str(cell.value).casefold() for cell in theirs}
    return [SheetCell(f"Plan: {name}" if name.casefold() in taken else name) for name in names]


def _plan(portion: Portion, cells: PlanCells, has_counts: bool) -> list[SheetCell]:
    job, count = portion
    plan = [cells.machine(job.machine), SheetCell(job.batch)]
    plan += map(cells.moment, (job.start, job.end))
    if cells.instance.dues is not None:
        plan.append(cells.lateness(job))
    if has_counts:
        plan.append(SheetCell(count))
    return plan


def _their_rows(own: OwnSheet) -> Iterator[tuple[int, list[SheetCell]]]:
    numeric = {own.columns[role] for role in _NUMERIC_ROLES if role in own.columns}
    names = {own.columns[role] for role in ("id", "family", "eligible") if role in own.columns}
    for line, texts in own.rows():
        if own.name is not None:
            row = list(map(_from_a_workbook, texts))
        else:
            row = [
                _from_text_file(text, column in numeric) if column not in names else _text(text)
                for column, text in enumerate(texts)
            ]
        while row[-1] == EMPTY:
            row.pop()
        yield line, row


def _text(text: str) -> SheetCell:
    return SheetCell(from_text(text)) if text else EMPTY


def _from_a_workbook(cell: str) -> SheetCell:
    if isinstance(cell, Exact):
        number = float(cell)
        return SheetCell(int(number) if number.is_integer() else number, cell.number_format)
    if isinstance(cell, DateCell):
        has_clock = isinstance(cell.value, datetime)
        return SheetCell(cell.value, "yyyy-mm-dd hh:mm" if has_clock else "yyyy-mm-dd")
    if isinstance(cell, TimeCell):
        return SheetCell(cell.value, "[h]:mm:ss" if cell.value.seconds % 60 else "[h]:mm")
    return SheetCell(str(cell)) if cell else EMPTY


def _from_text_file(text: str, is_numeric: bool) -> SheetCell:
    """A number only where it has one reading, and nothing is lost: not `007`, and not `1.10`."""
    if re.fullmatch(r"-?[1-9][0-9]{0,14}|0", text):
        return SheetCell(int(text))
    readings = {parse_numeral(text, mark) for mark in ".,"} - {None} if is_numeric else set()
    number = readings.pop() if len(readings) == 1 else None
    return SheetCell(number[0] / number[1]) if number and number[0] < 10**17 else _text(text)


def _rows_of_ours(
    placed: list[PlacedJob], cells: PlanCells
) -> Iterator[tuple[int, list[SheetCell]]]:
    """For jobs that come from no table."""
    features = cells.instance.features
    more = {"families": "Family", "release": "Release", "due": "Due"}
    headings = ["Job", "Size", "Duration", *(name for key, name in more.items() if key in features)]
    yield 1, list(map(SheetCell, headings))
    for row, sample in {job.row: job for job in reversed(placed)}.items():
        job = sample.job
        optional = {
            "families": SheetCell(cells.legend.family(job.family)),
            "release": cells.moment(job.release),
            "due": cells.due(sample),
        }
        present = [cell for key, cell in optional.items() if key in features]
        yield (
            row + 2,
            [SheetCell(sample.name), cells.size(job.size), cells.duration(job.time), *present],
        )
