"""The table that ends a run. It loads no heavy library."""

from collections.abc import Sequence
from pathlib import Path

from batchlab.reports.formats.text import text_table
from batchlab.reports.gather.layout import lay_out
from batchlab.reports.gather.pivot import build_pivot
from batchlab.reports.tables.side_by_side import models_table, relaxations_table, seeds_table
from batchlab.results.experiment import Experiment, Planned
from batchlab.results.record import Record


def run_table(records: list[Record], pending: Sequence[Planned] = ()) -> str:
    """What `run` prints at its end, without a final newline."""
    pivot = build_pivot([Experiment(Path(), "", "", list(records), list(pending))])
    layout = lay_out(pivot, relax=False)
    tables = [models_table(pivot, layout), relaxations_table(pivot, lay_out(pivot, relax=True))]
    if pivot.seeded:
        tables.insert(1, seeds_table(pivot, layout))
    return "\n\n".join(text_table(table) for table in tables if table.rows) or "No results yet."
