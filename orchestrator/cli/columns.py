"""A short list of rows, aligned for the terminal."""

import textwrap
from collections.abc import Iterator, Mapping

from batchlab.basics.screen import line_width, shown_width

_LEAST_ROOM = 24  # for the last column. With less, it gets a line of its own.
_OWN_LINE = " " * 7


def aligned(rows: list[dict[str, str]], least_widths: Mapping[str, int] = {}) -> Iterator[str]:
    """Under their keys. All columns but the last are aligned to the right, and the last wraps."""
    *leading, last = rows[0]
    rows = [{name: name for name in rows[0]}, *rows]
    widths = {
        name: max(least_widths.get(name, 0), *(shown_width(row[name]) for row in rows))
        for name in leading
    }
    # Padding sets these apart already.
    is_roomy = all(widths[name] == least_widths.get(name) for name in leading[1:])
    gap = " " if is_roomy and least_widths else "  "
    indent = sum(widths.values()) + len(gap) * (len(leading) - 1) + 2
    room = line_width() - indent
    fits_beside = max(0, room) >= min(_LEAST_ROOM, max(shown_width(row[last]) for row in rows))
    for row in rows:
        start = gap.join(
            " " * (widths[name] - shown_width(row[name])) + row[name] for name in leading
        )
        if fits_beside:
            first, *more = _wrapped(row[last], max(1, room))
            yield f"{start}  {first}".rstrip()
            yield from (" " * indent + line for line in more)
        else:
            yield start.rstrip()
            lines = _wrapped(row[last], line_width() - len(_OWN_LINE))
            yield from (_OWN_LINE + line for line in lines if line)


def _wrapped(text: str, width: int) -> list[str]:
    """After its commas, where it has any."""
    glued = ", ".join(part.replace(" ", "\0") for part in text.split(", "))
    lines = textwrap.wrap(glued, width, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines] or [""]
