"""Aligned columns for a terminal."""

import re
import textwrap
from collections.abc import Sequence

from batchlab.basics.screen import USUAL_WIDTH, line_width, shown_width, terminal_width
from batchlab.basics.wording import printable

from ..tables.cells import Table, Value, marked

_BETWEEN_GROUPS = "  "

_Block = list[str]  # of equal width


def text_document(title: str, alerts: Sequence[str], tables: Sequence[Table]) -> str:
    """The title, the alerts and each table."""
    parts = [printable(title), "\n".join(wrapped(alert, "  ") for alert in alerts)]
    parts += [f"== {table.title} ==\n\n{text_table(table)}" for table in tables]
    return "\n\n".join(filter(None, parts)) + "\n"


def text_table(table: Table) -> str:
    """The table and its notes. Columns that do not fit in the width go on below."""
    row_names, *groups = (_columns(table, index) for index in range(len(table.groups)))
    names = _block(table.groups[0].title, row_names)
    room = (terminal_width() or _width_in_a_file(names, groups)) - shown_width(names[0])
    blocks = [
        _block(group.title, part)
        for group, columns in zip(table.groups[1:], groups, strict=True)
        for part in _within(room - len(_BETWEEN_GROUPS), columns)
    ]
    # Without the empty line of titles, where there are none.
    first_line = 0 if any(group.title for group in table.groups) else 1
    panels = [
        _side_by_side([block[first_line:] for block in [names, *panel]])
        for panel in _panels(room, blocks)
    ]
    legend = table.legend("*")
    one_line = "   ".join(legend)
    if len(one_line) <= line_width():
        legend = [one_line]
    notes = "\n".join(wrapped(note) for note in [*table.notes, *legend] if note)
    return "\n\n".join([*panels, notes]).rstrip()


def wrapped(text: str, indent: str = "") -> str:
    """Within the width. A command or a flag with its value stays on one line, to be copied."""
    copied = r"`.*?`|--[\w-]+ (?:'.*?'|\S+)"
    glued = re.sub(copied, lambda command: command[0].replace(" ", "\0"), printable(text))
    lines = textwrap.fill(
        glued,
        line_width(),
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return lines.replace("\0", " ")


def _width_in_a_file(names: _Block, groups: list[list[_Block]]) -> int:
    """The usual one and a last place for marks, but enough for two models side by side."""
    widths = sorted(sum(shown_width(column[0]) + 1 for column in group) + 1 for group in groups)
    return max(USUAL_WIDTH + 1, shown_width(names[0]) + sum(widths[-2:]))


def _within(room: int, columns: list[_Block]) -> list[list[_Block]]:
    """A group's columns in as few parts as fit."""
    return _packed(columns, room + 1, gap=1)


def _panels(room: int, blocks: list[_Block]) -> list[list[_Block]]:
    """The blocks that stand side by side. Each panel begins with the names of the rows."""
    return _packed(blocks, room, gap=len(_BETWEEN_GROUPS))


def _packed(pieces: list[_Block], room: int, gap: int) -> list[list[_Block]]:
    """In their order. Each piece takes its width and a gap."""
    parts: list[list[_Block]] = [[]]
    for piece in pieces:
        needed = sum(shown_width(each[0]) + gap for each in [*parts[-1], piece])
        if parts[-1] and needed > room:
            parts.append([])
        parts[-1].append(piece)
    return parts


def _side_by_side(blocks: list[list[str]]) -> str:
    return "\n".join(_BETWEEN_GROUPS.join(parts).rstrip() for parts in zip(*blocks, strict=True))


def _columns(table: Table, group: int) -> list[_Block]:
    return [
        _column(header, [row[group][place] for row in table.rows])
        for place, header in enumerate(table.groups[group].headers)
    ]


def _block(title: str, columns: list[_Block]) -> _Block:
    """A group's title, headers, rule and rows."""
    lines = [" ".join(parts) for parts in zip(*columns, strict=True)]
    title = printable(title)
    width = max(shown_width(lines[0]), shown_width(title))
    lines = [" " * (width - shown_width(line)) + line for line in lines]
    return [_padded(title, width), lines[0], "-" * width, *lines[1:]]


def _column(header: str, values: list[Value]) -> list[str]:
    if any(value.is_text for value in values):
        texts = [header, *(printable(value.text) for value in values)]
        width = max(map(shown_width, texts)) + 1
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
    return text + " " * (width - shown_width(text))
