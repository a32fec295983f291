"""What the orchestrator itself costs, alone or beside another checkout's `batchlab` command.

python -m benchmarks.orchestration [PART ...] [--beside COMMAND] [--repeats N]
"""

import argparse
import os
import shutil
import statistics
import tempfile
import venv
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from batchlab.orchestrator.results.experiment import open_experiment, planned
from batchlab.orchestrator.results.record import Record
from batchlab.orchestrator.results.writer import open_writer
from batchlab.orchestrator.spec.bundled import BUNDLED
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import load_spec
from benchmarks.commands import THIS_CHECKOUT, Cost, batchlab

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
OWN_FILES = {
    "own.yaml": """
instances:
  generate: {jobs: 1, capacity: 1, processing: [1, 9], size: [1, 1]}
models: [function.py:build, {command: [.venv/bin/python, program.py]}]
""",
    "data.py": "import json, random\nopen('table.bin', 'rb').close()",
    "function.py": "import data\ndef build(instance): return [instance.expand()]",
    "program.py": "import data\nprint('batches: 1')",
}


class Figure(NamedTuple):
    """One measurement. The target is for the ratio to the other checkout, if it says so."""

    name: str
    value: float
    unit: str
    target: str = ""


@dataclass
class Checkout:
    """A `batchlab` command, and an empty folder to give it in."""

    command: Sequence[str]
    folder: Path

    def __call__(self, *arguments: object) -> Cost:
        return batchlab(*arguments, cwd=self.folder, command=self.command)

    def records(self, name: str) -> list[Record]:
        """The results of an experiment."""
        return open_experiment(self.folder / "results" / name).records

    def idle(self, tasks: int, seconds: float, *options: str) -> Cost:
        """The cost of a fresh run of tasks that only sleep."""
        shutil.rmtree(self.folder / "results", ignore_errors=True)
        (self.folder / "idle.yaml").write_text(IDLE_SPEC)
        (self.folder / "idle.py").write_text(IDLE_MODEL.format(seconds=seconds))
        return self("run", "idle.yaml", f"--set=replicates={tasks}", *options)


def start_up(checkout: Checkout) -> Iterator[Figure]:
    """The commands that a user waits for."""
    oven = "solve", BUNDLED / "oven.csv"
    checkout(*oven)  # the first use compiles the searches
    yield Figure("--help", checkout("--help").seconds, "s", "0.3 s")
    yield Figure("plan chen2011", checkout("plan", "chen2011").seconds, "s", "1 s")
    yield Figure("solve oven.csv", checkout(*oven).seconds, "s", "ratio 0.6")
    yield Figure("run quickstart", checkout("run", "quickstart").seconds, "s", "ratio 0.7")
    yield Figure("run with nothing to do", checkout("run", "quickstart").seconds, "s", "ratio 0.4")


def overhead(checkout: Checkout, tasks: int = 3000) -> Iterator[Figure]:
    """A run of many idle tasks less a run of two, over the number of tasks."""
    for model in "bestfit", "idle.py:build":
        for flag in "--no-tracking", "--tracking":
            options = f"--set=models={model}", "--workers=2", flag
            fixed = checkout.idle(2, 0, *options)
            whole = checkout.idle(tasks, 0, *options)
            cost = 1000 * (whole.seconds - fixed.seconds) / tasks
            yield Figure(f"an idle task of {model}, {flag}", cost, "ms", "ratio 0.5")


def driver(checkout: Checkout, tasks: int = 3000) -> Iterator[Figure]:
    """The driver's own CPU time for a task that is long enough to get a call of its own."""
    fixed = checkout.idle(2, 0.01, "--workers=2")
    whole = checkout.idle(tasks, 0.01, "--workers=2")
    yield Figure(
        "the driver's CPU for a task", 1000 * (whole.own_cpu - fixed.own_cpu) / tasks, "ms"
    )


def utilisation(checkout: Checkout, workers: int = 64, rounds: int = 50) -> Iterator[Figure]:
    """From the moment when all workers have been busy at once to the start of the last task."""
    checkout.idle(workers * rounds, 2, f"--workers={workers}")
    ends = ((r.finished_at or 0, r.wall_time or 0) for r in checkout.records("idle"))
    spans = sorted((end - seconds, end) for end, seconds in ends)
    began = next(
        start
        for index, (start, _) in enumerate(spans)
        if sum(end > start for _, end in spans[: index + 1]) >= workers
    )
    ended = spans[-1][0]
    busy = sum(max(0, min(end, ended) - max(start, began)) for start, end in spans)
    name = f"{workers} workers on tasks of 2 s"
    yield Figure(f"{name}, busy", 100 * busy / workers / (ended - began), "%", "95 %")
    yield Figure(f"{name}, start-up", began - spans[0][0], "s")


