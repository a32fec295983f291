"""Ranges of sizes and times, whose ends may follow the capacity B or the number of jobs n."""

import re
from dataclasses import dataclass
from decimal import Decimal

from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown
from batchlab.models.files.drawn import MAX_DRAWN_VALUE, Interval

from .units import NUMBER, is_number, parse_number, parse_whole

_MULTIPLE = re.compile(rf"(?:({NUMBER}) ?\*? ?)?([bn])(?: ?/ ?([1-9][0-9]{{0,8}}))?", re.IGNORECASE)


@dataclass(frozen=True)
class End:
    """`factor` × `symbol` / `divisor`, where the symbol is "B", "n", or "" for a constant."""

    factor: Decimal
    symbol: str = ""
    divisor: int = 1

    def ratio(self, jobs: int, capacity: int) -> tuple[int, int]:
        """Numerator and denominator. In floats, 0.07 × 100 would round up to 8."""
        above, below = self.factor.as_integer_ratio()
        return above * {"": 1, "n": jobs, "B": capacity}[self.symbol], below * self.divisor

    def __str__(self) -> str:
        factor = "" if self.symbol and self.factor == 1 else f"{self.factor.normalize():f}"
        return factor + self.symbol + (f"/{self.divisor}" if self.divisor > 1 else "")


@dataclass(frozen=True)
class Range:
    low: End
    high: End

    def resolve(self, jobs: int, capacity: int) -> Interval:
        """The first and last whole number within the range."""
        low, low_parts = self.low.ratio(jobs, capacity)
        high, high_parts = self.high.ratio(jobs, capacity)
        first, last = -(-low // low_parts), high // high_parts
        if low * high_parts > high * low_parts:
            problem = "is reversed: put the smaller end first"
        elif first > last:
            problem = "holds no whole number: widen it"
        elif last > MAX_DRAWN_VALUE:
            problem = f"ends above {MAX_DRAWN_VALUE:,}: use a coarser unit"
        else:
            return first, last
        symbols = self.low.symbol + self.high.symbol
        given = [f"{s} = {v}" for s, v in [("n", jobs), ("B", capacity)] if s in symbols]
        raise InputError(f"{self}{' at ' if given else ''}{', '.join(given)} {problem}.")

    def default_name(self, letter: str) -> str:
        """From the ends, not from a place in a list, so that adding a range renames nothing."""
        return f"{letter}{self.low}-{self.high}".replace("/", "div")

    def __str__(self) -> str:
        return f"[{self.low}, {self.high}]"


def parse_range(value: object, least: int = 1) -> Range:
    """From `[low, high]`, or from one value for both ends."""
    if isinstance(value, Range):
        return value
    ends = value if isinstance(value, list) else [value, value]
    if len(ends) != 2:
        raise InputError(f"A range has two ends, not {len(ends)}: write it like [1, 20].")
    return Range(_end(ends[0], least), _end(ends[1], least))


def _end(value: object, least: int) -> End:
    text = str(value).strip()
    if multiple := _MULTIPLE.fullmatch(text):
        factor = parse_number(multiple[1] or 1)
        if 0 < factor <= MAX_DRAWN_VALUE:
            return End(factor, "B" if multiple[2] in "bB" else "n", int(multiple[3] or 1))
    elif is_number(text):
        return End(Decimal(parse_whole(text, least, MAX_DRAWN_VALUE)))
    raise InputError(
        f"{shown(value)} cannot end a range: write it like [1, 20], [1, n] or [0.2B, B/2]."
    )
