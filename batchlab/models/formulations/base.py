"""What a formulation hands to a solver."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from batchlab.models.schedule import Schedule

Batches = Iterable[Iterable[tuple[int, int]]]


@dataclass(frozen=True)
class Formulation:
    """A Pyomo model that minimises the makespan, and the way back from its solution.

    `decode` is called with a solution loaded into the model's variables, the integer ones rounded.
    It returns a `Schedule`, or one list of (size, processing time) pairs per batch.
    """

    model: Any
    decode: Callable[[], Schedule | Batches]
