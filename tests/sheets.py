"""Made-up planners' sheets, in each kind of workbook."""

import datetime
import io
import random
import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlwt
from openpyxl import Workbook
from openpyxl.utils.cell import range_boundaries

import batchlab

RECIPES = {"anneal": 330, "temper": 90, "harden": 180, "carburise": 390}
DATED = {"family": "Recipe", "release": "Ready", "due": "Due"}


class Formatted(NamedTuple):
    number: float
    number_format: str
    shown: str = ""


def workbook(*rows, merged=(), hidden=(), change=lambda book: None):
    book = Workbook()
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = book.active.cell(line, column)
            if isinstance(value, Formatted):
                cell.value, cell.number_format, _ = value
            else:
                cell.value = value
            if isinstance(value, str) and value.endswith(" "):  # text, whatever it begins with
                cell.data_type = "s"
    for cells in merged:
        book.active.merge_cells(cells)
    for line in hidden:
        book.active.row_dimensions[line].hidden = True
    change(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def old_workbook(*rows, merged=(), hidden=()):
    formats = {
        datetime.datetime: "yyyy-mm-dd hh:mm",
        datetime.date: "yyyy-mm-dd",
        datetime.time: "h:mm",
    }
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for cells in merged:
        left, top, right, bottom = range_boundaries(cells)
        sheet.merge(top - 1, bottom - 1, left - 1, right - 1)
    for line, row in enumerate(rows):
        sheet.row(line).hidden = line + 1 in hidden
        for column, value in enumerate(row):
            if isinstance(value, datetime.timedelta):
                value = Formatted(value / datetime.timedelta(days=1), "[h]:mm")
            number_format = formats.get(type(value), "General")
            if isinstance(value, Formatted):
                value, number_format, _ = value
            if value == "#N/A":
                sheet.row(line).set_cell_error(column, "#N/A!")
            elif value is not None:
                sheet.write(line, column, value, xlwt.easyxf(num_format_str=number_format))
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _open_cell(value, span):
    shown = value
    if value is None:
        return "<table:table-cell/>"
    if isinstance(value, Formatted):
        kind = f'"float" office:value="{value.number}"'
        shown = value.shown
    elif isinstance(value, datetime.date):
        kind = f'"date" office:date-value="{value.isoformat()}"'
    elif isinstance(value, datetime.time):
        kind = f'"time" office:time-value="PT{value:%HH%MM%SS}"'
    elif isinstance(value, datetime.timedelta):
        kind = f'"time" office:time-value="PT{value // datetime.timedelta(hours=1)}H00M00S"'
    elif value == "#N/A":
        kind = '"string" office:string-value="" calcext:value-type="error"'
    else:
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    spanned = f' table:number-rows-spanned="{span}"' if span else ""
    return (
        f"<table:table-cell office:value-type={kind}{spanned}>"
        f"<text:p>{escape(str(shown))}</text:p></table:table-cell>"
    )


def open_workbook(*rows, merged=(), hidden=()):
    """As LibreOffice writes it, with a million empty rows at the end."""
    ranges = map(range_boundaries, merged)
    spans = {(top, left): bottom - top + 1 for left, top, _, bottom in ranges}
    body = ""
    for line, row in enumerate(rows, 1):
        cells = (_open_cell(value, spans.get((line, at))) for at, value in enumerate(row, 1))
        look = ' table:visibility="filter"' if line in hidden else ""
        body += f"<table:table-row{look}>{''.join(cells)}</table:table-row>"
    body += (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    )
    oasis = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{name}="{oasis}:{name}:1.0"' for name in ("office", "table", "text"))
    spaces += (
        ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    )
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return data.getvalue()


FORMS = {"xlsx": workbook, "xls": old_workbook, "ods": open_workbook}


def planned_week(folder, orders, machines):
    """A quick plan for drawn orders, of which some are late."""
    draw = random.Random(orders)
    lines = ["Capacity (kg),1200", "Order,Weight (kg),Duration (min),Recipe,Ready,Due"]
    for number in range(orders):
        recipe = draw.choice(list(RECIPES))
        hours = draw.randrange(2 * orders // machines)
        ready = datetime.datetime(2026, 3, 16, 6) + datetime.timedelta(hours=hours)
        due = ready + datetime.timedelta(hours=draw.randrange(1, 40))
        weight = draw.randrange(100, 600, 10)
        lines.append(f"WO-{number:06},{weight},{RECIPES[recipe]},{recipe},{ready},{due}")
    (folder / "week.csv").write_text("\n".join(lines))
    return batchlab.solve(folder / "week.csv", machines=machines, model="bestfit", **DATED)
