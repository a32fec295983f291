"""The kinds of value in a spec. Each reads its own text, and words its own refusal."""

import shlex
import unicodedata
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, PlainSerializer, PlainValidator

from batchlab.basics.document import SWITCHES, Text
from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown, suggest
from batchlab.models.files.readers.plant_sheet import PlantSheet, plant_sheet
from batchlab.models.problem.features import FEATURES, Feature
from batchlab.models.problem.objective import objective_text

from .choices import resolved
from .limits import MAX_METHOD_SEED, MAX_NAME_BYTES, MAX_TASKS
from .ranges import Range, parse_range
from .units import in_full, parse_capacity, parse_whole

T = TypeVar("T")


class Section(BaseModel, extra="forbid", defer_build=True, ser_json_inf_nan="constants"):
    """A mapping in a spec."""

    def document(self) -> dict[str, Any]:
        """As plain values, which load to the same from any folder."""
        return self.model_dump(mode="json", exclude_none=True)


def whole(least: int, most: int) -> BeforeValidator:
    return BeforeValidator(partial(parse_whole, least=least, most=most))


def text(value: object) -> str:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise InputError(f"Found {shown(value)} here: give one word, number or path.")
    return str(value).strip()


def base_of(value: object) -> Path:
    return value.base if isinstance(value, Text) else Path()


def path(value: object) -> Path:
    return resolved(text(value), base_of(value))


def name(value: object) -> str:
    """Text that is safe in a file's name."""
    word = unicodedata.normalize("NFC", text(value))
    if word != name_from(word):
        raise InputError(
            f"{shown(value)} cannot be a name: start with a letter or digit, and use up to "
            f"{MAX_NAME_BYTES} letters, digits, spaces and . _ + - ( )."
        )
    return word


def name_from(stem: str) -> str:
    """The nearest safe name. Accents are composed, so that macOS and Linux spell it alike."""
    word = "".join(
        sign if unicodedata.category(sign)[0] in "LMN" or sign in " .+()-" else "_"
        for sign in unicodedata.normalize("NFC", stem)
    )
    word = word.encode()[:MAX_NAME_BYTES].decode(errors="ignore")
    return word.lstrip(" .+()-").rstrip(" .") or "experiment"


def _label(value: object) -> str:
    word = text(value)
    if not word.isprintable() or len(word) > MAX_NAME_BYTES:
        raise InputError(
            f"{shown(value)} cannot be a label: use one line of up to {MAX_NAME_BYTES} characters."
        )
    return word


def _executable(value: object) -> str:
    return str(path(value)) if "/" in text(value) else text(value)


def _switch(value: object) -> bool:
    word = str(value).lower()
    if word not in SWITCHES:
        raise InputError(f"{shown(value)} is neither true nor false: write one of the two.")
    return SWITCHES[word]


def without_repeats(values: list[T]) -> list[T]:
    seen = set()
    for value in values:
        if repr(value) in seen:
            raise InputError(f"{value} is listed twice: correct or remove one.")
        seen.add(repr(value))
    return values


def seeds(value: object) -> list[int]:
    """A number n stands for 1 to n."""
    if not isinstance(value, list):
        count = parse_whole(several(value)[0], 1, MAX_TASKS)
        return list(range(1, count + 1))
    return without_repeats([parse_whole(each, 0, MAX_METHOD_SEED) for each in several(value)])


def feature(value: object) -> Feature:
    for known in FEATURES:
        if text(value).lower() == known:
            return known
    raise InputError(f"There is no feature {shown(value)}. {suggest(text(value), FEATURES)}")


def command_words(value: object) -> list[str]:
    """A command, as a list or as one line. YAML reads a bare `{seed}` as a mapping."""
    if isinstance(value, str):
        try:
            value = shlex.split(value)
        except ValueError:
            raise InputError(f"{shown(value)} leaves a quote open: close it.") from None
    found = []
    for word in several(value):
        if isinstance(word, dict) and list(word.values()) == [None]:
            [placeholder] = word
            word = f"{{{placeholder}}}"
        if not isinstance(word, str):
            raise InputError(f"Found {shown(word)} in the command: put each word in quotes.")
        if word in ("|", "<", ">", ">>", "2>&1", "&&"):
            raise InputError(f"A command runs without a shell: move {shown(word)} into a script.")
        found.append(str(word))
    return found


def several(value: object) -> list[Any]:
    if value is None or value == []:
        raise InputError("This is empty, so there would be no tasks: give at least one value.")
    if isinstance(value, Text) and "," in value and not value.quoted:
        raise InputError(
            f"{shown(value)} has a comma: put several values in brackets, like [10, 50], "
            "and write a number without commas."
        )
    return value if isinstance(value, list) else [value]


def named_after(letter: str, least: int = 1) -> BeforeValidator:
    """Ranges by name, from a mapping, a list of ranges or one range."""
    return BeforeValidator(partial(_named_ranges, letter=letter, least=least))


def _named_ranges(value: object, letter: str, least: int) -> object:
    if value is None or value == {} or value == []:
        raise InputError("This is empty, so there would be no tasks: give a range like [1, 20].")
    if isinstance(value, dict):
        return value
    if isinstance(value, list) and any(isinstance(item, list) for item in value):
        listed = value
    else:
        listed = [value]
    ranges = (parse_range(ends, least) for ends in listed)
    return {span.default_name(letter): span for span in ranges}


Several = Annotated[list[T], BeforeValidator(several)]
Distinct = Annotated[list[T], BeforeValidator(several), AfterValidator(without_repeats)]
Word = Annotated[str, BeforeValidator(text)]
Name = Annotated[str, BeforeValidator(name)]
Label = Annotated[str, BeforeValidator(_label)]
Location = Annotated[Path, BeforeValidator(path)]
Executable = Annotated[str, BeforeValidator(_executable)]
Switch = Annotated[bool, BeforeValidator(_switch)]
FileCapacity = Annotated[Decimal | str, PlainValidator(parse_capacity), PlainSerializer(in_full)]
Objective = Annotated[str, PlainValidator(lambda given: objective_text(given))]
# A stored spec holds the plant itself, so that it needs no other file.
PlantEntry = Annotated[
    PlantSheet,
    PlainValidator(lambda given: plant_sheet(given)),
    PlainSerializer(PlantSheet.document),
]
_ENDS = PlainSerializer(lambda span: [str(span.low), str(span.high)])
Ranges = dict[Name, Annotated[Range, PlainValidator(lambda ends: parse_range(ends)), _ENDS]]
DateRanges = dict[Name, Annotated[Range, PlainValidator(lambda ends: parse_range(ends, 0)), _ENDS]]
