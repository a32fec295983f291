"""The table that ends a run. It loads no heavy library."""

from collections.abc import Sequence
from pathlib import Path

from batchlab.reports.formats.text import text_table
from batchlab.reports.gather.pivot import build_pivot
from batchlab.reports.tables.side_by_side import models_table, relaxations_table
from batchlab.results.experiment import Experiment, Planned
from batchlab.results.record import Record


def run_table(records: list[Record], pending: Sequence[Planned] = ()) -> str:
    """What `run` prints at its end, without a final newline."""
    pivot = build_pivot([Experiment(Path(), "", "", list(records), list(pending))])
    tables = [table for table in (models_table(pivot), relaxations_table(pivot)) if table.rows]
    return "\n\n".join(map(text_table, tables)) or "No results yet."
