"""How long large files take to read, check, count and fingerprint, and in how much memory.

    python -m benchmarks.read_files [csv] [workbook] [--beside PYTHON]

Each file is read in a fresh process, imports included, as `batchlab plan` reads it. With
`--beside`, the Python of another installation reads it too, in turns with ours.
"""

import argparse
import random
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.commands import batchlab

CSV_JOBS = 10_000_000
WORKBOOK_ROWS = 100_000
CHUNK = 500_000

Line = Callable[[int, int, int], str]  # from a job's number, size and time
Case = tuple[str, Path, str]  # its name, its file, and more keys for the spec
# The header, the longest time, and a job's line.
CSV_FORMS: dict[str, tuple[str, int, Line]] = {
    "sizes and times": ("size,processing_time", 20, lambda j, s, p: f"{s},{p}"),
    "times up to n": ("size,processing_time", CSV_JOBS, lambda j, s, p: f"{s},{p}"),
    "text ids and capacity": (
        "id,size,processing_time,capacity",
        20,
        lambda j, s, p: f"job-{j},{s},{p},100",
    ),
    "decimal commas, CRLF": ("s;p\r", 1000, lambda j, s, p: f"{s - 1},5;{p},25\r"),
}


def csv_cases(folder: Path) -> Iterator[Case]:
    path = folder / "jobs.csv"
    for name, (header, longest, line) in CSV_FORMS.items():
        draw = np.random.default_rng(1)
        with path.open("w", newline="") as file:
            file.write(header + "\n")
            for first in range(1, CSV_JOBS, CHUNK):
                sizes, times = (draw.integers(1, top + 1, CHUNK).tolist() for top in (100, longest))
                file.write("\n".join(map(line, range(first, first + CHUNK), sizes, times)) + "\n")
        yield name, path, ""


def workbook_cases(folder: Path) -> Iterator[Case]:
    """With shared strings, as a spreadsheet saves them."""
    path = folder / "orders.xlsx"
    for is_dated in False, True:
        draw = random.Random(1)
        names = ["Order", "Weight (kg)", "Duration (min)", "Recipe", "Ready", "Due"]
        width = 6 if is_dated else 3
        with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, names[:width])
            for row in range(1, WORKBOOK_ROWS + 1):
                ready = datetime(2026, 3, 16) + timedelta(minutes=draw.randrange(500_000))
                due = ready + timedelta(hours=draw.randrange(10, 99))
                numbers = draw.randint(1, 100), draw.randrange(30, 400, 30)
                cells = [f"WO-{row}", *numbers, f"recipe {draw.randrange(12)}", ready, due]
                sheet.write_row(row, 0, cells[:width])
        if is_dated:
            yield "workbook with dates", path, ", family: Recipe, release: Ready, due: Due"
        else:
            yield "workbook", path, ""


def main() -> None:
    makers = {"csv": csv_cases, "workbook": workbook_cases}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=" or ".join(makers))
    parser.add_argument("--beside", metavar="PYTHON", help="of another installation")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    pythons = {"ours": sys.executable} | ({"beside": arguments.beside} if arguments.beside else {})
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for kind in arguments.kinds or makers:
            for name, path, keys in makers[kind](folder):
                spec = f"instances: {{files: {path.name}, capacity: 100{keys}}}\nmodels: bestfit"
                (folder / "read.yaml").write_text(spec)
                print(f"{name:<24}", *measured(pythons, folder, arguments.repeats), flush=True)


def measured(pythons: dict[str, str], folder: Path, repeats: int) -> Iterator[str]:
    """The median time and the peak memory of each installation."""
    rounds = [
        [
            batchlab("plan", "read.yaml", cwd=folder, command=(python, "-P", "-m", "batchlab"))
            for python in pythons.values()
        ]
        for _ in range(repeats)
    ]
    for name, costs in zip(pythons, zip(*rounds, strict=True), strict=True):
        seconds = statistics.median(cost.seconds for cost in costs)
        yield f"{name} {seconds:6.2f} s {max(cost.megabytes for cost in costs):5.0f} MB  "


if __name__ == "__main__":
    main()
