"""Hold `auto` to its targets on plants and on sums of costs.

    python -m benchmarks.plant_targets chiang|queiroga|osp FOLDER BEST.csv
    python -m benchmarks.plant_targets week

BEST.csv has the columns instance, value and bound. A second call resumes.
"""

import argparse
import csv
import json
import subprocess
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks import made_up_week, second_checker
from benchmarks.commands import THIS_CHECKOUT
from benchmarks.variant_targets import solve

SECONDS = {"chiang": 10, "queiroga": 10, "osp": 20}
TARGETS = {
    "chiang": "a mean deviation of -1.0% or lower",
    "queiroga": "+0.1%, and 28 of 36 at or below the published value",
    "osp": "+0.02%, 80 of 120 at or below, 41 proved, and a bound on each",
    "week": "a first plan within 1 s and under 500 MB; at ten times that, at most ten times more",
}


def public_set(kind: str, folder: Path, best: Path, results: Path) -> None:
    """Print the figures. Exit if the second checker or a published bound disagrees."""
    spec = results / f"{kind}.yaml"
    source = {"files": str(folder.resolve()), "format": kind}
    spec.write_text(
        json.dumps({"instances": source, "models": "auto", "time_limit": SECONDS[kind]})
    )
    published = {row["instance"]: row for row in csv.DictReader(best.read_text().splitlines())}
    files = {file.stem: file for file in folder.iterdir()}
    records = solve(spec, results)
    deviations: list[float] = []
    for record in records:
        assert record.schedule_file and record.bound is not None, record
        schedule = results / kind / record.schedule_file
        value = second_checker.value_of(kind, files[record.instance], schedule)
        row = published[record.instance]
        known = Fraction(row["value"])
        if float(value) != record.value or value < Fraction(row["bound"] or 0):
            raise SystemExit(f"{record.title}: {record.value} is {value}, beside {row}.")
        if record.bound > float(known):
            raise SystemExit(f"{record.title}: the bound {record.bound} contradicts {row}.")
        deviations.append(float(100 * (value - known) / known))
    print(
        f"{kind}: {len(records)} instances, all confirmed by the second checker; "
        f"mean deviation {fmean(deviations):+.3f}% ({min(deviations):+.2f}% to "
        f"{max(deviations):+.2f}%); {sum(each < 0 for each in deviations)} below and "
        f"{deviations.count(0)} at the published value; "
        f"{sum(record.status == 'optimal' for record in records)} proved; "
        f"mean gap {fmean(record.gap or 0 for record in records):.1f}%"
    )


def week(scale: int, results: Path) -> None:
    """Print the figures of `auto` beside those of the dispatching rule."""
    sheet, plant = made_up_week.write_week(results, scale)

    def solved(model: str) -> Any:
        words = "solve", sheet, f"--plant={plant}", f"--model={model}", *made_up_week.OPTIONS
        return json.loads(subprocess.check_output([*THIS_CHECKOUT, *map(str, words), "--json"]))

    rule = solved("dispatch")
    auto = solved("auto")
    first = next(seconds for seconds, value, _ in auto["trace"] if value is not None)
    print(
        f"{auto['jobs']} orders, {auto['machines']} ovens: first plan after {first:.2f} s; "
        f"{auto['peak_memory'] / 1e6:.0f} MB; "
        f"tardiness {auto['value']:,} ({auto['late']} late) against {rule['value']:,} "
        f"({rule['late']} late), a gain of {100 - 100 * auto['value'] / rule['value']:.1f}%; "
        f"bound {auto['bound']:,}",
        flush=True,
    )


def main() -> None:
    """Run one row, and print its figures under its target."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("row", choices=list(TARGETS))
    parser.add_argument("paths", nargs="*", type=Path, metavar="FOLDER BEST.csv")
    parser.add_argument("--results", type=Path, default=Path("results/plant-targets"))
    given = parser.parse_args()
    if len(given.paths) != (2 if given.row in SECONDS else 0):
        parser.error(
            "a public set takes its folder and its best values, and the week takes neither"
        )
    given.results.mkdir(parents=True, exist_ok=True)
    print(f"Target: {TARGETS[given.row]}", flush=True)
    if given.row in SECONDS:
        folder, best = given.paths
        public_set(given.row, folder, best, given.results)
        return
    for scale in 1, 10:
        week(scale, given.results)


if __name__ == "__main__":
    main()
