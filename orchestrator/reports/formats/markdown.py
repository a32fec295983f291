"""Pipe tables, as GitHub and Pandoc read them."""

import re
from collections.abc import Iterable, Sequence

from batchlab.basics.wording import printable

from ..tables.cells import Table, Value, marked


def markdown_document(title: str, alerts: Sequence[str], tables: Sequence[Table]) -> str:
    """The title, the alerts and each table."""
    parts = [f"# {escape(title)}", *(f"> {escape(alert)}" for alert in alerts)]
    for table in tables:
        notes = [*table.notes, "; ".join(table.legend("bold:"))]
        parts += [f"## {escape(table.title)}", _table(table), *map(escape, filter(None, notes))]
    return "\n\n".join(parts) + "\n"


def escape(text: str) -> str:
    """Markdown that shows as `text`."""
    return re.sub(r"[\\`*_\[\]<>|~&$#@^]|:(?=//)|(?<=www)\.", r"\\\g<0>", printable(text))


def _table(table: Table) -> str:
    headers = [f"{title} {name}".strip() for title, names in table.groups for name in names]
    rows = [[value for group in row for value in group] for row in table.rows]
    rule = [":--" if value.is_text else "--:" for value in rows[0]]
    lines = [_line(map(escape, headers)), _line(rule), *(_line(map(_cell, row)) for row in rows)]
    return "\n".join(lines)


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _cell(value: Value) -> str:
    text = escape(marked(value))
    return f"**{text}**" if value.best else text
