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
        numerator, denominator = self.factor.as_integer_ratio()
        symbol_value = {"": 1, "n": jobs, "B": capacity}[self.symbol]
        return numerator * symbol_value, denominator * self.divisor

    def __str__(self) -> str:
        factor = "" if self.symbol and self.factor == 1 else f"{self.factor.normalize():f}"
        divisor = f"/{self.divisor}" if self.divisor > 1 else ""
        return factor + self.symbol + divisor


@dataclass(frozen=True)
class Range:
    low: End
    high: End

    def resolve(self, jobs: int, capacity: int) -> Interval:
        """The first and last whole number within the range."""
        low, low_denominator = self.low.ratio(jobs, capacity)
        high, high_denominator = self.high.ratio(jobs, capacity)
        first = -(-low // low_denominator)  # rounded up
        last = high // high_denominator
        if low * high_denominator > high * low_denominator:
            problem = "is reversed: put the smaller end first"
        elif first > last:
            problem = "holds no whole number: widen it"
        elif last > MAX_DRAWN_VALUE:
            problem = f"ends above {MAX_DRAWN_VALUE:,}: use a coarser unit"
        else:
            return first, last
        symbols = self.low.symbol + self.high.symbol
        values = {"n": jobs, "B": capacity}
        given = [f"{symbol} = {value}" for symbol, value in values.items() if symbol in symbols]
        at = f" at {', '.join(given)}" if given else ""
        raise InputError(f"{self}{at} {problem}.")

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
    multiple = _MULTIPLE.fullmatch(text)
    if multiple:
        written_factor, letter, divisor = multiple.groups()
        factor = parse_number(written_factor or 1)
        if 0 < factor <= MAX_DRAWN_VALUE:
            symbol = "B" if letter in "bB" else "n"
            return End(factor, symbol, int(divisor or 1))
    elif is_number(text):
        return End(Decimal(parse_whole(text, least, MAX_DRAWN_VALUE)))
    raise InputError(
        f"{shown(value)} cannot end a range: write it like [1, 20], [1, n] or [0.2B, B/2]."
    )
