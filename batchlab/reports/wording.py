"""Numbers, lists and names inside a sentence."""

import math
from collections import Counter
from collections.abc import Iterable


def count(number: int, noun: str) -> str:
    """Such as "1 task" or "2 tasks"."""
    return f"{number} {noun}" + "s" * (number != 1)


def tally(values: Iterable[object]) -> str:
    """Each of the tasks' values with its number of tasks, the commonest first."""
    return ", ".join(f"{value} ({count(n, 'task')})" for value, n in Counter(values).most_common())


def gigabytes(size: int) -> str:
    """A number of bytes, to three digits."""
    return f"{size / 1e9:.3g} GB"


def decimals_for(value: float | None) -> int:
    """Two, or up to six where it takes more to show two digits of a small value."""
    return min(6, max(2, 1 - math.floor(math.log10(abs(value))))) if value else 2


def duration(seconds: float) -> str:
    """Such as "1,800.00 s" or "0.0034 s"."""
    return f"{seconds:,.{decimals_for(seconds)}f} s"


def printable(text: str) -> str:
    """On one line, and without the control characters that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
