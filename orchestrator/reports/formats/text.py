"""Aligned columns for a terminal."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from batchlab.basics.wording import printable

from ..tables.cells import Table, Value, marked

WIDTH = 99
_BETWEEN_GROUPS = "  "


def text_document(title: str, alerts: Sequence[str], tables: Sequence[Table]) -> str:
    """The title, the alerts and each table."""
    parts = [printable(title), "\n".join(wrapped(alert, "  ") for alert in alerts)]
    parts += [f"== {table.title} ==\n\n{text_table(table)}" for table in tables]
    return "\n\n".join(filter(None, parts)) + "\n"


def text_table(table: Table) -> str:
    """The table and its notes. Models that do not fit in the width go on below."""
    blocks = [_block(table, index) for index in range(len(table.groups))]
    if not any(group.title for group in table.groups):
        blocks = [block[1:] for block in blocks]  # without the empty line of titles
    panels = map(_side_by_side, _panels(blocks))
    legend = table.legend("*")
    one_line = "   ".join(legend)
    if len(one_line) <= WIDTH:
        legend = [one_line]
    notes = "\n".join(wrapped(note) for note in [*table.notes, *legend] if note)
    return "\n\n".join([*panels, notes]).rstrip()


def wrapped(text: str, indent: str = "") -> str:
    """Within the width. A command in backticks stays on one line, so that it can be copied."""
    glued = re.sub(r"`.*?`", lambda command: command[0].replace(" ", "\0"), printable(text))
    lines = textwrap.fill(
        glued, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return lines.replace("\0", " ")


def _panels(blocks: list[list[str]]) -> list[list[list[str]]]:
    """The blocks that stand side by side. Each panel begins with the names of the rows."""
    row_names, *models = blocks
    panels = [[row_names]]
    for block in models:
        taken = sum(_width(placed[0]) + len(_BETWEEN_GROUPS) for placed in panels[-1])
        fits = taken + _width(block[0]) <= WIDTH + 1  # the last place is a mark's, mostly blank
        if not fits and len(panels[-1]) > 2:
            panels.append([row_names])
        panels[-1].append(block)
    return panels


def _side_by_side(blocks: list[list[str]]) -> str:
    return "\n".join(_BETWEEN_GROUPS.join(parts).rstrip() for parts in zip(*blocks, strict=True))


def _block(table: Table, index: int) -> list[str]:
    """A group's title, headers, rule and rows, as lines of equal width."""
    title, headers = table.groups[index]
    columns = [
        _column(header, [row[index][place] for row in table.rows])
        for place, header in enumerate(headers)
    ]
    lines = [" ".join(parts) for parts in zip(*columns, strict=True)]
    title = printable(title)
    width = max(_width(lines[0]), _width(title))
    lines = [" " * (width - _width(line)) + line for line in lines]
    return [_padded(title, width), lines[0], "-" * width, *lines[1:]]


def _column(header: str, values: list[Value]) -> list[str]:
    if any(value.is_text for value in values):
        texts = [header, *(printable(value.text) for value in values)]
        width = max(map(_width, texts)) + 1
        return [_padded(text, width) for text in texts]
    texts = [f"{header} ", *map(_with_mark, values)]
    width = max(map(len, texts))
    return [text.rjust(width) for text in texts]


def _with_mark(value: Value) -> str:
    """Marks hang in a place of their own, so that the digits stay aligned."""
    if value.partial or value.unproved:
        return marked(value)
    return value.text + ("*" if value.best else " ")


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _width(text))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(map(_character_width, text))


def _character_width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
