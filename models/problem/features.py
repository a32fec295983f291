"""What an instance may have beyond one machine's sizes and times."""

from collections.abc import Collection
from typing import Literal

Feature = Literal[
    "machines", "families", "release", "due",
    "priority", "eligible", "max_duration", "plant", "objective",
]  # fmt: skip
Features = frozenset[Feature]

_WORDS: dict[Feature, str] = {
    "machines": "several machines",
    "families": "job families",
    "release": "release dates",
    "due": "due dates",
    "priority": "priorities",
    "eligible": "eligible machines",
    "max_duration": "longest stays",
    "plant": "a plant",
    "objective": "a chosen objective",
}
FEATURES = tuple(_WORDS)
PLAIN: Features = frozenset()
DATES: Features = frozenset(("release", "due"))
UNDATED: Features = frozenset(("machines", "families"))
OF_PLANTS: Features = frozenset(FEATURES) - DATES - UNDATED  # these need the searches for plants


def in_words(features: Collection[Feature]) -> str:
    """Such as "job families and due dates"."""
    *others, last = (words for feature, words in _WORDS.items() if feature in features)
    return f"{', '.join(others)} and {last}" if others else last
