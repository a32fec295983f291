"""What earlier releases stored must open whole. Never edit these fixtures: add one per format."""

import csv
import io
import shutil
from pathlib import Path

import pytest

from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import load_spec
from tests.commands import batchlab
from tests.mlflow_store import task_runs

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES / "format1", tmp_path / "copy")


def test_format_1_exports_all_its_results_and_files(folder):
    rows = list(csv.DictReader(io.StringIO(batchlab("export", folder / "results/stored").stdout)))
    assert [(r["instance"], r["model"], r["status"], r["makespan"]) for r in rows] == [
        ("n6-B10-p1s1-r1", "alone", "feasible", "17"),
        ("n6-B10-p1s1-r1", "flow", "optimal", "9"),
        ("n6-B10-p1s1-r1", "flow-lp", "relaxed", ""),
        ("jobs", "alone", "feasible", "1.9"),
        ("jobs", "flow", "optimal", "1.2"),
        ("jobs", "flow-lp", "relaxed", ""),
    ]
    named = {r[column] for r in rows for column in ("log_file", "schedule_file")} - {""}
    assert len(named) == 8
    assert all((folder / "results/stored" / name).is_file() for name in named)


def test_format_1_resumes_with_nothing_to_run_and_fills_mlflow(folder):
    journal = (folder / "results/stored/journal.jsonl").read_bytes()
    assert "6 done, 0 to run" in batchlab("run", "stored.yaml", cwd=folder).stderr
    assert (folder / "results/stored/journal.jsonl").read_bytes() == journal
    assert len(task_runs(f"sqlite:///{folder}/results/mlflow.db", "stored")) == 6


def test_the_keys_of_features_seeds_parameters_starts_and_commands_are_pinned(tmp_path):
    (tmp_path / "ga").write_text("#!/bin/sh\n")
    (tmp_path / "ga").chmod(0o755)
    (tmp_path / "s.yaml").write_text("""
instances:
  generate:
    {jobs: 6, capacity: 10, processing: [1, 9], size: [1, 9],
     machines: 2, families: 3, due: [0, 5n]}
models:
  - auto
  - {name: milp1+, start: bestfit}
  - {command: [./ga, "{seed}", "{size}"], params: {size: 2.5}, handles: [machines, families, due]}
solvers: cbc
seeds: [7]
""")
    keys = [task.key for task in expand(load_spec(tmp_path / "s.yaml"))]
    assert keys == ["c7f35bf653b0b2499d0c", "4d3d366a08d067af17b8", "bbf7e9fa2309aed0b701"]
