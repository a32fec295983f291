"""How long a CSV of 10 million jobs takes to read, check, count and fingerprint.

Each file is read in a fresh process, imports included, as `batchlab solve` would read it.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

JOBS = 10_000_000
TARGET_SECONDS = 5
CHUNK = 500_000
READ = """
import resource, sys
from pathlib import Path
from batchlab.models.files.instance_files import read_file
print(read_file(Path(sys.argv[1]), 100)[1].jobs, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""

Line = Callable[[int, int, int], str]  # from a job's number, size and time
# The header, the longest time, and a job's line.
CASES: dict[str, tuple[str, int, Line]] = {
    "sizes and times": ("size,processing_time", 20, lambda j, s, p: f"{s},{p}"),
    "times up to n": ("size,processing_time", JOBS, lambda j, s, p: f"{s},{p}"),
    "text ids and capacity": (
        "id,size,processing_time,capacity",
        20,
        lambda j, s, p: f"job-{j},{s},{p},100",
    ),
    "decimal commas, CRLF": ("s;p\r", 1000, lambda j, s, p: f"{s - 1},5;{p},25\r"),
}


def write(path: Path, header: str, longest: int, line: Line) -> None:
    random = np.random.default_rng(1)
    with path.open("w", newline="") as file:
        file.write(header + "\n")
        for first in range(1, JOBS, CHUNK):
            sizes, times = (random.integers(1, top + 1, CHUNK).tolist() for top in (100, longest))
            file.write("\n".join(map(line, range(first, first + CHUNK), sizes, times)) + "\n")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "jobs.csv"
        for name, case in CASES.items():
            write(path, *case)
            start = time.perf_counter()
            output = subprocess.check_output([sys.executable, "-c", READ, path])
            seconds = time.perf_counter() - start
            jobs, kilobytes = map(int, output.split())
            print(
                f"{name}: {jobs:,} jobs, {path.stat().st_size / 1e6:.0f} MB, read in "
                f"{seconds:.2f} s (target {TARGET_SECONDS} s), peak memory {kilobytes / 1e3:.0f} MB"
            )


if __name__ == "__main__":
    main()
