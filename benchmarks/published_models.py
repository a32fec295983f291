"""Measure FLOW and MILP1+ on CBC: proofs, schedules, time and memory.

    python -m benchmarks.published_models ROW [--authors FOLDER] [--beside COMMAND]

With `--beside`, another installation runs the same tasks at the same time, on one worker each.
"""

import argparse
import shlex
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from batchlab.basics.grouping import grouped
from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.results.record import Record
from benchmarks.commands import THIS_CHECKOUT, batchlab


class Row(NamedTuple):
    spec: str
    time_limit: int
    where: tuple[str, ...]


ROWS = {
    "500-jobs": Row("trindade2021", 60, ("jobs=500", "replicate=1")),
    "1000-jobs": Row(
        "trindade2021", 300, ("jobs=1000", "replicate=1", "model=milp1+", "capacity=50")
    ),
    "chen-flow": Row("chen2011", 20, ("replicate<=3", "model=flow")),
    "chen-milp1+": Row("chen2011", 20, ("replicate<=3", "model=milp1+")),
}


def run(command: Sequence[str], row: Row, options: list[str], folder: Path) -> list[Record]:
    folder.mkdir(parents=True, exist_ok=True)
    words = ["run", row.spec, "--no-tracking", "--set", f"time_limit={row.time_limit}", *options]
    for condition in row.where:
        words += ["--where", condition]
    batchlab(*words, cwd=folder, command=command)
    return open_experiment(folder / "results" / row.spec).records


def show(installation: str, records: list[Record]) -> None:
    for model, group in grouped(records, lambda record: record.model).items():
        proved = sum(record.status == "optimal" for record in group)
        empty = sum(record.makespan is None for record in group)
        errors = sum(record.status == "error" for record in group)
        seconds = sum(record.wall_time or 0 for record in group)
        gigabytes = max(record.peak_memory or 0 for record in group) / 1e9
        print(
            f"{installation:<8}{model:<8}{proved} of {len(group)} proved, {empty} without a "
            f"schedule, {errors} errors, {seconds:.0f} s, at most {gigabytes:.2f} GB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("row", choices=ROWS)
    parser.add_argument("--authors", type=Path, help="their files, in place of drawn instances")
    parser.add_argument("--beside", type=shlex.split, help="another installation's batchlab")
    parser.add_argument("--where", action="append", default=[], help="take only some tasks")
    parser.add_argument("--results", type=Path, help="keep the results here, and resume them")
    arguments = parser.parse_args()
    row = ROWS[arguments.row]
    row = row._replace(where=(*row.where, *arguments.where))
    commands = {"ours": THIS_CHECKOUT}
    if arguments.beside:
        commands["beside"] = arguments.beside
    options = ["--workers", str(2 // len(commands))]
    if arguments.authors:
        options += ["--instances", str(arguments.authors.absolute())]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as threads:
        results = arguments.results or Path(scratch)
        runs = {
            name: threads.submit(run, command, row, options, results / name)
            for name, command in commands.items()
        }
        for name, records in runs.items():
            show(name, records.result())


if __name__ == "__main__":
    main()
