"""Which columns differ only in the value of one parameter."""

import json
import math
import re
from collections import defaultdict
from typing import Any

from batchlab.basics.grouping import grouped

from ...results.record import Record
from .pivot import Column, Pivot, natural

Setting = str | float
Sweep = dict[Setting, Column]


def find_sweeps(pivot: Pivot, relax: bool) -> dict[str, dict[str, Sweep]]:
    """By parameter or solver option, then by a title for the rest, the column of each value."""
    found: dict[str, list[tuple[str, Setting, Column]]] = defaultdict(list)
    for column in pivot.columns(relax):
        runs = next(iter(pivot.results[column].values()), None)
        if runs is None:
            continue
        record = runs[0]  # all of a column's tasks have the same settings
        settings = _parsed(record.solver_options) | _parsed(record.params)
        for name, value in settings.items():
            rest = {key: settings[key] for key in sorted(settings) if key != name}
            title = _without(pivot.labels[column], name) or _described(record, rest)
            found[name].append((title, value, column))
    sweeps: dict[str, dict[str, Sweep]] = defaultdict(dict)
    for name, entries in sorted(found.items()):
        for title, members in grouped(entries, lambda entry: entry[0]).items():
            sweep = {value: column for _, value, column in members}
            if len(sweep) < len(members):  # 1 and 1.0 are one key
                sweep = {str(value): column for _, value, column in members}
            if len(sweep) == len(members) > 1:
                sweeps[name][title] = sweep
    return dict(sweeps)


def in_order(value: Setting | None) -> tuple[bool, Any]:
    """A sort key: numbers by size, then text."""
    number = size_of(value)
    if number is None:
        return True, natural(None if value is None else str(value))
    return False, (number, str(value))


def size_of(value: Setting | None) -> float | None:
    """Its place on an axis, if it has one. A program's 0.10 is kept as text."""
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _parsed(text: str | None) -> dict[str, Setting]:
    return {
        name: value if type(value) in (int, float, str) else json.dumps(value)
        for name, value in json.loads(text or "{}").items()
    }


def _without(label: str, name: str) -> str | None:
    """`tabu(tenure=5 restarts=3)` without `tenure` is `tabu(restarts=3)`."""
    setting = rf"(?<=[( ]){re.escape(name)}=.*?( (?=[^ ()]+=)|(?=\)))"
    rest, times = re.subn(setting, "", label, count=1)
    return rest.replace(" )", ")").replace("()", "") if times else None


def _described(record: Record, settings: dict[str, Setting]) -> str:
    """For a label of the user's own, which does not show the parameter."""
    title = record.model_name
    if settings:
        listed = " ".join(f"{name}={value}" for name, value in settings.items())
        title += f"({listed})"
    if record.start:
        title += f" from {record.start}"
    if record.solver:
        title += f" on {record.solver}"
    return title
