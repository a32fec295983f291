"""How a record reads in MLflow."""

from dataclasses import replace
from pathlib import Path

import pytest

from batchlab.results.record import COLUMNS
from batchlab.tracking.content.runs import task_run
from tests.mlflow_store import active_runs, client, task_runs
from tests.tracking.journals import append, mirror, record

pytestmark = pytest.mark.usefixtures("plain_report")


def test_a_run_has_the_task_its_numbers_its_provenance_and_its_files(folder, uri, tmp_path):
    entry = record(1, "milp1+", iterations=None)
    mirror(append(folder, [entry], files=True), uri)
    (run,) = task_runs(uri, folder.name)
    assert run.info.run_name == "n10-B20-p1s1-1 with milp1+ on cbc"
    assert run.info.end_time - run.info.start_time == 1500
    assert run.data.params.items() >= {"model": "milp1+", "jobs": "10", "time_limit": "60"}.items()
    numbers = {n: v for n in COLUMNS if type(v := getattr(entry, n)) in (int, float)}
    assert run.data.metrics == numbers | {"trace/incumbent": 101, "trace/bound": 101}
    for name in ("status", "host", "cpu", "solver_version", "batchlab_version", "python_version"):
        assert run.data.tags[name] == getattr(entry, name)
    store = client(uri)
    series = store.get_metric_history(run.info.run_id, "trace/bound")
    assert [(point.step, point.value) for point in series] == [(500, 80), (1000, 90), (1500, 101)]
    files = Path(store.download_artifacts(run.info.run_id, "", str(tmp_path)))
    assert (files / "solver.log").read_text() == f"log of {entry.title}\n"
    assert (files / "schedule.csv").read_text() == "job,batch\n1,1\n"


def test_each_model_has_one_summary_that_follows_the_results(folder, uri):
    def summaries():
        runs = [r for r in active_runs(uri, folder.name) if r.data.tags["kind"] == "summary"]
        return sorted((r.data.params["model"], r.data.metrics["proved"]) for r in runs)

    stopped = record(1, "milp1+", status="time_limit", bound=90)
    mirror(append(folder, [record(1), record(2), stopped]), uri)
    assert summaries() == [("flow", 2), ("milp1+", 0)]
    mirror(append(folder, [record(1, "milp1+")]), uri)
    assert summaries() == [("flow", 2), ("milp1+", 1)]


def test_a_journal_cannot_have_a_file_outside_its_folder_uploaded(folder, tmp_path):
    append(folder, [])
    (tmp_path / "secret").write_text("secret")
    (folder / "link").symlink_to(tmp_path / "secret")
    for name in ("../../secret", str(tmp_path / "secret"), "link", "missing.log"):
        assert task_run(replace(record(1), log_file=name), folder).artifacts == {}
