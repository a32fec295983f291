"""Hold `auto` to its targets, beside another checkout's.

    python -m benchmarks.auto_targets ROW [--beside BATCHLAB] [--sample N] [--authors FOLDER]

Both checkouts run the same instances, one after the other. A second call resumes.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from batchlab.models.problem.instance import Integers
from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.results.record import Record
from benchmarks.commands import THIS_CHECKOUT, batchlab
from benchmarks.paper_targets import excess_over_the_paper, proved, seconds

EXPERIMENTS = Path(__file__).resolve().parents[1] / "experiments"
Draw = Callable[[np.random.Generator], Iterator[Integers]]


class Part(NamedTuple):
    """One run of a bundled spec."""

    name: str
    target: str
    spec: str
    seconds: int
    options: tuple[str, ...] = ()


def schwerin(random: np.random.Generator) -> Iterator[Integers]:
    """100 or 120 sizes in 150..200."""
    for jobs in [100, 120] * 10:
        yield random.integers(150, 201, jobs)


def triplets(random: np.random.Generator) -> Iterator[Integers]:
    """Each three fill a batch exactly."""
    for jobs in [60, 120, 249, 501] * 2:
        first = random.integers(380, 491, jobs // 3)
        second = random.integers(250, (1000 - first) // 2 + 1)
        yield np.r_[first, second, 1000 - first - second]


def scholl2(random: np.random.Generator) -> Iterator[Integers]:
    """Sizes around a third, fifth, seventh or ninth of the capacity."""
    for jobs, parts, spread in product([50, 100, 200, 500], [3, 5, 7, 9], [0.2, 0.5, 0.9]):
        low, high = (round(1000 / parts * (1 + sign * spread)) for sign in (-1, 1))
        yield random.integers(low, high + 1, jobs)


def packing_part(draw: Draw, target: str, results: Path, replicates: int) -> Part:
    """Write job tables of equal times, for the capacity 1000."""
    folder = results / "instances" / f"{draw.__name__}-{replicates}"
    folder.mkdir(parents=True, exist_ok=True)
    for replicate in range(replicates):
        for number, sizes in enumerate(draw(np.random.default_rng(replicate))):
            rows = "".join(f"{size},1\n" for size in sizes)
            (folder / f"{replicate}-{number}.csv").write_text(f"size,time\n{rows}")
    options = _set(f"instances={{files: '{folder}', capacity: 1000}}")
    return Part(draw.__name__, target, "fine-sizes", 3, options)


def parts(row: str, results: Path, sample: int | None, authors: Path | None) -> list[Part]:
    """The runs of a row."""
    if row == "packing":
        part = partial(packing_part, results=results, replicates=sample or 10)
        return [part(schwerin, "all"), part(triplets, "97%"), part(scholl2, "97%")]
    fine = "95 of 108, and a fifth of the old mean gap"
    theirs = "475 of 540, no row worse than the paper, half the old mean gap"
    million = "jobs=1000000", "replicates=1", "capacity=1000"
    rows = {
        "fine": [
            Part(f"seed-{seed}", fine, "fine-sizes", 10, _set(f"instances.generate.seed={seed}"))
            for seed in (12, 13)
        ],
        "authors": [Part("authors", theirs, "trindade2021", 20, ("--instances", str(authors)))],
        "capacities": [
            Part("capacities", "no gap above 0.3%", "trindade2021", 20, _set("capacity=[500,1000]"))
        ],
        "grids": [
            Part(spec, "all, and no slower", spec, 60)
            for spec in ("chen2011", "muter2020", "large")
        ],
        "million": [
            Part("million", "1%", "trindade2021", 5, (*_set(*million), "--where", "type=p2*"))
        ],
    }
    where = ("--where", f"replicate<={sample}") if sample else ()
    return [part._replace(options=part.options + where) for part in rows[row]]


def _set(*changes: str) -> tuple[str, ...]:
    return tuple(word for change in changes for word in ("--set", change))


def describe(records: list[Record]) -> str:
    """A task without a schedule or a bound counts as a gap of 100%."""
    gaps = [100.0 if record.gap is None else record.gap for record in records]
    line = (
        f"{proved(records)} of {len(records)} proved in {seconds(records):.1f} s; "
        f"mean gap {fmean(gaps):.4f}%, largest {max(gaps):.3f}%"
    )
    excess = {} if records[0].origin == "drawn" else excess_over_the_paper(records)
    if excess:
        line += (
            f"; {sum(e > 0 for e in excess.values())} of {len(excess)} rows worse than the paper"
        )
    return line


def contradictions(records: list[Record]) -> list[str]:
    """The instances on which one run's bound lies above another's makespan."""
    runs: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        runs[record.instance].append(record)
    return [
        name
        for name, group in runs.items()
        if any((a.bound or 0) > (b.makespan or np.inf) for a, b in product(group, group))
    ]


def main() -> None:
    """Run one row, and print its figures under its targets."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    rows = ["packing", "fine", "authors", "capacities", "grids", "million"]
    parser.add_argument("row", choices=rows)
    parser.add_argument("--beside", type=Path, help="another checkout's batchlab command")
    parser.add_argument("--sample", type=int, help="only so many replicates")
    parser.add_argument("--where", action="append", default=[], help="as for `batchlab run`")
    parser.add_argument("--authors", type=Path, help="the folder with 20B, 50B and 100B")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--results", type=Path, default=Path("results/auto-targets"))
    arguments = parser.parse_args()
    if arguments.row == "authors" and not arguments.authors:
        parser.error("the row `authors` needs --authors FOLDER")
    results = arguments.results.resolve()
    authors = arguments.authors.resolve() if arguments.authors else None
    commands: dict[str, tuple[str, ...]] = {"this": THIS_CHECKOUT}
    if arguments.beside:
        commands["other"] = (str(arguments.beside.absolute()),)
    results.mkdir(parents=True, exist_ok=True)
    for part in parts(arguments.row, results, arguments.sample, authors):
        print(f"{part.name} at {part.seconds} s. Target: {part.target}", flush=True)
        both: list[Record] = []
        for side, command in commands.items():
            folder = results / side / part.name
            batchlab(
                *("run", EXPERIMENTS / f"{part.spec}.yaml", "--results", folder, "--no-tracking"),
                *("--workers", arguments.workers, *part.options),
                *_set("models=[auto]", f"time_limit={part.seconds}"),
                *(word for condition in arguments.where for word in ("--where", condition)),
                cwd=EXPERIMENTS.parent if side == "this" else results,
                command=command,
            )
            records = open_experiment(folder / part.spec).records
            print(f"  {side:<6}{describe(records)}", flush=True)
            both += records
        wrong = contradictions(both)
        if wrong:
            raise SystemExit(f"A bound lies above a makespan on {', '.join(wrong)}.")


if __name__ == "__main__":
    main()
