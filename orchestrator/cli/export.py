"""`batchlab export`."""

import csv
import io
import sys
from typing import Annotated

import typer

from batchlab.basics.wording import say

from . import options


def export(
    folder: options.FolderArgument,
    everything: Annotated[
        bool, typer.Option("--all", help="Also the records that later ones have replaced.")
    ] = False,
) -> None:
    """Print one CSV row per task."""
    from batchlab.models.files.cell_text import as_text

    from ..results.experiment import JOURNAL, open_experiment
    from ..results.journal import JournalReader
    from ..results.misread import misread_warning
    from ..results.old_proofs import old_proofs_warning
    from ..results.record import COLUMNS, in_table_order

    experiment = open_experiment(folder)
    if everything:
        by_id = {record.id: record for record in JournalReader(folder / JOURNAL).read()}
        records = list(by_id.values())
    else:
        records = in_table_order(experiment.records)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(COLUMNS)
    for record in records:
        values = (getattr(record, name) for name in COLUMNS)
        writer.writerow(as_text(value) if isinstance(value, str) else value for value in values)
    doubts = old_proofs_warning(experiment.records), misread_warning(experiment.misread)
    for warning in filter(None, doubts):
        say(f"warning: {warning}")
    if experiment.pending:
        say(f"{len(experiment.pending)} task(s) are not done yet.")
