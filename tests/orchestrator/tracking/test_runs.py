"""How a record reads in MLflow."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from batchlab.orchestrator.results.record import COLUMNS
from batchlab.orchestrator.tracking.content.runs import record_digest, task_run
from tests.mlflow_store import active_runs, client, task_runs
from tests.orchestrator.tracking.journals import append, mirror, record

pytestmark = pytest.mark.usefixtures("plain_report")


def test_a_run_has_the_task_its_numbers_its_provenance_and_its_files(folder, uri, tmp_path):
    entry = record(1, "milp1+", iterations=None, solver_settings='{"cuts": "off"}')
    mirror(append(folder, [entry], files=True), uri)
    (run,) = task_runs(uri, folder.name)
    assert run.data.params["solver_settings"] == entry.solver_settings
    assert run.info.run_name == "n10-B20-p1s1-1 with milp1+ on cbc"
    assert run.info.end_time - run.info.start_time == 1500
    assert run.data.params.items() >= {"model": "milp1+", "jobs": "10", "time_limit": "60"}.items()
    values = {name: getattr(entry, name) for name in COLUMNS}
    numbers = {name: value for name, value in values.items() if type(value) in (int, float)}
    assert run.data.metrics == numbers | {"trace/incumbent": 101, "trace/bound": 101}
    for name in ("status", "host", "cpu", "solver_version", "batchlab_version", "python_version"):
        assert run.data.tags[name] == getattr(entry, name)
    store = client(uri)
    series = store.get_metric_history(run.info.run_id, "trace/bound")
    assert [(point.step, point.value) for point in series] == [(500, 80), (1000, 90), (1500, 101)]
    files = Path(store.download_artifacts(run.info.run_id, "", str(tmp_path)))
    assert (files / "solver.log").read_text() == f"log of {entry.title}\n"
    assert (files / "schedule.csv").read_text() == "job,batch\n1,1\n"


@pytest.mark.usefixtures("either_backend")
def test_seeds_parameters_and_options_filter_each_on_its_own(folder, uri):
    odd = {"jobs": "all", "nodes": 10**400, "a+b/..": [1, None], "wide": True, "cut": None}
    records = [
        record(1, "beam(width=30)", seed=1, params='{"width": 30}', cpu_time=1.25, cpu_wait=0.0),
        record(1, "beam(width=30)", seed=2, params='{"width": 30}', key="other"),
        record(2, "beam(width=300)", seed=1, params='{"width": 300}'),
        record(3, start="bestfit", solver_options='{"cuts": "off", "mip.limits.nodes": 5}'),
        record(4, "odd", params=json.dumps(odd)),
    ]
    mirror(append(folder, records), uri)
    store = client(uri)
    number = store.get_experiment_by_name(folder.name).experiment_id

    def found(condition):
        runs = store.search_runs([number], f"tags.kind = 'task' and {condition}")
        return sorted([r.id for r in records].index(run.data.tags["id"]) for run in runs)

    assert found("params.width = '30'") == [0, 1]
    assert found("params.seed = '1'") == [0, 2]
    assert found("params.model = 'beam(width=300)'") == found("metrics.params.width > 99") == [2]
    assert found("params.options.cuts = 'off' and params.start = 'bestfit'") == [3]
    assert found("params.options.mip.limits.nodes = '5'") == [3]
    assert found("metrics.cpu_time = 1.25 and metrics.cpu_wait = 0") == [0]
    assert found("params.jobs = '10' and params.params.jobs = 'all' and metrics.nodes = 3") == [4]
    assert found("params.wide = 'True' and params.cut = 'null'") == [4]
    summaries = store.search_runs([number], "tags.kind = 'summary' and params.width = '300'")
    assert [run.data.params["model"] for run in summaries] == ["beam(width=300)"]


def test_lateness_is_logged_and_traced_though_it_is_negative(folder):
    features = {"machines": 2, "families": 3, "dates": "due", "objective": "lateness"}
    late = record(1, value=-4, bound=-6, latest_due=120, trace=[(0.5, 0, -9)], **features)
    run = task_run(late, folder)
    assert run.params.items() >= {name: str(value) for name, value in features.items()}.items()
    last = {point.key: point.value for point in run.metrics}
    assert [last[k] for k in ("value", "lateness", "makespan", "latest_due")] == [-4, -4, 101, 120]
    assert [p.value for p in run.metrics if p.key == "trace/incumbent"] == [0, -4]
    assert record_digest(replace(late, value=0)) != run.digest


def test_a_long_trace_keeps_every_change_and_the_ends_of_a_level_stretch(folder):
    trace = [(i / 1000, 900 - i, 80) for i in range(1, 701)]
    points = task_run(record(1, trace=trace, makespan=200, bound=80), folder).metrics
    assert [p.step for p in points if p.key == "trace/bound"] == [1, 1500]
    incumbents = [(p.step, p.value) for p in points if p.key == "trace/incumbent"]
    assert incumbents == [*((i, 900 - i) for i in range(1, 701)), (1500, 200)]


def test_each_model_has_one_summary_that_follows_the_results(folder, uri):
    def summaries():
        runs = [r for r in active_runs(uri, folder.name) if r.data.tags["kind"] == "summary"]
        return sorted((r.data.params["model"], r.data.metrics["proved"]) for r in runs)

    stopped = record(1, "milp1+", status="time_limit", bound=90)
    mirror(append(folder, [record(1), record(2), stopped]), uri)
    assert summaries() == [("flow", 2), ("milp1+", 0)]
    mirror(append(folder, [record(1, "milp1+")]), uri)
    assert summaries() == [("flow", 2), ("milp1+", 1)]


def heuristic(number, **changes):
    stored = {"model_name": "m.py:mine", "status": "feasible", "bound": None, "gap": None}
    return record(number, "mine", solver_version=None, solve_time=None, **stored | changes)


def test_a_heuristics_run_has_its_own_time_and_no_solver(folder):
    stored = heuristic(1)
    run = task_run(stored, folder)
    metrics = {point.key: point.value for point in run.metrics}
    assert (run.name, run.digest) == ("n10-B20-p1s1-1 with mine", record_digest(stored))
    assert metrics["solve_time"] == 0.2
    assert "solver" not in run.params and "build_time" not in metrics


def test_a_summary_has_value_and_deviation_and_marks_means_that_leave_tasks_out(folder, uri):
    failed = heuristic(2, status="error", makespan=None)
    mirror(append(folder, [record(0), record(2), heuristic(0, makespan=110), failed]), uri)
    runs = {run.info.run_name: run.data for run in active_runs(uri, folder.name)}
    whole = runs["Summary of flow"]
    partial = runs["Summary of mine (only 1 of 2 tasks)"]
    assert (whole.metrics["mean_value"], whole.metrics["mean_deviation"]) == (101, 0)
    assert (partial.metrics["mean_value"], partial.metrics["mean_deviation"]) == (110, 10)
    assert (whole.tags.get("means"), partial.tags["means"]) == (None, "only 1 of 2 tasks")


def test_a_journal_cannot_have_a_file_outside_its_folder_uploaded(folder, tmp_path):
    append(folder, [])
    (tmp_path / "secret").write_text("secret")
    (folder / "link").symlink_to(tmp_path / "secret")
    for name in ("../../secret", str(tmp_path / "secret"), "link", "missing.log"):
        assert task_run(replace(record(1), log_file=name), folder).artifacts == {}
