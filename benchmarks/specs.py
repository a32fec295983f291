"""Drawing 100 million jobs, and expanding ten times the Chen grid: python benchmarks/specs.py"""

import time
import tracemalloc
from collections.abc import Callable

from models.instances.drawn import DrawnSource
from orchestrator.spec.expand import expand
from orchestrator.spec.load import load_spec


def draw() -> str:
    source = DrawnSource.of(jobs=10**8, capacity=10, times=(1, 20), sizes=(2, 4))
    return f"{source.load().jobs:,} jobs drawn and counted"


def expand_grid() -> str:
    tasks = expand(load_spec("chen2011", ["replicates=1000", "models=[milp1+, flow]"]))
    return f"{len({task.key for task in tasks}):,} tasks expanded and keyed"


def measure(work: Callable[[], str], target: str) -> None:
    start = time.perf_counter()
    done = work()
    seconds = time.perf_counter() - start
    # Memory is measured in a second pass, because tracing slows the work down.
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{done}: {seconds:.2f} s, {peak / 1e6:.1f} MB allocated (target: {target})")


if __name__ == "__main__":
    measure(draw, "3 s, and 500 MB for the whole task")
    measure(expand_grid, "10 s and 500 MB for the whole plan")
