"""Cells to write. Text stays text, and dates and numbers are real ones."""

import re
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any, NamedTuple

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from batchlab.basics.screen import shown_width

from ...problem.instance import Instance
from ..how_read import Caption
from ..legend import ANY_DAY, Legend
from ..schedule_rows import PlacedJob, machine_name

Look = dict[str, Any]  # attributes of a cell

_font = partial(Font, name="Calibri", size=11)  # a workbook's own
CENTRED: Look = {"alignment": Alignment(horizontal="center")}
HEADING: Look = CENTRED | {"font": _font(bold=True), "fill": PatternFill("solid", fgColor="E7E6E6")}
TITLE: Look = {"font": _font(bold=True, size=14)}
LATE: Look = {"font": _font(bold=True, color="C00000")}
RULED: Look = {"border": Border(top=Side(style="thin"))}

_MOST_CHARACTERS = 32_767  # in a cell
_MOST_WIDTH = 45
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class SheetCell(NamedTuple):
    """Before it has a sheet."""

    value: object
    number_format: str = "General"
    look: Look = {}  # noqa: RUF012

    def styled(self, look: Look) -> "SheetCell":
        """On top of its present look."""
        return self._replace(look=self.look | look)

    @property
    def width(self) -> int:
        """In characters."""
        if self.value is None:
            return 0
        if isinstance(self.value, str):
            return shown_width(self.value)
        return max(len(str(self.value)[:12]), len(self.number_format))


EMPTY = SheetCell(None)


class PlanCells(NamedTuple):
    """Makes the cells of a plan, in the user's units."""

    instance: Instance
    legend: Legend
    caption: Caption

    def machine(self, number: int) -> SheetCell:
        return SheetCell(machine_name(self.instance, number) if self.instance.plant else number)

    def size(self, size: int) -> SheetCell:
        return SheetCell(self.instance.user_size(size))

    def duration(self, span: int) -> SheetCell:
        value = self.instance.user_time(span)
        return SheetCell(value, "0.00" if round(value, 4) != value else "General")

    def moment(self, when: int) -> SheetCell:
        """A date, a clock time that may pass 24:00, or a number."""
        calendar = self.legend.calendar
        if calendar is None:
            return self.duration(when)
        moment = calendar.moment(when, self.instance.time_scale).replace(tzinfo=None)
        seconds = "" if calendar.timespec == "minutes" else ":ss"
        if calendar.has_days:
            return SheetCell(moment, f"yyyy-mm-dd hh:mm{seconds}")
        since_midnight = moment - datetime.combine(ANY_DAY, time())
        if since_midnight < timedelta():
            return SheetCell(self.legend.date(when, self.instance.time_scale))
        return SheetCell(since_midnight, f"[hh]:mm{seconds}")

    def due(self, placed: PlacedJob) -> SheetCell:
        due = self.instance.due_of(placed.job)
        return EMPTY if due is None else self.moment(due)

    def lateness(self, placed: PlacedJob) -> SheetCell:
        due = self.instance.due_of(placed.job)
        if due is None:
            return EMPTY
        return self.duration(placed.end - due).styled(LATE if placed.end > due else {})

    def sized(self, heading: str) -> str:
        """With the unit of sizes."""
        return _with_unit(heading, self.caption.size_unit)

    def timed(self, heading: str) -> str:
        """With the unit of time."""
        return _with_unit(heading, self.caption.time_unit)

    def dated(self, heading: str) -> str:
        """With the time zone, which a cell cannot hold."""
        calendar = self.legend.calendar
        return _with_unit(heading, calendar.start.tzname()) if calendar else self.timed(heading)


def allowed_name(name: str) -> str:
    """For a sheet. Excel allows fewer than LibreOffice."""
    return re.sub(r"[\\/*?:\[\]]", " ", name)[:31].strip("' ")


def _with_unit(heading: str, unit: str | None) -> str:
    return f"{heading} ({unit})" if unit else heading


def fill(sheet: Any, rows: list[list[SheetCell]], header: int) -> None:
    """Write all rows, and set the sheet up to print one page wide. `header` counts from 1."""
    _set_widths(sheet, rows[header - 1], rows[header:])
    sheet.freeze_panes = f"A{header + 1}"
    sheet.print_title_rows = f"{header}:{header}"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth = 1
    sheet.page_setup.paperSize = 9  # A4
    sheet.oddFooter.center.text = "&A, page &P of &N"
    for row in rows:
        sheet.append([_written(sheet, cell) for cell in row])


def _set_widths(sheet: Any, headings: list[SheetCell], body: list[list[SheetCell]]) -> None:
    """A remark that stands alone in its row runs on into the next cells."""
    full = [row for row in body[:2000] if sum(cell.value is not None for cell in row) > 1]
    for column, heading in enumerate(headings):
        widths = [row[column].width for row in full if column < len(row)]
        width = min(_MOST_WIDTH, max(heading.width + 2, *widths, 4) + 2)  # 2 for a filter's button
        sheet.column_dimensions[get_column_letter(column + 1)].width = width


def _written(sheet: Any, cell: SheetCell) -> Any:
    value = cell.value
    if not isinstance(value, str) and cell.number_format == "General" and not cell.look:
        return value
    written = WriteOnlyCell(sheet)
    if isinstance(value, str):
        written.value = _escaped(value)
        written.data_type = "s"  # or `=1+1` would be a formula, and `#N/A` an error
        if re.match(r"[-+=@\d.]", value):
            written.quotePrefix = True  # it stays text when it is edited, too
    else:
        written.value = value
        written.number_format = cell.number_format
    for name, style in cell.look.items():
        setattr(written, name, style)
    return written


def _escaped(text: str) -> str:
    """XML has no room for control characters. Spreadsheets write them like this."""
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_MOST_CHARACTERS])
