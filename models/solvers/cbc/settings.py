"""The options that batchlab chooses for CBC by a model's numbers. docs/solvers.md says why."""

from __future__ import annotations

from typing import TYPE_CHECKING

from batchlab.basics.errors import InputError

from ...catalog import Option, SolverChoice
from ..options import option_text, options_among
from ..tolerances import TIGHT_INTEGRALITY
from .builds import Build

if TYPE_CHECKING:
    from ..matrix import Matrix
    from ..problem import Problem
    from .conflicts import Conflicts

CbcOptions = dict[str, Option]

# These two are batchlab's own, and never reach CBC.
_SWITCHES = {"settings": ("auto", "default"), "scout": ("on", "off")}
# The shortest names that CBC takes for what is set here, in either build.
_SHORTEST_NAMES = {
    "branchPriorities": "branch cost prio",
    "costStrategy": "branch cost prio",
    "passCuts": "passc",
    "depthMiniBab": "depth",
    "DivingSome": "divings heur",
    "Rens": "rens heur",
    "clqstrengthen": "clqstr",
    "cgraph": "cgraph",
    "cliqueCuts": "clique cuts",
    "oddwheelCuts": "oddwheel cuts",
    "impliedCliqueCuts": "implied cuts",
    "preprocess": "preprocess",
    "tunePreProcess": "tune",
    "lpMethod": "lpm",
    "integerTolerance": "integert",
    "scout": "scout",
    "cuts": "cuts",
}

SAFE_SETTINGS: CbcOptions = {
    "integerTolerance": TIGHT_INTEGRALITY,
    "cuts": "off",
    "preprocess": "off",
}
COSTS_FIRST: dict[Build, CbcOptions] = {
    Build.DEVELOPMENT: {"branchPriorities": "priorities", "passCuts": 8, "depthMiniBab": -999},
    Build.RELEASE_2_10: {"costStrategy": "priorities", "passCuts": 8, "depthMiniBab": -999},
}
LEAN: dict[Build, CbcOptions] = {
    Build.DEVELOPMENT: {
        "clqstrengthen": "off",
        "cgraph": "off",
        # Each of these three would build the graph for itself.
        "cliqueCuts": "off",
        "oddwheelCuts": "off",
        "impliedCliqueCuts": "off",
        "preprocess": "off",
    },
    Build.RELEASE_2_10: {"preprocess": "off"},
}
DIVING: CbcOptions = {"DivingSome": "on", "Rens": "on"}
# 99 asks for one simple pass, and 6 is the usual 7 without heavy probing.
LIGHT: CbcOptions = {"clqstrengthen": "before", "tunePreProcess": 99_000_006}
DUAL_SIMPLEX: CbcOptions = {"lpMethod": "dual"}

_SMALL = 20_000  # coefficients, up to which no preparation takes long
_MEDIUM = 300_000  # coefficients, from which full preprocessing can take over 2 GB
_LARGE = 1_000_000  # coefficients, from which any preprocessing takes long
_HUGE = 2_500_000  # coefficients, from which even one graph of conflicts takes over 6 GB
_PREPARED_PER_SECOND = 35_000  # coefficients
_MOST_GRAPH_ENTRIES = 15_000_000  # about 2 GB
_MANY_BINARIES = 15_000
_FEW_COSTS = 0.2  # of the columns


def check_switches(choice: SolverChoice) -> None:
    """Raise `InputError` for a value that one of batchlab's own options does not have."""
    for name, values in _SWITCHES.items():
        value = option_text(choice.options.get(name, values[0]))
        if value not in values:
            raise InputError(
                f"Solver {choice.label}: the option {name} is {value!r}. "
                f"Give {values[0]} or {values[1]}."
            )


def for_cbc(options: CbcOptions) -> CbcOptions:
    """All but batchlab's own switches."""
    return {name: value for name, value in options.items() if name not in _SWITCHES}


def choose(problem: Problem, choice: SolverChoice, build: Build) -> CbcOptions:
    """What batchlab adds to the user's options. It sets nothing that those set."""
    settings = _for_sound_proofs(problem)
    problem.rely_on(settings)
    keeps_defaults = choice.options.get("settings") == "default" or build == Build.UNKNOWN
    if not keeps_defaults:
        settings = _for_speed(problem, build) | settings
    return {
        name: value
        for name, value in settings.items()
        if not options_among(choice, _SHORTEST_NAMES[name])
    }


def _for_sound_proofs(problem: Problem) -> CbcOptions:
    settings: CbcOptions = {}
    if problem.is_delicate:
        settings |= SAFE_SETTINGS
    if problem.start:
        # With a start and preprocessing, CBC has called a schedule optimal that was not.
        settings["preprocess"] = "off"
    return settings


def _for_speed(problem: Problem, build: Build) -> CbcOptions:
    if problem.relax:
        return {}
    matrix = problem.file.matrix
    settings: CbcOptions = {}
    if _has_few_costly_integers(matrix):
        settings |= COSTS_FIRST[build]
    if _has_counts(matrix):
        settings |= DIVING
    if len(matrix.values) <= _SMALL:
        return settings
    if build == Build.RELEASE_2_10:
        is_slow = _is_slow_to_prepare(matrix, problem.progress.remaining, most=_LARGE)
        return settings | (LEAN[build] if is_slow else {})
    return settings | _for_a_large_model(problem)


def _for_a_large_model(problem: Problem) -> CbcOptions:
    """The development branch builds a graph of conflicts twice, and heeds no limit meanwhile."""
    from .conflicts import Conflicts

    matrix = problem.file.matrix
    conflicts = Conflicts.of(matrix)
    seconds = problem.progress.remaining
    # Where the rows fix most variables, the graph takes away most rows, and proofs depend on it.
    graph_pays = conflicts.fixed_binaries > 2 * conflicts.free_binaries
    is_slow = _is_slow_to_prepare(matrix, seconds, most=_HUGE if graph_pays else _LARGE)
    is_lean = is_slow or conflicts.graph_entries > _MOST_GRAPH_ENTRIES
    settings: CbcOptions = {}
    if is_lean:
        settings |= LEAN[Build.DEVELOPMENT]
    elif len(matrix.values) > _MEDIUM:
        settings |= LIGHT
    if is_lean and len(matrix.sides) >= len(matrix.costs) / 2:
        settings |= DUAL_SIMPLEX
    expects_a_quick_proof = graph_pays and not is_lean and len(matrix.values) <= _LARGE
    if _may_get_no_solution(problem, conflicts) and not expects_a_quick_proof:
        settings["scout"] = "on"
    return settings


def _has_few_costly_integers(matrix: Matrix) -> bool:
    """As in FLOW and MILP1+, where the batches bear all the cost, and the rest follows them."""
    costly = (matrix.costs != 0) & (matrix.lower < matrix.upper)
    are_few = 0 < costly.sum() <= _FEW_COSTS * len(costly)
    return bool(are_few and matrix.integer[costly].all())


def _has_counts(matrix: Matrix) -> bool:
    """Whether some whole number has more than two values."""
    return bool((matrix.integer & (matrix.upper - matrix.lower > 1)).any())


def _is_slow_to_prepare(matrix: Matrix, seconds: float, most: int) -> bool:
    return len(matrix.values) > min(most, _PREPARED_PER_SECOND * seconds)


def _may_get_no_solution(problem: Problem, conflicts: Conflicts) -> bool:
    """And a scout may find one: its heuristic fails on flows of whole numbers."""
    if problem.start or _has_counts(problem.file.matrix):
        return False
    return conflicts.free_binaries >= _MANY_BINARIES
