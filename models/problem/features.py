"""What an instance may have beyond one machine's sizes and times."""

from collections.abc import Collection
from typing import Literal

Feature = Literal["machines", "families", "release", "due"]
Features = frozenset[Feature]

_WORDS: dict[Feature, str] = {
    "machines": "several machines",
    "families": "job families",
    "release": "release dates",
    "due": "due dates",
}
FEATURES = tuple(_WORDS)
PLAIN: Features = frozenset()
DATES: Features = frozenset(("release", "due"))
UNDATED: Features = frozenset(FEATURES) - DATES


def in_words(features: Collection[Feature]) -> str:
    """Such as "job families and due dates"."""
    *others, last = (words for feature, words in _WORDS.items() if feature in features)
    return f"{', '.join(others)} and {last}" if others else last
