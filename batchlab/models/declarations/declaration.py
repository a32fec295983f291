"""What a method takes and handles."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from batchlab.models.features import PLAIN, Features


@dataclass(frozen=True)
class Declaration:
    """What a method takes. It is known without running the method, when a spec is read."""

    parameters: Mapping[str, range | None] = field(default_factory=dict)  # None: of any value
    required: frozenset[str] = frozenset()  # those without a default, and perhaps "seed"
    takes_any_parameter: bool = False
    takes_seed: bool = False  # by itself, and not only through a solver
    may_formulate: bool = False
    handles: tuple[Features, ...] = (PLAIN,)  # each of these sets of features, and its subsets
    libraries: frozenset[str] = frozenset()  # of the user's choice, which `warm_up` imports
