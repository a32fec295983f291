"""How much fits on a line of the terminal."""

import os
import sys
import unicodedata
from contextlib import suppress

USUAL_WIDTH = 99  # for a file or a pipe
_LEAST_WIDTH = 40


def terminal_width() -> int | None:
    """That of COLUMNS, or else of the terminal that shows standard output, if one does."""
    with suppress(KeyError, ValueError):
        return max(_LEAST_WIDTH, int(os.environ["COLUMNS"]))
    with suppress(AttributeError, OSError, ValueError):
        return max(_LEAST_WIDTH, os.get_terminal_size(sys.stdout.fileno()).columns or USUAL_WIDTH)
    return None


def line_width() -> int:
    """That of the terminal, or the usual one."""
    return terminal_width() or USUAL_WIDTH


def shown_width(text: str) -> int:
    """In columns: an accent takes none, and a Chinese character two."""
    return len(text) if text.isascii() else sum(map(_character_width, text))


def _character_width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
