"""Python's values as the YAML that `--set` takes."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Set
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum
from itertools import islice
from numbers import Integral, Real

import numpy as np
import yaml

from batchlab.basics.document import MAX_DEPTH, MAX_VALUES
from batchlab.basics.errors import InputError, located
from batchlab.basics.wording import shown


def as_override(key: str, value: object) -> str:
    """KEY=VALUE. A string is YAML already, unless it is one value of a parameter."""
    is_parameter = "params" in key.split(".")[:-1]
    if isinstance(value, str) and not isinstance(value, Enum):
        is_yaml = not is_parameter or value.startswith(("[", "'", '"'))
        if is_yaml:
            return f"{key}={value}"
    with located(f"overrides[{key!r}]"):
        return f"{key}={_as_yaml(value, depth=1)}"


def _as_yaml(value: object, depth: int) -> str:
    if depth > MAX_DEPTH:
        raise InputError(f"nested over {MAX_DEPTH} levels deep. Give plain lists.")
    if isinstance(value, Enum):
        return _as_yaml(value.value, depth)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _as_yaml(value[()], depth)
    if isinstance(value, Mapping):
        pairs = (f"{_quoted(key)}: {_as_yaml(item, depth + 1)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        items = [_as_yaml(item, depth + 1) for item in islice(value, MAX_VALUES + 1)]
        if isinstance(value, Set):  # its own order differs from one process to the next
            items.sort(key=lambda item: (len(item), item))
        return "[" + ", ".join(items) + "]"
    return _scalar(value)


def _scalar(value: object) -> str:
    if value is None:
        return "null"
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, os.PathLike):
        return _quoted(os.fsdecode(value))
    if isinstance(value, str | date | time | timedelta | np.datetime64 | np.timedelta64):
        return _quoted(value)
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real | Decimal):
        return _real(value)
    raise InputError(
        f"a spec cannot hold {shown(value)}, a {type(value).__name__}. "
        "Give a number, True or False, text, a path, or a list of these."
    )


def _real(number: Real | Decimal) -> str:
    """In its own digits: NumPy's float32 0.1 is 0.1, and a Decimal keeps its last zeros."""
    if math.isnan(number):
        raise InputError("nan is no number. Leave it out.")
    if math.isinf(number):
        return "-.inf" if float(number) < 0 else ".inf"
    digits = str(number if isinstance(number, np.floating | Decimal) else float(number))
    return re.sub(r"^(-?[0-9]+)e\+", r"\1.0e+", digits)  # without a point it might become an int


def _quoted(text: object) -> str:
    return yaml.safe_dump(str(text), default_style='"', width=math.inf).strip()
