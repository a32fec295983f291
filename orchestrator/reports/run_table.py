"""The table that ends a run. It loads no heavy library."""

from collections.abc import Sequence
from pathlib import Path

from ..results.experiment import Experiment, Planned
from ..results.record import Record
from .formats.text import text_table
from .gather.layout import lay_out
from .gather.pivot import build_pivot
from .tables.side_by_side import models_table, relaxations_table, seeds_table


def run_table(
    records: list[Record], pending: Sequence[Planned] = (), peers: Sequence[Record] = ()
) -> str:
    """What `run` prints at its end, without a final newline.

    `peers` are the folder's results on these instances, whether the run selected them or not.
    """
    pivot = build_pivot([Experiment(Path(), "", "", list(records), list(pending))])
    pivot.learn_from(peers)
    layout = lay_out(pivot, relax=False)
    tables = [models_table(pivot, layout), relaxations_table(pivot, lay_out(pivot, relax=True))]
    if pivot.seeded:
        tables.insert(1, seeds_table(pivot, layout))
    return "\n\n".join(text_table(table) for table in tables if table.rows) or "No results yet."
