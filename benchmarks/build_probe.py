"""Build one model with whichever batchlab is installed, and print its cost: for `build_time`.

It reads its task as JSON, and stops before the solver starts.
"""

import json
import resource
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from batchlab import Instance, Progress
from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.methods import run_method, warm_up

EXAMPLES = Path(__file__).parents[1] / "experiments"


class BuiltError(Exception):
    """The solver is about to start."""


class Clock:
    """Listens to a `Progress`, and adds up the phase `build_time` as a task's record does."""

    def __init__(self, read: Callable[[], float]) -> None:
        self._read = read
        self.seconds = 0.0
        self.held_bytes = 0
        self._building_since: float | None = None

    def __call__(self, update: Mapping[str, Any]) -> None:
        if "phase" not in update:
            return
        now = self._read()
        if self._building_since is not None:
            self.seconds += now - self._building_since
        self._building_since = now if update["phase"] == "build_time" else None
        if update["phase"] == "solve_time":
            self.held_bytes = psutil.Process().memory_info().rss
            raise BuiltError


def choice(name: str) -> ModelChoice:
    file, is_own, _ = name.partition(":")
    return ModelChoice(name, name, code=(EXAMPLES / file).read_text() if is_own else None)


def main() -> None:
    name, capacity, jobs, counts_cpu = json.load(sys.stdin)
    model = choice(name)
    solver = SolverChoice()
    warm_up(model, solver)
    clock = Clock(time.process_time if counts_cpu else time.perf_counter)
    progress = Progress(Instance.from_jobs(capacity, jobs), listener=clock)
    with suppress(BuiltError):
        run_method(progress, model, solver)
    cost = {
        "variables": progress.facts["variables"],
        "constraints": progress.facts["constraints"],
        "seconds": clock.seconds,
        "peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
        "held": clock.held_bytes / 1e6,
    }
    print(json.dumps(cost))


if __name__ == "__main__":
    main()
