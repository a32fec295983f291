"""CSV for programs: plain unrounded numbers, with each group's marks in a column of their own."""

import csv
import io
from collections.abc import Sequence

from batchlab.models.files.cell_text import as_text

from ..tables.cells import Table, Value

_MARKS = ("best", "partial", "unproved")


def csv_document(tables: Sequence[Table]) -> str:
    """Several tables share one header line, and a first column tells their rows apart."""
    rows = []
    for table in tables:
        title: dict[str, object] = {"table": table.title} if len(tables) > 1 else {}
        rows += [title | dict(_fields(table, row)) for row in table.rows]
    names = list(dict.fromkeys(name for row in rows for name in row))
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, names))
    writer.writerows(map(row.get, names) for row in rows)
    return file.getvalue()


def _fields(table: Table, row: list[list[Value]]) -> list[tuple[str, object]]:
    fields: list[tuple[str, object]] = []
    for (title, headers), values in zip(table.groups, row, strict=True):
        own: list[tuple[str, object]] = []
        marks = []
        for header, value in zip(headers, values, strict=True):
            own.append((header, as_text(value.text) if value.is_text else value.number))
            if header in (
                "proved",
                "reached",
                "schedules",
            ):  # a spreadsheet would read 3/5 as a date
                own += _totals(value)
            marks += [f"{header} {mark}" for mark in _MARKS if getattr(value, mark)]
        names_the_row = not fields
        has_reference = "optimum" in headers or "best known" in headers
        if has_reference or not names_the_row:
            own.append(("marks", "; ".join(marks)))
        fields += [(f"{title} {name}".strip(), value) for name, value in own]
    return fields


def _totals(value: Value) -> list[tuple[str, int | None]]:
    """What a count of tasks is out of."""
    instances = None if value.out_of is None else value.out_of // value.seeds
    if value.seeds > 1:
        return [("instances", instances), ("tasks", value.out_of)]
    return [("instances", instances)]
