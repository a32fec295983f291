"""`--where`: conditions on a task's instance, model, solver, seed or parameters."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fnmatch import fnmatchcase
from operator import ge, gt, le, lt
from typing import Any

from batchlab.basics.errors import InputError, located
from batchlab.basics.wording import listed, suggest

from .units import is_number, parse_number

FieldValue = str | float | None

OF_INSTANCES = ("jobs", "capacity", "replicate", "machines", "families", "type", "instance")
PARAMS = "params."  # before the name of a parameter or option; needed if it is a field's too
_FIELDS = (*OF_INSTANCES, "model", "solver", "seed")
_TEXTS = ("type", "instance", "model", "solver")
_ORDERS: dict[str, Callable[[Any, Any], bool]] = {"<": lt, "<=": le, ">": gt, ">=": ge}


@dataclass(frozen=True)
class Condition:
    text: str
    field: str
    relation: str
    wanted: Sequence[str]

    def select(self, values: set[FieldValue]) -> set[FieldValue]:
        """Those of `values` that meet the condition. An unknown value meets only `!=`."""
        known = values - {None}
        kept: set[FieldValue]
        if self.relation in _ORDERS:
            kept = {value for value in known if self._is_in_order(value)}
        elif self.relation == "=":
            kept = self._listed_among(known)
        else:
            kept = values - self._listed_among(known)
        if not kept:
            raise self._refusal("no task is left", known)
        return kept

    def _is_in_order(self, value: FieldValue) -> bool:
        number = _number(value)
        return number is not None and _ORDERS[self.relation](number, _number(self.wanted[0]))

    def _matching(self, known: set[FieldValue], wanted: str) -> set[FieldValue]:
        """Those that are written so, or else the same number: 1.10 beside 1.1 is told apart."""
        alike = {value for value in known if _is_written_as(value, wanted)}
        if alike or self.field in _TEXTS or not is_number(wanted):
            return alike
        return {value for value in known if _number(value) == _number(wanted)}

    def _listed_among(self, known: set[FieldValue]) -> set[FieldValue]:
        listed_values: set[FieldValue] = set()
        for wanted in self.wanted:
            found = self._matching(known, wanted)
            # One misspelt value in a list would otherwise drop its tasks unnoticed.
            if not found and self.relation == "=":
                raise self._refusal(f"no task has {self.field} {wanted}", known)
            listed_values |= found
        return listed_values

    def _refusal(self, problem: str, known: set[Any]) -> InputError:
        values = sorted(known, key=_numbers_first)
        there = f"The values are {listed(values)}." if known else "No task has one."
        return InputError(f"--where {self.text}: {problem}. {there}")


def _number(value: FieldValue) -> Decimal | None:
    text = str(value)
    return Decimal(text) if is_number(text) or text in ("inf", "-inf") else None


def _numbers_first(value: FieldValue) -> tuple[bool, Decimal, str]:
    number = _number(value)
    return number is None, number or Decimal(), str(value)


def _is_written_as(value: FieldValue, wanted: str) -> bool:
    text = str(value).casefold()
    pattern = wanted.casefold()
    return text == pattern or fnmatchcase(text, pattern)


def parse_condition(text: str, parameters: Collection[str] = ()) -> Condition:
    """`parameters` has the names of the models' parameters and of the solvers' options."""
    # A label may hold = in its brackets.
    match = re.fullmatch(r"([\w.-]+)\s*(<=|>=|!=|==|=|<|>)\s*([^<>=(]+(?:\([^<>]*)?)", text.strip())
    with located(f"--where {text}"):
        if not match:
            raise InputError(
                "write one condition in quotes, such as 'jobs<=100' or 'type=p1s2'. "
                "Repeat --where for more."
            )
        name, sign, values = match.groups()
        field = _field_named(name, parameters)
        relation = sign.replace("==", "=")
        words = [word.strip().strip("'\"") for word in values.split(",")]
        if relation in _ORDERS and field in _TEXTS:
            raise InputError(f"{field} is text. Compare it with = or !=.")
        if relation in _ORDERS and len(words) > 1:
            raise InputError(f"{relation} takes one number. Write it without commas.")
        may_be_text = field in _TEXTS or (field.startswith(PARAMS) and relation not in _ORDERS)
        if not may_be_text:
            words = [str(parse_number(word)) for word in words]
    return Condition(text, field, relation, words)


def _field_named(name: str, parameters: Collection[str]) -> str:
    """A field in any case, or else a parameter, which gets the prefix `PARAMS`."""
    if name.lower() in _FIELDS:
        return name.lower()
    by_lower_case = {parameter.lower(): parameter for parameter in sorted(parameters)}
    lowered = name.lower().removeprefix(PARAMS)
    if lowered not in by_lower_case:
        remedy = suggest(lowered, [*_FIELDS, *by_lower_case])
        raise InputError(f"unknown field '{lowered}'. {remedy}")
    exact = name.removeprefix(PARAMS)
    return PARAMS + (exact if exact in parameters else by_lower_case[lowered])
