"""Hold `auto` to its targets on machines, families and dates.

    python -m benchmarks.variant_targets machines|families|releases
    python -m benchmarks.variant_targets daste|mirrored FOLDER ... [--published CSV]

Each FOLDER holds files of Daste et al., and gets a line of figures. A second call resumes.
"""

import argparse
import csv
from pathlib import Path

from batchlab.models.files.instance_files import read_file
from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.results.record import Record
from benchmarks.auto_targets import describe
from benchmarks.commands import batchlab

TARGETS = {"machines": "all proved", "families": "all proved", "releases": "a mean gap of 3%"}
DASTE_TARGETS = (
    "Up to 50 jobs, all proved in 120 s; at 75, 16 of 20 and none worse than published; "
    "at 100, a mean gap of 0.3%; mirrored, the same"
)


def solve(spec: str | Path, results: Path) -> list[Record]:
    """Run a spec on two workers."""
    batchlab("run", spec, "--no-tracking", "--workers=2", "--results", results, cwd=Path.cwd())
    return open_experiment(results / Path(spec).stem).records


def mirror(folder: Path, copies: Path) -> dict[str, int]:
    """Write each file with the release dates D - d, and return its latest due date D."""
    copies.mkdir(exist_ok=True)
    latest = {}
    for file in folder.glob("*.txt"):
        _, instance, _ = read_file(file)
        last = latest[file.stem] = instance.latest_due
        rows = (f"{j.size},{j.time},{last - j.due},{instance.capacity}" for j in instance.expand())
        (copies / f"{file.stem}.csv").write_text("\n".join(["size,time,release,capacity", *rows]))
    return latest


def daste(folder: Path, mirrored: bool, published: Path | None, results: Path) -> None:
    """Print the figures, and exit if a result contradicts a published one."""
    spec = results / f"{folder.name}{'-mirrored' * mirrored}.yaml"
    shifts = mirror(folder, spec.with_suffix(".files")) if mirrored else {}
    source = f"'{spec.stem}.files', release: release" if mirrored else f"'{folder.resolve()}'"
    spec.write_text(f"instances: {{files: {source}}}\nmodels: auto\ntime_limit: 60\n")
    records = {r.instance.removesuffix("-r_release"): r for r in solve(spec, results)}
    print(f"{spec.stem}: {describe(list(records.values()))}", flush=True)
    rows = csv.DictReader(published.read_text().splitlines() if published else [])
    known = [row for row in rows if row["instance"] in records]
    print(f"  {len(known)} have a published result")
    for row in known:
        name = row["instance"]
        record = records[name]
        assert record.value is not None and record.bound is not None
        value, bound = (x - shifts.get(name, 0) for x in (record.value, record.bound))
        if value < float(row["bound"]) or bound > float(row["lateness"]):
            raise SystemExit(f"{name}: {bound:g} to {value:g} contradicts {row}.")
        if value != float(row["lateness"]):
            print(f"  {name}: {value:g} against the published {row['lateness']}")


def main() -> None:
    """Run one row, and print its figures under its target."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("row", choices=[*TARGETS, "daste", "mirrored"])
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    parser.add_argument("--published", type=Path, help="a CSV of instance, lateness and bound")
    parser.add_argument("--results", type=Path, default=Path("results/variant-targets"))
    given = parser.parse_args()
    if bool(given.folders) == (given.row in TARGETS):
        parser.error("the rows daste and mirrored, and only those, take folders")
    given.results.mkdir(parents=True, exist_ok=True)
    print(f"Target: {TARGETS.get(given.row, DASTE_TARGETS)}", flush=True)
    if given.row in TARGETS:
        print(f"{given.row}: {describe(solve(given.row, given.results))}")
    for folder in given.folders:
        daste(folder, given.row == "mirrored", given.published, given.results)


if __name__ == "__main__":
    main()
