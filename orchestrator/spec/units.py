"""Numbers, durations and amounts of memory, as people write them."""

import re
from decimal import Decimal

from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown
from batchlab.models.files.readers.units import SIZE_UNITS, unit_named
from batchlab.models.problem.limits import MAX_CAPACITY

from .limits import MAX_MEMORY, MAX_SECONDS, MIN_MEMORY

_DIGITS = r"[0-9]{1,30}(?:_[0-9]{3}){0,9}"
NUMBER = rf"(?:{_DIGITS}(?:\.[0-9]{{0,30}})?|\.[0-9]{{1,30}})(?:[eE][+-]?[0-9]{{1,3}})?"
# 1.500 means 1500 in some countries. The last 0 gives it away, as nobody types 1.5 like that.
_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{2}0")

_SECONDS = {
    name: Decimal(seconds)
    for names, seconds in [
        ("ms", "0.001"),
        ("s sec secs second seconds", "1"),
        ("m min mins minute minutes", "60"),
        ("h hr hrs hour hours", "3600"),
        ("d day days", "86400"),
    ]
    for name in names.split()
}
_BYTES = {"": 1, "b": 1} | {
    letter + ending: base**power
    for power, letter in enumerate("kmgt", 1)
    for ending, base in [("b", 1000), ("ib", 1024), ("i", 1024), ("", 1024)]
}


def is_number(text: str) -> bool:
    return re.fullmatch(f"[+-]?{NUMBER}", text) is not None


def parse_number(value: object) -> Decimal:
    """An exact number, always in base ten: `010` is 10."""
    text = str(value).strip()
    if _GROUPED.fullmatch(text):
        raise InputError(
            f"{shown(text)} has two readings: write {text.replace('.', '')} "
            f"or {Decimal(text).normalize():f}."
        )
    if not is_number(text):
        raise InputError(
            f"{shown(value)} is not a number: write it like 1000, 1_000, 1e3 or 2.5, "
            "with no commas or spaces."
        )
    return Decimal(text)


def parse_whole(value: object, least: int, most: int) -> int:
    number = parse_number(value)
    if number != int(number) or not least <= number <= most:
        raise InputError(f"{shown(value)} is not allowed: use a whole number, {least} to {most:,}.")
    return int(number)


def parse_capacity(value: object) -> Decimal | str:
    """A number, or a text of a number and its unit."""
    with_unit = re.fullmatch(r"(.*?[\d.])\s*([^\W\d].*)", str(value).strip())
    unit = unit_named(with_unit[2], SIZE_UNITS) if with_unit else None
    number = parse_number(with_unit[1] if with_unit and unit else value)
    if not 0 < number <= MAX_CAPACITY:
        raise InputError(
            f"{shown(value)} is not allowed: use a number above 0, up to {MAX_CAPACITY:,}."
        )
    return f"{in_full(number)} {unit.name}" if unit else number


def in_full(capacity: Decimal | str) -> str:
    """Without an exponent."""
    return capacity if isinstance(capacity, str) else f"{capacity.normalize():f}"


def parse_seconds(value: object) -> float:
    """Seconds from `90`, `1.5 min`, `1h30m` or `1:30:00`."""
    text = str(value).strip().lower()
    clock = re.fullmatch(r"([0-9]{1,4}):([0-9]{2})", text)
    if clock:
        raise InputError(
            f"{shown(value)} has two readings: write {clock[1]}h{clock[2]}m "
            f"or {clock[1]}m{clock[2]}s."
        )
    text = re.sub(r"^([0-9]+):([0-5][0-9]):([0-5][0-9])$", r"\1h\2m\3s", text)
    part = rf"({NUMBER})\s*({'|'.join(_SECONDS)})(?![a-z])\s*"
    if is_number(text):
        seconds = parse_number(text)
    elif re.fullmatch(f"(?:{part}){{1,5}}", text):
        seconds = Decimal()
        for number, unit in re.findall(part, text):
            seconds += parse_number(number) * _SECONDS[unit]
    else:
        raise InputError(f"{shown(value)} is not a duration: write it like 90, 1.5s, 30m or 1h30m.")
    if not 0 < float(seconds) <= MAX_SECONDS:
        raise InputError(f"{shown(value)} is not allowed: use a time above 0 and up to 365d.")
    return float(seconds)


def parse_bytes(value: object) -> int:
    """Bytes from `4GB` (powers of 1000), or `4GiB` and Slurm's `4G` (powers of 1024)."""
    match = re.fullmatch(rf"({NUMBER})\s*([a-z]*)", str(value).strip().lower())
    if not match or match[2] not in _BYTES:
        raise InputError(
            f"{shown(value)} is not an amount of memory: write it like 500MB, 1.5GB or 4GiB."
        )
    amount = int(parse_number(match[1]) * _BYTES[match[2]])
    if not MIN_MEMORY <= amount <= MAX_MEMORY:
        raise InputError(
            f"{shown(value)} is not allowed: give 1MB to 1000TB with its unit, such as 4GB."
        )
    return amount
