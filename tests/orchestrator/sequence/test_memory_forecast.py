"""What `plan`, `submit` and `run` say of memory."""

import json
import subprocess
import sys

import pytest

from tests.commands import batchlab
from tests.orchestrator.cluster.test_commands import call

SPEC = """
instances:
  generate: {jobs: [10, 1500, 50000], capacity: 20, processing: {p: [1, 20]}, size: {s: [1, B]}}
models: [milp1+, flow, bestfit]
"""
LIMIT = "--set", "memory_limit=2GB"


@pytest.fixture(autouse=True)
def spec(tmp_path, monkeypatch):
    (tmp_path / "grid.yaml").write_text(SPEC)
    monkeypatch.chdir(tmp_path)


def test_a_plan_tells_the_sure_from_the_probable():
    memory = json.loads(call("plan", "grid.yaml", "--json", *LIMIT).stdout)["memory"]
    assert memory["limit"] == 2 * 10**9
    assert [need["model"] for need in memory["largest"]] == ["milp1+", "flow"]
    [sure] = memory["will_not_fit"]
    [probable] = memory["may_not_fit"]
    assert (sure["instance"], probable["instance"]) == ("n50000-B20-ps-r1", "n1500-B20-ps-r1")
    assert probable["least"] < memory["limit"] < min(probable["likely"], sure["least"])
    text = call("plan", "grid.yaml", *LIMIT).stdout
    assert "Will not fit, and end at once: milp1+ (1 task)" in text
    assert "Raise memory_limit" in text
    assert "All should fit" in call("plan", "grid.yaml", "--where", "jobs=10", *LIMIT).stdout


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--slurm", "--cpus", "4"], "Raise --memory"),
        (["--slurm", "--memory", "8G"], "Will not fit, and end at once: milp1+ (1 task)"),
        (["--slurm"], "not known here"),
        (["--ray", "http://127.0.0.1:1"], "not known here"),
        (["--ray", "http://127.0.0.1:1", *LIMIT], "Raise memory_limit"),
    ],
)
def test_a_dry_run_tells_of_memory_beside_its_output(options, said):
    done = call("submit", "grid.yaml", "--dry-run", *options)
    assert "Memory for milp1+: about" in done.stderr
    assert said in done.stderr
    assert "Memory for" not in done.stdout


def test_the_forecast_draws_nothing():
    code = """
import sys
from batchlab.orchestrator.cli.app import app
app(["plan", "trindade2021", "--set", "memory_limit=500MB"], standalone_mode=False)
print("numpy" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("False\n")


@pytest.mark.slow
def test_a_run_warns_first_and_gives_the_reason_last():
    command = "run", "grid.yaml", "--where", "jobs=50000", "--set", "models=milp1+", "--no-tracking"
    first = batchlab(*command)
    assert "1 task will not fit" in first.stderr
    assert "No result from milp1+ (1 task): the model cannot fit in the memory" in first.stdout
    again = batchlab(*command, "--budget", "1m").stderr
    assert "1 done, 0 to run" in again
    assert "had more time" not in again
