"""The records on which the annealing works, and its random numbers.

A move never changes a batch. It builds a *twin* beside it, and the twin takes the batch's place if
the move is accepted. So a rejected move leaves nothing to undo.
"""

from typing import Any, NamedTuple

import numpy as np

from ....problem.instance import Integers
from ...kernels import hot_subroutine

Struct = Any  # one of those below, whose fields are its attributes
Structs = Any  # an array of them

NONE = -1
FAR = 2**60  # beyond any time
MOST_TOUCHED = 24  # batches in one move
MACHINE_BITS = 62  # more machines share them
MOST_POOLED = 64  # jobs in one repacking


def record_type(whole: str, real: str = "", **others: Any) -> np.dtype:
    fields: list[tuple[str, Any]] = [(name, np.int64) for name in whole.split()]
    fields += [(name, np.float64) for name in real.split()]
    return np.dtype([*fields, *others.items()], align=True)


# The prices are those of a unit of tardiness, of being late at all, and of a unit of its end.
# `eligible` has the `bit` of each machine that may take it. `machine_set` is its row in `suits`.
# In the move `stamp`, it goes to the batch `target`.
JOB = record_type(
    "space time stay release due tail family eligible machine_set batch stamp target",
    "tardy_price late_price end_price",
)
# First what follows from its jobs, then its place and time, and then what the move `stamp` does.
# Its `guide` is its `cost`, with what else steers the search. A peak is the largest end + tail.
BATCH = record_type(
    "first count load time stay release tail earliest_due latest_due family eligible "
    "machine position end opening peak_up_to peak_from "
    "stamp twin new_load new_machine new_gap next_arrival",
    "tardy_price tardy_base late_price end_price cost guide",
)
# Its `tail` follows its last batch. The opening `overtime` takes the batches that fit no other.
# The move `stamp` changes its places from `first` to `last`, and times it again up to `resume`.
MACHINE = record_type(
    "number capacity bit free family tail opening overtime length peak end "
    "stamp first last arrival trial_from trial_to resume new_peak new_end"
)
OPENING = record_type("opens closes limit room")  # `room`: of the longest from this one on
SETUP = record_type("time", "cost")
TIMING = record_type("batch end opening", "cost guide")
POOLED = record_type("job", "gain")
# How partners are drawn, what is minimised, and in the last two lines what only steers.
RULES = record_type(
    "has_setups has_peaks shares_bits sorts_by_tail target far_target highest_peak reach",
    "choosiness slack time_price peak_price makespan_price "
    "peak_pull excess_price delay_price job_delay_price work_price "
    "batch_price overtime_price overtime_rate",
)
# The present layout's totals, the best layout's, and the counts of the present move.
TALLY = record_type(
    "overtime work best_faults best_work best_peak spares stamp touched sent machines timed",
    "cost best_value",
    random=np.uint64,
)


class State(NamedTuple):
    """All that one walk reads and changes."""

    rules: Struct
    tally: Struct
    jobs: Structs
    batches: Structs  # the last stands for a new batch, and is always empty
    machines: Structs
    openings: Structs
    setups: Structs  # by the family before, in whose last row is none, and the family after
    suits: Any  # by a job's `machine_set` and a machine: whether that may take it
    links: Integers  # each entry's successor. Job j has the entries 2j and 2j + 1, one for a twin.
    queues: Integers  # each machine's batches in order
    spares: Integers  # a stack of the batches that are not in use
    orders: Integers  # of the jobs, in which neighbours may well share a batch
    ranks: Integers  # each job's in each order
    touched: Integers  # the batches that the present move changes
    changed: Integers  # and the machines
    trial: Structs  # the timings that it would give
    pool: Structs


_MULTIPLIER = np.uint64(6364136223846793005)  # Knuth's, for a linear congruential generator
_INCREMENT = np.uint64(1442695040888963407)
_SPARE_BITS = np.uint64(11)


@hot_subroutine
def uniform(tally: Struct) -> float:
    """From 0 up to, but not including, 1."""
    tally.random = tally.random * _MULTIPLIER + _INCREMENT
    return np.int64(tally.random >> _SPARE_BITS) * 2.0**-53


@hot_subroutine
def below(tally: Struct, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(uniform(tally) * limit)


@hot_subroutine
def nearby(tally: Struct, reach: int) -> int:
    """A whole number other than 0, within `reach` of it, and mostly close to it."""
    far = 2 * uniform(tally) - 1
    return int(far * far * far * reach) + (1 if far > 0 else -1)
