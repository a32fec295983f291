"""Time `batchlab report` on made-up results: the Chen grid, and a study with seeds."""

import json
import random
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

from batchlab.orchestrator.results.experiment import JOURNAL, planned
from batchlab.orchestrator.results.journal import JournalWriter
from batchlab.orchestrator.results.record import Record
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import load_spec
from batchlab.orchestrator.spec.task import Task
from benchmarks.commands import batchlab

TRACE_POINTS = 20


def made_up(task: Task, chance: random.Random) -> Record:
    """An exact model's result."""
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
        trace=[(seconds * step / TRACE_POINTS, makespan, bound) for step in range(TRACE_POINTS)],
    )


def study(tasks: list[Task], chance: random.Random) -> Iterator[Record]:
    """A heuristic with five values of a parameter and ten seeds, on each task's instance."""
    for task in tasks:
        exact = made_up(task, chance)
        for tenure, seed in product((2, 5, 10, 20, 50), range(1, 11)):
            makespan = 3 * exact.jobs + chance.randrange(2 + 50 // tenure)
            seconds = chance.random()
            steps = range(1, TRACE_POINTS + 1)
            yield replace(
                exact,
                model=f"tabu(tenure={tenure})",
                params=json.dumps({"tenure": tenure}),
                seed=seed,
                key=f"{exact.key}-{tenure}-{seed}",
                status="feasible",
                makespan=makespan,
                wall_time=seconds,
                trace=[(seconds * k / TRACE_POINTS, makespan + steps[-k] - 1, None) for k in steps],
            )


def measure(name: str, records: Iterable[Record], formats: list[str]) -> None:
    """Print the time and memory of a report in each format."""
    with tempfile.TemporaryDirectory() as folder:
        journal = JournalWriter(Path(folder, JOURNAL), {"name": name})
        size = 0
        for record in records:
            journal.append(record)
            size += 1
        journal.close()
        for options in formats:
            cost = batchlab("report", ".", "--format", *options.split(), cwd=Path(folder))
            print(
                f"{name}, {size} records, {options}: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB"
            )


def main() -> None:
    """The targets are 10 s for the grid, and 20 s and 1 GB for the study as text."""
    tasks = expand(load_spec("chen2011", ["models=[flow, milp1+]"]))
    chance = random.Random(1)
    formats = ["text", "csv", "markdown", "latex", "html", "html --plots plots"]
    measure("grid", (made_up(task, chance) for task in tasks), formats)
    flow = [task for task in tasks if task.model.name == "flow"]
    measure("seeds", study(chance.sample(flow, 1000), chance), ["text", "html"])


if __name__ == "__main__":
    main()
