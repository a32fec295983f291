"""`--where`: conditions on a task's instance, model or solver."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from batchlab.models.errors import InputError
from batchlab.spec.units import parse_number
from batchlab.spec.wording import listed, suggest

Value = str | float | None

NUMERIC = ("jobs", "capacity", "replicate")
FIELDS = (*NUMERIC, "type", "instance", "model", "solver")
_ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class Condition:
    text: str
    field: str
    relation: str
    wanted: Sequence[str | float]

    def select(self, values: set[Value]) -> set[Value]:
        """Those of `values` that meet the condition. An unknown value meets only `!=`."""
        known = values - {None}
        if self.relation in _ORDERS:
            kept = {value for value in known if _ORDERS[self.relation](value, self.wanted[0])}
        else:
            kept = set()
            for wanted in self.wanted:
                found = {value for value in known if _equal(value, wanted)}
                # One misspelt value in a list would otherwise drop its tasks unnoticed.
                if not found and self.relation == "=":
                    raise self._refusal(f"no task has {self.field} {wanted}", known)
                kept |= found
            if self.relation == "!=":
                kept = values - kept
        if not kept:
            raise self._refusal("no task is left", known)
        return kept

    def _refusal(self, problem: str, known: set[Any]) -> InputError:
        there = f"The values are {listed(sorted(known))}." if known else "No task has one."
        return InputError(f"--where {self.text}: {problem}. {there}")


def _equal(value: Value, wanted: str | float) -> bool:
    if not isinstance(wanted, str):
        return value == wanted
    text, pattern = str(value).casefold(), wanted.casefold()
    return text == pattern or fnmatchcase(text, pattern)


def parse_condition(text: str) -> Condition:
    match = re.fullmatch(r"(\w+)\s*(<=|>=|!=|==|=|<|>)\s*([^<>=]+)", text.strip())
    if not match:
        raise InputError(
            f"--where {text}: write one condition in quotes, such as 'jobs<=100' or 'type=p1s2'. "
            "Repeat --where for more."
        )
    field, relation = match[1].lower(), match[2].replace("==", "=")
    words = [word.strip().strip("'\"") for word in match[3].split(",")]
    if field not in FIELDS:
        raise InputError(f"--where {text}: unknown field '{field}'. {suggest(field, FIELDS)}")
    if relation in _ORDERS and field not in NUMERIC:
        raise InputError(f"--where {text}: {field} is text. Compare it with = or !=.")
    if relation in _ORDERS and len(words) > 1:
        raise InputError(f"--where {text}: {relation} takes one number. Write it without commas.")
    if field not in NUMERIC:
        return Condition(text, field, relation, words)
    try:
        numbers = [parse_number(word) for word in words]
    except InputError as error:
        raise InputError(f"--where {text}: {error}") from None
    return Condition(text, field, relation, [int(n) if n == int(n) else float(n) for n in numbers])
