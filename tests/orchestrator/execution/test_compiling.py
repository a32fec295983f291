"""Tasks that call kernels which are not compiled, in a copy of the package without caches."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import batchlab
from batchlab.models.searches.missing import MissingKernel
from batchlab.orchestrator.execution.sandbox.attempt import Attempt
from batchlab.orchestrator.execution.sandbox.compiling import kernels_due
from batchlab.orchestrator.execution.sandbox.messages import Ended, Lacks, Started, Usage

JOBS = [(7 + 13 * job % 41, 1 + 29 * job % 97) for job in range(20)]
# Longer than the task's limit and its grace together.
SLOW_COMPILER = """
_compile_at_once = compile_kernel
def compile_kernel(wanted):
    __import__("time").sleep(1.5)
    return _compile_at_once(wanted)
"""
FULL_DISKS = "\ndef _folders(source):\n    return []\n"
SPEC = """
instances:
  generate: {jobs: [9], capacity: 10, processing: {p: [1, 9]}, size: {s: [1, 3]}, replicates: 2}
models: [own.py:singly]
time_limit: 0.7
"""
OWN_MODEL = """
from batchlab.models.searches.bounds.knapsack import best_worth

def singly(instance):
    try:
        best_worth(instance.sizes, instance.counts, instance.sizes, instance.capacity)
    except BaseException:
        return []
    return [[job] for job, count in instance.kinds.items() for _ in range(count)]
"""


FIRST, SECOND = (MissingKernel("module", name, b"", True) for name in ("first", "second"))
INTERPRETS = Lacks(SECOND, goes_on=True)


@pytest.mark.parametrize(
    ("said", "seconds", "is_lazy", "due"),
    [
        ([], 0, False, (FIRST, SECOND)),
        ([INTERPRETS, Ended("done")], 0.1, False, (SECOND, FIRST)),
        ([], 2, True, ()),
        ([], 4, True, (FIRST, SECOND)),
        ([Ended("done")], 4, True, ()),
        ([INTERPRETS, Ended("done")], 0.9, True, ()),
        ([INTERPRETS, Ended("done")], 1.1, True, (SECOND,)),
        ([INTERPRETS, Ended("error")], 0.1, True, (SECOND,)),
        ([Lacks(SECOND, goes_on=False)], 0.1, True, (SECOND,)),
    ],
)
def test_when_an_attempt_is_given_up(said, seconds, is_lazy, due):
    attempt = Attempt(SimpleNamespace(time_limit=30))
    for message in Started(1, Usage(0, 0), (FIRST, SECOND)), *said:
        attempt.take(1.0, message)
    assert kernels_due(attempt, seconds, is_lazy) == due


@pytest.fixture
def searches(tmp_path):
    """The copy's folder of searches."""
    ignored = shutil.ignore_patterns("*.kernel")
    shutil.copytree(batchlab.__path__[0], tmp_path / "site/batchlab", ignore=ignored)
    rows = [f"{size},{time}\n" for size, time in JOBS]
    (tmp_path / "jobs.csv").write_text("".join(["size,time\n", *rows]))
    (tmp_path / "own.py").write_text(OWN_MODEL)
    return tmp_path / "site/batchlab/models/searches"


def command(folder, *arguments):
    caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(folder))
    environment = os.environ | caches | {"PYTHONPATH": str(folder / "site")}
    words = [sys.executable, "-P", "-m", "batchlab", *arguments]
    return subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)


def solve(folder, *options):
    done = command(folder, "solve", "jobs.csv", "--capacity", "100", "--json", *options)
    return json.loads(done.stdout), done.stderr


def append(file: Path, text):
    file.write_text(file.read_text() + text)


def test_a_small_instance_is_solved_without_compiling(searches, tmp_path):
    result, said = solve(tmp_path)
    assert "Compiling" not in said and not list(tmp_path.rglob("*.kernel"))
    assert result["status"] == "optimal" and result["nodes"]
    assert "ran uncompiled" in said


@pytest.mark.slow
def test_compiling_is_outside_the_limit_and_needs_no_cache(searches, tmp_path):
    append(searches / "kernels.py", SLOW_COMPILER)
    append(searches / "kernel_cache.py", FULL_DISKS)
    result, said = solve(tmp_path, "--model", "own.py:singly", "--time-limit", "0.7")
    assert result["status"] == "feasible" and result["wall_time"] < 0.7
    assert "This happens once" in said and said.count("Compiling bounds.knapsack.tabulate") == 1


@pytest.mark.slow
def test_a_run_tells_of_the_wait_and_records_none_of_it(searches, tmp_path):
    append(searches / "kernels.py", SLOW_COMPILER)
    (tmp_path / "spec.yaml").write_text(SPEC)
    done = command(tmp_path, "run", "spec.yaml", "--workers", "2", "--no-tracking")
    assert done.stderr.count("Compiling bounds.knapsack.tabulate") == 1
    assert "2 feasible" in done.stdout + done.stderr
    assert len(list(tmp_path.rglob("*.kernel"))) == 1


def test_a_failure_to_compile_is_an_error(searches, tmp_path):
    append(searches / "kernels.py", "\ndef compile_kernel(wanted):\n    raise MemoryError\n")
    result, _ = solve(tmp_path, "--model", "own.py:singly")
    assert result["status"] == "error" and "tabulate failed" in result["message"]


@pytest.mark.slow
def test_compiling_ahead_of_time_leaves_nothing_to_compile(searches, tmp_path):
    interpreted, _ = solve(tmp_path, "--output", "interpreted.csv")
    assert "dated.tree.explore" in command(tmp_path, "compile").stderr
    assert command(tmp_path, "compile").stderr == ""
    compiled, said = solve(tmp_path, "--output", "compiled.csv")
    assert "Compiling" not in said and "uncompiled" not in said
    assert compiled["nodes"] == interpreted["nodes"]
    assert (tmp_path / "compiled.csv").read_text() == (tmp_path / "interpreted.csv").read_text()
