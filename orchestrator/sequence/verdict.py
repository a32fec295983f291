"""What the user must know about results: errors, contradictions and unfair conditions."""

import math
import sys
from collections.abc import Sequence

from batchlab.basics.wording import say

from ..results.contradictions import find_contradictions
from ..results.old_proofs import old_proofs_warning
from ..results.record import Record

_MOST_SHOWN = 10


def complain(records: Sequence[Record], peers: Sequence[Record]) -> int:
    """Print the errors in `records` and the contradictions in `peers`; return the exit code."""
    errors = [f"{record.title}: {record.message}" for record in records if record.status == "error"]
    kept = [f"{record.title}: {record.later_error}" for record in records if record.later_error]
    contradictions = find_contradictions(peers)
    warning = old_proofs_warning(records)
    if warning:
        say(f"warning: {warning}")
    _list(f"{len(errors)} task(s) ended in an error, and the next run tries them again:", errors)
    _list(f"{len(kept)} task(s) keep an earlier result, and the next run tries them again:", kept)
    _list(
        "CONTRADICTION: a model or a solver is wrong. Do not publish these results.",
        contradictions,
    )
    return 1 if errors or kept or contradictions else 0


def warn_of_starvation(records: Sequence[Record]) -> None:
    """Say if times are too long because tasks had to wait for a CPU."""
    starved = [record for record in records if record.starved]
    if starved:
        say(
            f"warning: {len(starved)} task(s) were starved of CPU by other work, such as "
            f"{starved[0].title}, so their times are too long. To run just those again, add "
            "--retry starved to the command that ran them, when the machine is quiet."
        )


def warn_of_short_limit(records: Sequence[Record], full: float | None = None) -> None:
    """Say which limit a budget has left the unproved tasks with, if below the spec's `full` one."""
    unproved = (record for record in records if record.status in ("time_limit", "feasible"))
    short = [
        record
        for record in unproved
        if record.full_time_limit and record.time_limit < (full or math.inf)
    ]
    if short:
        used_limits = sorted({record.time_limit for record in short})
        limits = " or ".join(f"{limit:g} s" for limit in used_limits)
        empty = sum(record.makespan is None and not record.relax for record in short)
        without = f", and {empty} of them found no schedule in that time" if empty else ""
        say(
            f"The {len(short)} unproved task(s) had a time limit of {limits}{without}. A larger "
            "--budget goes on from here, and a run without one finishes at the spec's "
            f"{full or short[0].full_time_limit:g} s."
        )


def _list(heading: str, lines: list[str]) -> None:
    if lines:
        more = [f"and {len(lines) - _MOST_SHOWN} more"] if len(lines) > _MOST_SHOWN else []
        print(heading, *lines[:_MOST_SHOWN], *more, sep="\n  ", file=sys.stderr)
