"""Measure `build_time` and its memory beside another installation of batchlab.

    python -m benchmarks.build_time OTHER/bin/python

Each model is built in a fresh process, by the two installations in turn. No solver runs. The peak
is that of the whole process, and `held` is what it still holds when the solver would start.
"""

import argparse
import json
import os
import random
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

PROBE = Path(__file__).with_name("build_probe.py")
TARGET_RATIO = 0.5
TARGET_MODELS = ("flow", "milp1+")
TARGET_VARIABLES = 100_000


class Case(NamedTuple):
    """A model on a cell of the paper's grid."""

    model: str
    jobs: int
    capacity: int
    type: str

    def __str__(self) -> str:
        return f"{self.model} {self.jobs} B={self.capacity} {self.type}"

    def draw(self, seed: int) -> list[tuple[int, int]]:
        longest = {"p1": 20, "p2": self.jobs}[self.type[:2]]
        fifth = self.capacity // 5
        sizes = {"s1": (1, self.capacity), "s2": (fifth, 2 * fifth), "s3": (2 * fifth, 4 * fifth)}
        draw = random.Random(seed).randint
        return [(draw(*sizes[self.type[2:]]), draw(1, longest)) for _ in range(self.jobs)]


CASES = [
    Case("milp1+", 500, 50, "p1s1"),
    Case("milp1+", 1000, 100, "p2s2"),
    Case("flow", 1000, 100, "p1s1"),
    Case("flow", 1000, 20, "p2s1"),
    Case("flow", 500, 50, "p2s1"),
    Case("flow", 500, 100, "p2s2"),
    Case("flow", 500, 100, "p2s3"),
    Case("flow", 5000, 20, "p2s2"),
    Case("my_model.py:build", 500, 50, "p1s1"),
]


class Build(NamedTuple):
    """Memory is in megabytes."""

    variables: int
    constraints: int
    seconds: float
    peak: float
    held: float


def build(task: str, python: str, environment: Mapping[str, str]) -> Build:
    printed = subprocess.check_output([python, "-P", PROBE], input=task, env=environment, text=True)
    return Build(**json.loads(printed))


def verdict(case: Case, ours: Build, theirs: Build) -> str:
    if (ours.variables, ours.constraints) != (theirs.variables, theirs.constraints):
        return "THE MODELS DIFFER"
    if case.model not in TARGET_MODELS or ours.variables < TARGET_VARIABLES:
        return "none"
    is_met = ours.seconds <= TARGET_RATIO * theirs.seconds and ours.peak <= theirs.peak
    return "met" if is_met else "MISSED"


def show(case: Case, ours: Build, theirs: Build) -> None:
    print(
        f"{case!s:<34}{ours.variables:>10,}"
        f"{theirs.seconds:>8.2f}{ours.seconds:>7.2f}{ours.seconds / theirs.seconds:>7.2f}"
        f"{theirs.peak:>8.0f}{ours.peak:>6.0f}{theirs.held:>8.0f}{ours.held:>6.0f}"
        f"  {verdict(case, ours, theirs)}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", help="the Python of the other installation")
    parser.add_argument("--seed", type=int, default=1, help="of the instances")
    parser.add_argument("--only", default="", help="the cases whose names hold this text")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    arguments = parser.parse_args()
    without_ours = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    print(f"{'':<44}{'seconds':>15}{'':>7}{'peak, MB':>14}{'held, MB':>14}")
    print(f"{'':<34} variables   other   this  ratio   other  this   other  this  target")
    for case in CASES:
        if arguments.only in str(case):
            task = json.dumps([case.model, case.capacity, case.draw(arguments.seed), arguments.cpu])
            theirs = build(task, arguments.other, without_ours)
            ours = build(task, sys.executable, os.environ)
            show(case, ours, theirs)


if __name__ == "__main__":
    main()
