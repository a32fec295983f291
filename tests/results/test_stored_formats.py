"""What earlier releases stored must open whole. Never edit these fixtures: add one per format."""

import csv
import io
import shutil
from pathlib import Path

import pytest

from tests.commands import batchlab
from tests.mlflow_store import task_runs

FIXTURES = Path(__file__).parents[1] / "fixtures"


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
