"""What is wrong with a spec, each thing at its line or flag."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from pydantic import ValidationError

from batchlab.basics.document import Text
from batchlab.basics.wording import shown, suggest

from .entries import ModelEntry, SolverEntry
from .fields import Section
from .schema import Grid, SourceEntry, Spec

Keys = tuple[str | int, ...]

_MOST_SHOWN = 10
_SECTIONS: dict[str, type[Section]] = {
    "the top level": Spec,
    "instances": SourceEntry,
    "generate": Grid,
    "models": ModelEntry,
    "start": ModelEntry,
    "solvers": SolverEntry,
}
_EXAMPLES = {
    "instances": "instances: {files: jobs.csv}",
    "generate": "generate: {jobs: 50, capacity: 10, processing: [1, 20], size: [1, B]}",
    "models": "models: [flow, {name: milp1+, relax: true}]",
    "solvers": "solvers: [cbc, {name: highs}]",
    "params": "params: {width: [30, 300]}",
    "start": "start: bestfit",
    "options": "options: {cuts: off}",
    "name": "name: flow (a model) or name: cbc (a solver)",
    "jobs": "jobs: [10, 50]",
    "capacity": "capacity: 10",
    "processing": "processing: [1, 20]",
    "size": "size: [1, B]",
    "release": "release: [0, 2n]",
    "due": "due: [0, 5n]",
}


class Fault(NamedTuple):
    keys: Keys
    message: str


def refusal(faults: Iterator[Fault], document: Any, file: str) -> str:
    """The first few, one a line; empty where there are none."""
    lines = []
    for keys, message in islice(faults, _MOST_SHOWN):
        dotted = ".".join(key[:40] for key in keys if isinstance(key, str) and key != "[key]")
        place = _place(document, keys) or file
        lines.append(": ".join(part for part in (place, dotted, message) if part))
    if next(faults, None):
        lines.append("More problems follow these.")
    flags = dict.fromkeys(_flags(document))
    if flags and not all(line.startswith("--") for line in lines):
        lines.append(f"This is the spec after {' '.join(flags)}.")
    return "\n".join(lines)


def from_validation(error: ValidationError) -> Iterator[Fault]:
    details = error.errors(include_url=False)
    # A misspelt key is also a missing one: say it once.
    with_unknown_key = {
        detail["loc"][:-1] for detail in details if detail["type"] == "extra_forbidden"
    }
    for detail in details:
        section = detail["loc"][:-1]
        is_misspelt = detail["type"] == "missing" and section in with_unknown_key
        if not is_misspelt:
            yield _explain(detail)


def _explain(detail: Mapping[str, Any]) -> Fault:
    keys = detail["loc"]
    kind = detail["type"]
    words = ["the top level", *(key for key in keys if isinstance(key, str))]
    if kind == "value_error":
        return Fault(keys, str(detail["ctx"]["error"]))
    if kind == "extra_forbidden":
        return Fault(keys, f"Unknown key. {_remedy(words[-1], words[-2])}")
    example = _EXAMPLES.get(words[-1], "key: value")
    if kind == "missing":
        return Fault(keys[:-1], f"'{words[-1]}' is missing. Add, for example, {example}")
    return Fault(keys, f"Found {shown(detail['input'])}. Write it like {example}")


def _remedy(key: str, section: str) -> str:
    if ":" in key or "=" in key:
        return "Write key: value, with a space after the colon."
    homes = [
        name for name, kind in _SECTIONS.items() if key in kind.model_fields and name != "start"
    ]
    if homes:
        seeds = " The methods' seeds are given like seeds: 5." if key == "seed" else ""
        return f"It belongs under {' or '.join(homes)}: check the indentation.{seeds}"
    return suggest(key, _SECTIONS[section].model_fields)


def _place(document: Any, keys: Keys) -> str | None:
    """Where the value at `keys` was written, or else the nearest thing around it."""
    node = document
    place = None
    for key in keys:
        if isinstance(node, dict) and key in node:
            written_key = next(known for known in node if known == key)
            place = getattr(written_key, "place", place)
            node = node[key]
        elif isinstance(node, list) and isinstance(key, int):
            node = node[key]
            place = next((text.place for text in _texts(node)), place)
    # Where a flag changed part of the value, the flag is the likelier cause.
    return next(_flags(node), place) if keys else None


def _flags(node: Any) -> Iterator[str]:
    return (text.place for text in _texts(node) if text.place.startswith("--"))


def _texts(node: Any) -> Iterator[Text]:
    if isinstance(node, Text):
        yield node
    elif isinstance(node, dict):
        yield from _texts([*node, *node.values()])
    elif isinstance(node, list):
        for item in node:
            yield from _texts(item)
