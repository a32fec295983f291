"""Bounds that releases up to 0.2.0 took from a solver, on numbers at which some were false."""

from collections.abc import Iterable
from decimal import Decimal

from batchlab.basics.wording import count
from batchlab.models.catalog import MODELS, SOLVERS

from .record import Record

DOUBTFUL = "doubtful"  # can be retried like a status
_UNGUARDED_RELEASES = ("0.1.0", "0.2.0")
_LARGE = 10**5  # in the instance's finest unit


def is_doubtful(record: Record) -> bool:
    """A record has no times, but none of them is above its makespan."""
    if record.batchlab_version not in _UNGUARDED_RELEASES or not _rests_on_a_solver(record):
        return False
    times = record.makespan or 0, record.bound or 0, record.latest_due or 0
    has_large_times = _in_finest_unit(*times) >= _LARGE and _has_times_in_rows(record)
    return has_large_times or _in_finest_unit(record.capacity) >= _LARGE


def old_proofs_warning(records: Iterable[Record]) -> str | None:
    """None if no record is doubtful."""
    doubtful = list(filter(is_doubtful, records))
    if not doubtful:
        return None
    return (
        f"The proof or bound of {count(len(doubtful), 'task')}, such as {doubtful[0].title}, may "
        f"be false: batchlab {doubtful[0].batchlab_version} took a solver's word on numbers this "
        "large, and was sometimes wrong. The schedules are valid. To run just those again, add "
        f"--retry {DOUBTFUL} to the command that ran them."
    )


def _rests_on_a_solver(record: Record) -> bool:
    if record.relax or record.bound is None:
        return False
    return (record.bound_method or "").endswith(tuple(f" on {name}" for name in SOLVERS))


def _has_times_in_rows(record: Record) -> bool:
    """On one machine and without dates, our other formulations have them in the objective only."""
    is_ours = record.model_name in MODELS and record.model_name != "milp1"
    return not is_ours or record.machines > 1 or bool(record.dates)


def _in_finest_unit(*figures: float) -> float:
    """The largest of them, with the decimals that any has."""
    decimals = max(-int(Decimal(str(figure)).normalize().as_tuple().exponent) for figure in figures)
    return float(max(map(abs, figures)) * 10 ** max(0, decimals))
