"""CSV for programs: plain unrounded numbers, with each group's marks in a column of their own."""

import csv
import io

from models.instances.text import as_text
from orchestrator.reports.table import Table, Value

_MARKS = ("best", "partial", "unproved")


def csv_table(table: Table) -> str:
    rows = [_fields(table, row) for row in table.rows]
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(as_text(name) for name, _ in rows[0])
    writer.writerows([value for _, value in row] for row in rows)
    return file.getvalue()


def _fields(table: Table, row: list[list[Value]]) -> list[tuple[str, object]]:
    fields: list[tuple[str, object]] = []
    for (title, headers), values in zip(table.groups, row, strict=True):
        own: list[tuple[str, object]] = []
        marks = []
        for header, value in zip(headers, values, strict=True):
            own.append((header, as_text(value.text) if value.is_text else value.number))
            if header == "proved":  # a spreadsheet would read 3/5 as a date
                own.append(("instances", value.out_of))
            marks += [f"{header} {mark}" for mark in _MARKS if getattr(value, mark)]
        if fields or "optimum" in headers:
            own.append(("marks", "; ".join(marks)))
        fields += [(f"{title} {name}".strip(), value) for name, value in own]
    return fields
