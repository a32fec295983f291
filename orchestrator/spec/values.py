"""The values under `params` and `options`, as each kind of method gets them.

A task's key holds what its method gets. So a change here runs again exactly the stored tasks that
would now get something else.
"""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from batchlab.basics.document import SWITCHES, Text
from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown
from batchlab.models.catalog import Option, written
from batchlab.models.methods.declarations import declared_by

from .choices import model_choice
from .fields import several, text, without_repeats
from .units import NUMBER

Values = Option | list[Option]

_NUMERAL = re.compile(rf"[+-]?(?:{NUMBER}|[0-9]{{1,4000}}(?:\.[0-9]*)?)")
_INTEGER = re.compile(r"[+-]?[0-9_]+")
_INFINITY = re.compile(r"[+-]?\.inf", re.IGNORECASE)
# Text that would be something else without its quotes.
NEEDS_QUOTES = re.compile(rf"(?i:{_NUMERAL.pattern}|{_INFINITY.pattern}|\.nan|true|false)\Z")


def read_parameters(params: Mapping[str, Values], model: str | None) -> dict[str, Values]:
    """For the model of that name. A command has none."""
    if model is None:
        return {name: _each(_for_program, values) for name, values in params.items()}
    choice = model_choice(model, Path())
    if choice.is_builtin:
        return {name: _each(_for_builtin, values) for name, values in params.items()}
    integers = declared_by(choice).integer_parameters
    return {
        name: _each(partial(_for_function, name, name in integers), values)
        for name, values in params.items()
    }


def in_label(value: Option) -> str:
    """Of a function's parameter, for which the text '1' is not the number."""
    is_unclear = isinstance(value, str) and (NEEDS_QUOTES.match(value) or not value.strip())
    return repr(value) if is_unclear else written(value)


def _for_function(name: str, takes_integer: bool, value: Option) -> Option:
    """What the same number is in Python. Only an integer parameter gets `1e6` as an integer."""
    if not _is_bare(value):
        return _as_it_is(value)
    word = str(value)
    if word.lower() in ("yes", "no", "on", "off"):  # as text, Python would take each for true
        raise InputError(
            f"{name}: {word} has two readings. Write {written(SWITCHES[word.lower()])} for the "
            f"switch, or '{word}' in quotes for the text."
        )
    if _NUMERAL.fullmatch(word) and _INTEGER.fullmatch(word):
        return int(word)
    if _NUMERAL.fullmatch(word) and ("." in word or not takes_integer):
        return _float(word)
    return _by_value(word)


def _for_program(value: Option) -> Option:
    """The text itself, but `1e6` and `1_000` by their values: C's `atoi` takes both for 1.

    It is kept as a number where that gives the same text.
    """
    if not _is_bare(value):
        return _as_it_is(value)
    word = str(value)
    is_numeral = _NUMERAL.fullmatch(word)
    if _INFINITY.fullmatch(word) or (is_numeral and re.search("[eE_]", word)):
        return _by_value(word)
    if is_numeral:
        number = int(word) if _INTEGER.fullmatch(word) else float(word)
        return number if written(number) == word else word
    return SWITCHES[word] if word in ("true", "false") else word


def _for_builtin(value: Option) -> Option:
    """Their parameters are whole numbers, however these are written."""
    return _by_value(text(value)) if isinstance(value, str) else value


def _for_solver(value: Option) -> Option:
    """A solver knows its options' types, and takes `on` and `off` as words."""
    if _is_bare(value):
        return _by_value(text(value))
    return text(value) if isinstance(value, str) else value


def _by_value(word: str) -> Option:
    """A whole number is an integer, however it is written."""
    if word.lower() in ("true", "false"):
        return SWITCHES[word.lower()]
    if _INFINITY.fullmatch(word):
        return float(word.replace(".", ""))
    if word.lower() == ".nan":
        raise InputError(f"{word} is no number: give one, or '{word}' in quotes for the text.")
    if not _NUMERAL.fullmatch(word):
        return word
    number = Decimal(word)
    return int(number) if number == int(number) and abs(number) < 2**63 else _float(word)


def _float(word: str) -> float:
    number = float(word)
    if math.isinf(number):
        raise InputError(f"{shown(word)} is too large: use a number below 1e308, or quote text.")
    if number == 0 and Decimal(word) != 0:
        raise InputError(f"{shown(word)} is too small: use a number above 1e-308, or quote text.")
    return number


def _is_bare(value: Option) -> bool:
    """Whether it stands in YAML without quotes, and so has yet to be read."""
    return isinstance(value, Text) and not value.quoted


def _as_it_is(value: Option) -> Option:
    return str(value) if isinstance(value, Text) else value


def _single(value: object) -> Option:
    if not isinstance(value, Option):
        raise InputError(f"Found {shown(value)} here: give one word, number or path.")
    return value


def _each(read: Callable[[Option], Option], values: Any) -> Values:
    if not isinstance(values, list):
        return read(_single(values))
    return without_repeats([read(_single(value)) for value in several(values)])


def _unread(values: Any) -> Any:
    """Only their shape is checked, since the rest depends on the model."""
    for value in several(values) if isinstance(values, list) else [values]:
        _single(value)
    return values


ParameterValues = Annotated[Any, PlainValidator(_unread)]
OptionValues = Annotated[Any, PlainValidator(partial(_each, _for_solver))]
