"""Errors and contradictions among results, and the exit code that they lead to."""

import sys
from collections.abc import Sequence

from batchlab.results.contradictions import find_contradictions
from batchlab.results.record import Record

_MOST_SHOWN = 10


def complain(records: Sequence[Record], peers: Sequence[Record]) -> int:
    """Print the errors in `records` and the contradictions in `peers`; return the exit code."""
    errors = [f"{r.title}: {r.message}" for r in records if r.status == "error"]
    contradictions = find_contradictions(peers)
    _list(f"{len(errors)} task(s) ended in an error, and the next run tries them again:", errors)
    _list(
        "CONTRADICTION: a model or a solver is wrong. Do not publish these results.",
        contradictions,
    )
    return 1 if errors or contradictions else 0


def _list(heading: str, lines: list[str]) -> None:
    if lines:
        more = [f"and {len(lines) - _MOST_SHOWN} more"] if len(lines) > _MOST_SHOWN else []
        print(heading, *lines[:_MOST_SHOWN], *more, sep="\n  ", file=sys.stderr)
