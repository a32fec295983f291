"""The units of sizes and times, by the words that people use for them."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple


class Unit(NamedTuple):
    """Two units convert if they measure the same."""

    name: str
    measures: str
    factor: Fraction  # in the base unit of what it measures


Units = dict[str, Unit]  # by each of their words


def _units(measures: str, *entries: tuple[str, str]) -> Units:
    """Each entry is a factor and the unit's words, of which the first is its name."""
    return {
        word: Unit(words.split()[0], measures, Fraction(factor))
        for factor, words in entries
        for word in words.split()
    }


def _powers(lengths: Units, measures: str, power: int, prefix: str) -> Units:
    """Such as `m2` and `sqm` for each length."""
    return {
        word: Unit(f"{length.name}{power}", measures, length.factor**power)
        for length in lengths.values()
        for word in (f"{length.name}{power}", f"{prefix}{length.name}")
    }


TIME_UNITS = _units(
    "time",
    ("1", "s sec secs second seconds sek sekunden secondes segundos"),
    ("60", "min m mins minute minutes minuten minutos"),
    ("3600", "h hr hrs hour hours std stunde stunden heure heures hora horas"),
    ("86400", "d day days tag tage jour jours dia dias"),
)
_LENGTHS = _units(
    "length",
    ("0.001", "mm"),
    ("0.01", "cm"),
    ("0.1", "dm"),
    ("1", "m metre metres meter meters"),
    ("0.0254", "in inch inches"),
    ("0.3048", "ft foot feet"),
    ("0.9144", "yd"),
)
SIZE_UNITS = (
    _LENGTHS
    | _powers(_LENGTHS, "area", 2, "sq")
    | _powers(_LENGTHS, "volume", 3, "cu")
    | _units("area", ("1", "m2 qm"))
    | _units(
        "volume",
        ("0.000001", "ml cc ccm"),
        ("0.001", "l ltr litre litres liter liters"),
        ("0.1", "hl"),
        ("1", "m3 cbm"),
    )
    | _units(
        "mass",
        ("0.000001", "mg"),
        ("0.001", "g gram grams gramm"),
        ("1", "kg kgs kilo kilos kilogram kilograms kilogramm"),
        ("1000", "t tonne tonnes tonnen mt"),
        ("1000", "tons ton"),
        ("0.45359237", "lb lbs pound pounds"),
        ("0.028349523125", "oz"),
    )
    | _units(
        "number",
        ("1", "pcs pc piece pieces stk stück ea units slot slots tray trays pallet pallets wafers"),
    )
)
SECOND = TIME_UNITS["s"]
MINUTE = TIME_UNITS["min"]


def unit_named(text: str, units: Units) -> Unit | None:
    """The unit that a text such as `[m²]`, `sq ft` or `in min.` stands for."""
    bare = unicodedata.normalize("NFKC", text).casefold().strip(" .()[]")
    return units.get(re.sub(r"[\s.^]", "", bare.removeprefix("in ")))


def unit_in_name(name: str, units: Units) -> Unit | None:
    """That of a column such as `Duration (min)`, `Weight [kg/part] net`, `time_h` or `hours`."""
    for bracketed in re.findall(r"[(\[](.*?)[)\]]", name):
        unit = unit_named(re.split(r"/|,| per | pro ", bracketed)[0], units)
        if unit:
            return unit
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    words = re.findall(r"[^\W_]+", spaced)
    # A lone letter is a symbol, and a number makes another unit, as in `(15 min)`.
    if not words or len(name) == 1 or re.search(r"(?<![mnt])\d|h:m|m:s", name, re.I):
        return None
    return None if words[-1].casefold() == "in" else unit_named(words[-1], units)


def conversion(source: Unit, target: Unit) -> Fraction | None:
    """How many of `target` make one of `source`, if that is certain."""
    # Beside pounds, a ton may be a short or a long one.
    is_uncertain = {source.name, target.name} == {"tons", "lb"}
    if source.measures != target.measures or is_uncertain:
        return None
    return source.factor / target.factor
