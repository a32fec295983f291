"""Hold `auto` and `flow+` to their targets against the paper's CPLEX results.

    python -m benchmarks.paper_targets chen|muter|large|peers
    python -m benchmarks.paper_targets authors FOLDER_OF_THE_AUTHORS_FILES

Each runs its whole grid on two workers, or resumes it, and prints the figures beside the targets.
"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.results.record import Record
from benchmarks.commands import batchlab

Row = tuple[int, float, str | None]  # jobs, capacity, type

AUTO = ("--set", "models=[auto]")
TWENTY_SECONDS = ("--set", "time_limit=20")
PEERS = ("--set", "models=[flow,flow+,auto]", "--set", "solvers=[cbc,highs]")


def show(label: str, value: float, relation: str, target: float) -> None:
    met = {"at most": value <= target, "at least": value >= target}[relation]
    figure = f"{value:.3f}" if isinstance(value, float) else value
    print(f"{label:<48}{figure:>10}   target {relation} {target:g}: {'met' if met else 'MISSED'}")


def proved(records: list[Record]) -> int:
    return sum(record.status == "optimal" for record in records)


def seconds(records: list[Record]) -> float:
    return sum(record.wall_time or record.time_limit for record in records)


def all_proved(records: list[Record], instances: int) -> None:
    show("proved", proved(records), "at least", instances)
    show("summed task time, minutes", seconds(records) / 60, "at most", 10)


def large(records: list[Record]) -> None:
    show("proved", proved(records), "at least", 6)
    for record in sorted(records, key=lambda record: record.jobs):
        show(f"seconds with construction, {record.jobs:,} jobs", seconds([record]), "at most", 10)


def authors(records: list[Record]) -> None:
    gaps = [100.0 if record.gap is None else record.gap for record in records]
    show("schedules", sum(record.makespan is not None for record in records), "at least", 540)
    show("proved", proved(records), "at least", 380)
    show("mean gap, %", fmean(gaps), "at most", 0.2)
    show("largest gap, %", max(gaps), "at most", 2.5)
    excess = excess_over_the_paper(records)
    show("rows no worse than the paper", sum(e <= 0 for e in excess.values()), "at least", 98)
    show("rows better than the paper", sum(e < 0 for e in excess.values()), "at least", 24)
    for (jobs, capacity, kind), difference in excess.items():
        if difference > 0:
            print(f"  worse by {difference} on {jobs} jobs, B = {capacity}, {kind}")
    print(f"summed task time: {seconds(records) / 60:.1f} min")


def excess_over_the_paper(records: list[Record]) -> dict[Row, float]:
    """By how much each whole row's mean makespan lies above the better published one."""
    makespans: dict[Row, list[float]] = defaultdict(list)
    for record in records:
        makespans[record.jobs, record.capacity, record.type].append(record.makespan or float("inf"))
    return {
        row: round(fmean(makespans[row]) - best, 2)
        for row, best in published_makespans().items()
        if len(makespans[row]) == 5
    }


def published_makespans() -> dict[Row, float]:
    """The better model's mean makespan on each row of the authors' instances."""
    means: dict[Row, list[float]] = defaultdict(list)
    with (files("experiments") / "published/results.csv").open() as file:
        for line in csv.DictReader(file):
            # Five whole numbers cannot average to .50: such a mean leaves out an unsolved instance.
            whole_row = line["makespan"] and not line["makespan"].endswith(".50")
            if line["set"] == "trindade2021" and whole_row:
                row = int(line["jobs"]), int(line["capacity"]), line["type"]
                means[row].append(float(line["makespan"]))
    return {row: min(values) for row, values in means.items()}


def peers(records: list[Record]) -> None:
    groups: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        groups[f"{record.model} on {record.solver}" if record.solver else record.model].append(
            record
        )
    for name, group in sorted(groups.items()):
        print(f"{name:<16}{proved(group)} of {len(group)} proved in {seconds(group):.1f} s")
    for ours, peer, target in (
        ("flow+ on cbc", "flow on cbc", 0.25),
        ("auto", "flow on highs", 0.1),
    ):
        ratio = seconds(groups[ours]) / seconds(groups[peer])
        show(f"time of {ours} over {peer}", ratio, "at most", target)


class Target(NamedTuple):
    spec: str
    options: tuple[str, ...]
    judge: Callable[[list[Record]], None]


TARGETS = {
    "chen": Target("chen2011", AUTO, lambda records: all_proved(records, 3600)),
    "muter": Target("muter2020", AUTO, lambda records: all_proved(records, 720)),
    "authors": Target("trindade2021", (*AUTO, *TWENTY_SECONDS), authors),
    "large": Target("large", AUTO, large),
    "peers": Target("chen2011", (*PEERS, *TWENTY_SECONDS, "--where", "replicate<=3"), peers),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--results", type=Path, default=Path("results/targets"))
    parser.add_argument("--no-run", action="store_true", help="only judge what is there")
    commands = parser.add_subparsers(dest="target", required=True)
    for name in TARGETS:
        command = commands.add_parser(name)
        if name == "authors":
            command.add_argument("instances", type=Path, help="the folder with 20B, 50B and 100B")
    arguments = parser.parse_args()
    spec, options, judge = TARGETS[arguments.target]
    results = arguments.results / arguments.target
    if arguments.target == "authors":
        options += ("--instances", str(arguments.instances))
    if not arguments.no_run:
        words = ("run", spec, "--workers", "2", "--results", str(results), *options)
        print("batchlab", *words, flush=True)
        print(f"took {batchlab(*words, cwd=Path.cwd()).seconds:.0f} s")
    judge(open_experiment(results / spec).records)


if __name__ == "__main__":
    main()
