"""Pieces of error messages."""

from collections.abc import Iterable
from difflib import get_close_matches


def shown(value: object) -> str:
    """A value from a spec, short enough for one line."""
    if value is None:
        return "an empty value"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(values: Iterable[object], most: int = 20) -> str:
    texts = [str(value) for value in values]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of `known`, or else all of them."""
    known = list(known)
    word = word[:100].lower()
    nearest = get_close_matches(word, known, n=1)
    nearest = nearest or [name for name in known if len(word) > 2 and name.startswith(word)]
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {listed(known)}."
