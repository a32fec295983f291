"""What a record says of a schedule, from the checker's whole numbers."""

import json
from typing import Any

from batchlab.models.problem.checker import Worth
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.objective import TERMS


def latest_due_of(instance: Instance) -> float | None:
    """Only where the objective has the lateness, and then times its weight."""
    return instance.user_value(instance.value_offset) if "lateness" in instance.weights else None


def terms_of(instance: Instance, worth: Worth) -> str | None:
    """None where the objective is a single term."""
    if instance.objective in TERMS:
        return None
    terms: dict[str, Any] = {}
    for name, whole in worth.terms.items():
        scale = instance.term_scale(name)
        terms[name] = whole if scale == 1 else whole / scale
    return json.dumps(terms)


def gap_between(value: float, bound: float, offset: float) -> float:
    """In percent. It is 0 only if the two are equal, also at a value of 0."""
    if value == bound:
        return 0.0
    return 100 * (value - bound) / (value + offset) if value + offset else float("nan")
