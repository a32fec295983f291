"""Values, numbers and lists inside a message."""

import math
import sys
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches


def say(message: str) -> None:
    """Tell the user, on standard error."""
    print(message, file=sys.stderr, flush=True)


def clipped(text: str, length: int) -> str:
    """With dots in place of its end, if it is longer."""
    return text if len(text) <= length else f"{text[: length - 3]}..."


def last_line(said: str | Exception) -> str:
    """Of a log or a traceback, which is the one that gives the reason."""
    line = str(said).strip().rpartition("\n")[2].strip()[:300]
    if line or isinstance(said, str):
        return line
    return type(said).__name__


def shown(value: object) -> str:
    """A value from a spec, short enough for one line."""
    if value is None:
        return "an empty value"
    if isinstance(value, list):
        return "a list"
    if isinstance(value, dict):
        return "a mapping"
    return repr(clipped(str(value), 60))


def listed(values: Iterable[object], most: int = 20) -> str:
    """Such as "a, b and 3 more"."""
    texts = [str(value) for value in values]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of `known`, or else all of them."""
    known = list(known)
    word = word[:100].lower()
    nearest = get_close_matches(word, known, n=1)
    if not nearest and len(word) > 2:
        nearest = [name for name in known if name.startswith(word)]
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {listed(known)}."


def count(number: int, noun: str) -> str:
    """Such as "1 task" or "2 tasks"."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def tally(values: Iterable[object]) -> str:
    """Each of the tasks' values with its number of tasks, the commonest first."""
    counted = Counter(values).most_common()
    return ", ".join(f"{value} ({count(tasks, 'task')})" for value, tasks in counted)


def gigabytes(size: int) -> str:
    """A number of bytes, to three digits."""
    return f"{size / 1e9:.3g} GB"


def decimals_for(value: float | None) -> int:
    """Two, or up to six where it takes more to show two digits of a small value."""
    if not value:
        return 2
    for_two_digits = 1 - math.floor(math.log10(abs(value)))
    return min(6, max(2, for_two_digits))


def in_seconds(seconds: float) -> str:
    """Such as "1,800.00 s" or "0.0034 s"."""
    return f"{seconds:,.{decimals_for(seconds)}f} s"


def printable(text: str) -> str:
    """On one line, and without the control characters that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else " " for char in text)