def resume(checkout: Checkout) -> Iterator[Figure]:
    """Ten times the Chen grid with two models, all done. The results in the journal are made up."""
    overrides = ["replicates=1000", "models=[milp1+, flow]"]
    options = ["chen2011", *(f"--set={override}" for override in overrides)]
    costs = {"plan, nothing done": checkout("plan", *options)}
    _fill_journal(checkout, overrides)
    costs["plan, all done"] = checkout("plan", *options)
    costs["resume without MLflow"] = checkout("run", *options, "--no-tracking")
    yield Figure("72,000 tasks into an empty MLflow store", checkout("run", *options).seconds, "s")
    costs["resume with MLflow up to date"] = checkout("run", *options)
    for name, (seconds, megabytes, _) in costs.items():
        yield Figure(f"72,000 tasks, {name}", seconds, "s", "10 s")
        yield Figure(f"72,000 tasks, {name}, memory", megabytes, "MB", "500 MB")


def own_code(checkout: Checkout, tasks: int = 100) -> Iterator[Figure]:
    """What it costs to watch a user's models, and to look for their changed files."""
    folder = checkout.folder
    venv.create(folder / ".venv", symlinks=True)
    for name, text in OWN_FILES.items():
        (folder / name).write_text(text)
    (folder / "table.bin").write_bytes(bytes(50 * 10**6))
    run = "run", "own.yaml", f"--set=replicates={tasks // 2}", "--no-tracking"
    checkout(*run)
    programs = [record.wall_time or 0 for record in checkout.records("own") if not record.solver]
    yield Figure("a task of a short Python program", 1000 * statistics.median(programs), "ms")
    for name in "alone", "beside 100,000 files":
        if name != "alone":
            _litter(folder, 100_000)
        costs = [checkout(*run) for _ in range(5)]
        title = f"own models with nothing to do, {name}"
        yield Figure(title, min(cost.seconds for cost in costs), "s", "ratio 1.1")
        yield Figure(f"{title}, CPU", min(cost.own_cpu for cost in costs), "s", "ratio 1.1")


def large(checkout: Checkout) -> Iterator[Figure]:
    """100 million jobs."""
    options = "--set=models=[flow, flow+, auto]", "--set=solvers=[cbc, highs]", "--workers=1"
    checkout("run", "large", "--where=jobs=1e8", "--set=time_limit=120", *options)
    for r in checkout.records("large"):
        yield Figure(f"{r.title}, construction", r.construction_time or 0, "s", "3 s")
        yield Figure(f"{r.title}, memory", (r.peak_memory or 0) / 1e6, "MB", "500 MB")
        yield Figure(f"{r.title}, until {r.status} at {r.makespan}", r.wall_time or 0, "s")


def _litter(folder: Path, files: int) -> None:
    """Half in the folder itself, and half in its subfolders."""
    for number in range(files // 2):
        subfolder = folder / "other" / str(number // 100)
        subfolder.mkdir(parents=True, exist_ok=True)
        (subfolder / f"{number}.py").touch()
        (folder / f"{number}.txt").touch()


def _fill_journal(checkout: Checkout, overrides: list[str]) -> None:
    """Records as large as a real run's: each is a copy of one, under another task's name."""
    checkout("run", "quickstart", "--no-tracking")
    sample = max(checkout.records("quickstart"), key=lambda record: len(record.trace)).to_dict()
    sample |= {"log_file": None, "schedule_file": None}
    with open_writer(checkout.folder / "results/chen2011", "chen2011") as writer:
        for task in expand(load_spec("chen2011", overrides)):
            own = planned(task)._asdict() | {"id": task.key, "time_limit": task.time_limit}
            own |= {"fingerprint": task.source.fingerprint, "method_key": task.method_key}
            writer.append(Record.from_dict(sample | own))
            writer.history.clear()


Part = Callable[[Checkout], Iterator[Figure]]
PARTS: dict[str, Part] = {
    part.__name__: part
    for part in (start_up, overhead, driver, utilisation, resume, own_code, large)
}


def measure(part: Part, commands: list[Sequence[str]], repeats: int) -> None:
    """Print the medians. The checkouts take turns, so that a slow spell hits both."""
    values: dict[Figure, list[list[float]]] = defaultdict(lambda: [[] for _ in commands])
    for _ in range(repeats):
        for side, command in enumerate(commands):
            with tempfile.TemporaryDirectory() as scratch:
                for figure in part(Checkout(command, Path(scratch))):
                    values[figure._replace(value=0)][side].append(figure.value)
    for (name, _, unit, target), sides in values.items():
        ours, *others = (statistics.median(side or [float("nan")]) for side in sides)
        beside = "".join(f", beside {x:.2f} {unit}: ratio {ours / x:.2f}" for x in others if x)
        print(f"{name}: {ours:.2f} {unit}{beside}{target and f' (target {target})'}", flush=True)


def main() -> None:
    """Measure the parts that the command line names, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--beside", metavar="COMMAND", help="such as ../old/.venv/bin/batchlab")
    parser.add_argument("--repeats", type=int, help="default: 5 for start_up, else 1")
    given = parser.parse_args()
    for name in set(given.parts) - set(PARTS):
        parser.error(f"there is no part {name}")
    others = [[os.path.abspath(given.beside)]] if given.beside else []
    for name in given.parts or PARTS:
        repeats = given.repeats or (5 if name == "start_up" else 1)
        measure(PARTS[name], [THIS_CHECKOUT, *others], repeats)


if __name__ == "__main__":
    main()
