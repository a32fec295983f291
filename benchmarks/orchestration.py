"""What the orchestrator itself costs: python -m benchmarks.orchestration [PART ...]"""

import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from batchlab.results.experiment import open_experiment, planned
from batchlab.results.record import Record
from batchlab.results.writer import open_writer
from batchlab.spec.expand import expand
from batchlab.spec.load import load_spec
from benchmarks.commands import batchlab

IDLE_SPEC = """
name: idle
instances:
  generate: {jobs: 1, capacity: 1, processing: [1, 9], size: [1, 1]}
models: idle.py:build
memory_limit: 1GB
"""
IDLE_MODEL = """
import time
def build(instance):
    time.sleep({seconds})
    return [instance.expand()]
"""


def start_up(folder: Path) -> None:
    for arguments, target in (["--help"], 0.3), (["plan", "chen2011"], 1):
        seconds = statistics.median(batchlab(*arguments, cwd=folder).seconds for _ in range(7))
        print(f"{' '.join(arguments)}: {seconds:.2f} s, median of 7 (target {target} s)")
    print(
        f"run quickstart: {batchlab('run', 'quickstart', cwd=folder).seconds:.1f} s (target 60 s)"
    )


def overhead(folder: Path, tasks: int = 3000) -> None:
    """The whole command over the number of tasks, and that less a run of two tasks."""
    for flag, target in ("--no-tracking", 5), ("--tracking", 30):
        fixed = _idle(folder / f"few{flag}", 2, 0, "--workers=2", flag)
        whole = _idle(folder / f"many{flag}", tasks, 0, "--workers=2", flag)
        print(
            f"{tasks} idle tasks {flag}: {1000 * (whole - fixed) / tasks:.1f} ms a task, "
            f"{1000 * whole / tasks:.1f} ms with the start-up of {fixed:.1f} s (target {target} ms)"
        )


def utilisation(folder: Path, workers: int = 64, rounds: int = 50) -> None:
    """From the moment when all workers have been busy at once to the start of the last task."""
    _idle(folder, workers * rounds, 2, f"--workers={workers}")
    records = open_experiment(folder / "results/idle").records
    spans = sorted(((r.finished_at or 0) - (r.wall_time or 0), r.finished_at or 0) for r in records)
    began = next(
        start
        for index, (start, _) in enumerate(spans)
        if sum(end > start for _, end in spans[: index + 1]) >= workers
    )
    ended = spans[-1][0]
    busy = sum(max(0, min(end, ended) - max(start, began)) for start, end in spans)
    print(
        f"{workers} workers on tasks of 2 s: busy {100 * busy / workers / (ended - began):.1f}% "
        f"of {ended - began:.0f} s, after {began - spans[0][0]:.0f} s of start-up (target 95%)"
    )


def resume(folder: Path) -> None:
    """Ten times the Chen grid with two models, all done. The results in the journal are made up."""
    overrides = ["replicates=1000", "models=[milp1+, flow]"]
    options = ["chen2011", *(f"--set={override}" for override in overrides)]
    fresh = batchlab("plan", *options, cwd=folder)
    _fill_journal(folder / "results/chen2011", overrides)
    costs = {
        "plan, nothing done": fresh,
        "plan, all done": batchlab("plan", *options, cwd=folder),
        "resume without MLflow": batchlab("run", *options, "--no-tracking", cwd=folder),
    }
    first = batchlab("run", *options, cwd=folder)
    costs["resume with MLflow up to date"] = batchlab("run", *options, cwd=folder)
    for name, (seconds, megabytes) in costs.items():
        print(f"72,000 tasks, {name}: {seconds:.1f} s, {megabytes:.0f} MB (target 10 s, 500 MB)")
    print(f"72,000 tasks into an empty MLflow store: {first.seconds:.0f} s")


def large(folder: Path) -> None:
    options = "--set=models=[flow, flow+, auto]", "--set=solvers=[cbc, highs]", "--workers=1"
    batchlab("run", "large", "--where=jobs=1e8", "--set=time_limit=120", *options, cwd=folder)
    for r in open_experiment(folder / "results/large").records:
        print(
            f"{r.title}: construction {r.construction_time:.2f} s (target 3 s), "
            f"{(r.peak_memory or 0) / 1e6:.0f} MB (target 500 MB), {r.status} after "
            f"{r.wall_time:.1f} s and {r.nodes} nodes, makespan {r.makespan}"
        )


def _idle(folder: Path, tasks: int, seconds: float, *options: str) -> float:
    folder.mkdir(exist_ok=True)
    (folder / "idle.yaml").write_text(IDLE_SPEC)
    (folder / "idle.py").write_text(IDLE_MODEL.format(seconds=seconds))
    return batchlab("run", "idle.yaml", f"--set=replicates={tasks}", *options, cwd=folder).seconds


def _fill_journal(folder: Path, overrides: list[str]) -> None:
    """Records as large as a real run's: each is a copy of one, under another task's name."""
    batchlab("run", "quickstart", "--no-tracking", cwd=folder.parents[1])
    samples = open_experiment(folder.with_name("quickstart")).records
    sample = max(samples, key=lambda record: len(record.trace)).to_dict()
    sample |= {"log_file": None, "schedule_file": None}
    with open_writer(folder, folder.name) as writer:
        for task in expand(load_spec("chen2011", overrides)):
            own = planned(task)._asdict() | {"id": task.key, "time_limit": task.time_limit}
            own |= {"fingerprint": task.source.fingerprint, "method_key": task.method_key}
            writer.append(Record.from_dict(sample | own))
            writer.history.clear()


PARTS: dict[str, Callable[[Path], None]] = {
    part.__name__: part for part in (start_up, overhead, utilisation, resume, large)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch))
