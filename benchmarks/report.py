"""Time `batchlab report` on 7200 records: the Chen grid with two models, and made-up results."""

import random
import tempfile
from pathlib import Path

from batchlab.results.experiment import JOURNAL
from batchlab.results.journal import JournalWriter
from batchlab.results.plan import planned
from batchlab.results.record import Record
from batchlab.spec.expand import expand
from batchlab.spec.load import load_spec
from batchlab.spec.task import Task
from benchmarks.commands import batchlab

TARGET_SECONDS = 10


def made_up(task: Task, chance: random.Random) -> Record:
    source = task.source
    seconds = min(task.time_limit, chance.lognormvariate(0, 2) * source.jobs / 50)
    proved = seconds < task.time_limit
    bound = 3 * source.jobs
    makespan = bound + (not proved)
    return Record(
        **planned(task)._asdict(),
        fingerprint=source.fingerprint,
        time_limit=task.time_limit,
        status="optimal" if proved else "time_limit",
        makespan=makespan,
        bound=bound,
        gap=100 * (makespan - bound) / makespan,
        nodes=chance.randrange(10_000),
        construction_time=0.01 * seconds,
        build_time=0.1 * seconds,
        solve_time=0.88 * seconds,
        wall_time=seconds,
        trace=[(seconds * step / 20, makespan, bound) for step in range(20)],
    )


def main() -> None:
    tasks, chance = expand(load_spec("chen2011", ["models=[flow, milp1+]"])), random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        journal = JournalWriter(Path(folder, JOURNAL), {"name": "chen2011"})
        for task in tasks:
            journal.append(made_up(task, chance))
        journal.close()
        for options in "text", "csv", "markdown", "latex", "html", "html --plots plots":
            arguments = "report", ".", "--format", *options.split()
            seconds = batchlab(*arguments, cwd=Path(folder)).seconds
            print(f"{len(tasks)} records, {options}: {seconds:.1f} s (target {TARGET_SECONDS} s)")


if __name__ == "__main__":
    main()
