"""The sizes at which the searches change their methods or run out of space."""

from dataclasses import dataclass

from ..bounds.packing import MOST_SIZES
from ..bounds.prices import MOST_ROOMS


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """No proof depends on these values. Tests lower them to reach every stage with a few jobs."""

    # Which stages run
    solves_core: bool = True  # a core has no core of its own
    few_jobs: int = 120  # too few to be worth splitting
    few_levels: int = 50  # up to here, the counts V(t) are tried one by one
    few_sizes: int = 10  # too few for exchanges of jobs to find what the other stages miss
    pooling_size: float = 0.4  # of the capacity: jobs that are smaller on average are pooled
    most_branched_levels: int = 1000
    most_searched_jobs: int = 10_000
    most_priced_kinds: int = 50_000
    few_kinds: int = 100  # the simplex needs no start from the first-order method
    most_simplex_kinds: int = 1300

    # The widths of the rounds
    first_width: int = 8
    warm_width: int = 100  # most instances are proved below it, before the slower stages join in
    most_width: int = 10**6

    # Space
    most_rooms: int = MOST_ROOMS  # a larger capacity gets a coarser unit
    most_sizes: int = MOST_SIZES  # the same for the counting bound's LPs
    most_states: int = 4 * 10**7  # over all jobs; each keeps 8 bytes for the way back
    most_moves: int = 4 * 10**6  # per job
    most_cells: int = 2 * 10**7  # per job
    most_arcs: int = 5000  # on more, HiGHS rarely finishes and overruns its limit by seconds

    # HiGHS computes in doubles, to tolerances that larger makespans outgrow.
    most_trusted: int = 10**10
    longest_trusted: int = 10**6  # time, from which its tolerances are worth a unit of cost


DEFAULTS = Tuning()
