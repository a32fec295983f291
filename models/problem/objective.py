"""What is minimised: one term, or a weighted sum of terms. Importing this loads no NumPy."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown, suggest


class Term(NamedTuple):
    """What is known of a term without a schedule. `terms.py` measures it."""

    words: str
    meaning: str
    is_time: bool = False  # these three say in which units it is counted
    is_weighted: bool = False  # by the jobs' priorities
    is_money: bool = False
    needs_dues: bool = False


TERMS = {
    "makespan": Term("makespan", "when the last batch ends", is_time=True),
    "lateness": Term(
        "maximum lateness",
        "the most by which a job ends after its due date",
        is_time=True,
        needs_dues=True,
    ),
    "tardiness": Term(
        "tardiness",
        "the sum of priority × the time by which a job ends after its due date",
        is_time=True,
        is_weighted=True,
        needs_dues=True,
    ),
    "late_jobs": Term(
        "late jobs",
        "the sum of the priorities of the jobs that end after their due date",
        is_weighted=True,
        needs_dues=True,
    ),
    "completion": Term(
        "completion times", "the sum of priority × a job's end", is_time=True, is_weighted=True
    ),
    "machine_time": Term("machine time", "the sum of the batches' times", is_time=True),
    "setup_cost": Term("set-up cost", "the sum of the set-ups' costs", is_money=True),
}
_EXAMPLE = "late_jobs=3000,machine_time=24"
_WEIGHT = re.compile(r"(\d{1,15}(\.\d{0,9})?|\.\d{1,9})([eE][-+]?0?\d)?")


def default_objective(has_dues: bool) -> str:
    """Where the user chooses none."""
    return "lateness" if has_dues else "makespan"


def objective_text(given: object) -> str:
    """The one way to write an objective that is given as text, or as weights by their terms.

    >>> objective_text({"machine_time": 24.0, "late_jobs": 3000}), objective_text("Tardiness=1")
    ('late_jobs=3000,machine_time=24', 'tardiness')
    """
    weights: dict[str, Decimal] = {}
    for name, weight in _pairs(given):
        term = _term(name)
        if term in weights:
            raise InputError(f"The objective has {term} twice: keep one.")
        if not _WEIGHT.fullmatch(weight):
            raise InputError(
                f"The weight of {term} is {shown(weight)}: use a number such as 24 or 0.5."
            )
        weights[term] = Decimal(weight)
    used = {term: weights[term] for term in TERMS if weights.get(term)}
    if not used:
        raise InputError(f"The objective has no weight above 0: write it like {_EXAMPLE}.")
    if list(used.values()) == [1]:
        return next(iter(used))
    return ",".join(f"{term}={weight.normalize():f}" for term, weight in used.items())


@lru_cache(256)
def weights_in(objective: str) -> Mapping[str, Fraction]:
    """By term, of a text that `objective_text` has made."""
    return {name: Fraction(weight) for name, weight in _pairs(objective)}


def counts_priorities(objective: str) -> bool:
    """Whether the jobs' priorities bear on it."""
    return any(TERMS[name].is_weighted for name in weights_in(objective))


def objective_in_words(objective: str) -> str:
    """What to call its value in a sentence."""
    return TERMS[objective].words if objective in TERMS else "weighted sum"


def _pairs(given: object) -> list[tuple[str, str]]:
    """Each term's name and weight, as they are written."""
    if isinstance(given, Mapping):
        return [(str(name), str(weight).strip()) for name, weight in given.items()]
    if not isinstance(given, str):
        raise InputError(
            f"The objective is {shown(given)}: give one term, or weights such as {_EXAMPLE}."
        )
    parts = (part.partition("=") for part in given.split(","))
    return [(name, weight.strip() if sign else "1") for name, sign, weight in parts]


def _term(name: str) -> str:
    term = re.sub(r"[-\s]", "_", name.strip().lower())
    if term not in TERMS:
        raise InputError(f"The objective has no term {shown(name)}. {suggest(term, TERMS)}")
    return term
