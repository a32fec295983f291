"""Time the first and the second `batchlab solve` after an installation, when nothing is compiled.

    python benchmarks/first_solve.py [--beside COMMAND] [--instances N]

COMMAND is the `batchlab` script of another installation. Its packages are copied without their
kernels, so that no cache is used or changed.
"""

import argparse
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from commands import batchlab

OVEN = Path(__file__).resolve().parents[1] / "experiments" / "heat_treatment.csv"
OVEN_OPTIONS = ("--machines", 3, "--family", "Recipe", "--release", "Ready", "--due", "Due")
CAPACITIES = (20, 100, 1000)
JOBS = 20
WHERE = "import batchlab; print(batchlab.__path__[0])"


def fresh_installation(python: str, folder: Path) -> list[str]:
    """The command for a copy that has its bytecode, as after pip, and empty caches."""
    isolation = "-P" if python == sys.executable else "-I"  # our PYTHONPATH is not for the other
    package = subprocess.check_output([python, isolation, "-c", WHERE], text=True).strip()
    shutil.copytree(package, folder / "batchlab", ignore=shutil.ignore_patterns("__pycache__"))
    subprocess.run([python, "-m", "compileall", "-q", folder], check=True)
    caches = folder / "caches"
    caches.mkdir()
    settings = [f"{name}={caches}" for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR")]
    return ["env", f"PYTHONPATH={folder}", *settings, python, "-P", "-m", "batchlab"]


def plain_jobs(folder: Path, seed: int) -> list[object]:
    """Write an instance, and return the arguments of `solve`."""
    draw = random.Random(seed)
    capacity = CAPACITIES[seed % len(CAPACITIES)]
    rows = [f"{draw.randint(1, capacity * 6 // 10)},{draw.randint(1, 100)}" for _ in range(JOBS)]
    file = folder / f"jobs-{seed}.csv"
    file.write_text("\n".join(["size,time", *rows, ""]), encoding="utf-8")
    return [file, "--capacity", capacity]


def measure(title: str, python: str, arguments: list[object], compiles_first: bool = False) -> None:
    """Print one row."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = fresh_installation(python, folder)
        if compiles_first:
            seconds = batchlab("compile", cwd=folder, command=command).seconds
            title += f", after {seconds:.0f} s of `compile`"
        first = batchlab("solve", *arguments, cwd=folder, command=command).seconds
        second = batchlab("solve", *arguments, cwd=folder, command=command).seconds
    print(f"| {title} | {first:.2f} | {second:.2f} | {first / second:.1f} |", flush=True)


def main() -> None:
    """Print a table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="COMMAND", help="another installation's batchlab")
    parser.add_argument("--instances", type=int, default=3, help=f"of {JOBS} plain jobs")
    options = parser.parse_args()
    pythons = {"this": sys.executable}
    if options.beside:
        script = options.beside.split()[-1]
        pythons["other"] = str(Path(shutil.which(script) or script).with_name("python"))
    print("| Work | First (s) | Second (s) | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(options.instances):
            arguments = plain_jobs(Path(folder), seed)
            for name, python in pythons.items():
                measure(f"{name}: {JOBS} jobs, capacity {arguments[-1]}", python, arguments)
    oven = [OVEN, *OVEN_OPTIONS]
    for name, python in pythons.items():
        measure(f"{name}: the oven", python, oven)
    measure("this: the oven", sys.executable, oven, compiles_first=True)


if __name__ == "__main__":
    main()
