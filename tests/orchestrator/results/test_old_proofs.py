"""A proof that an earlier release took on large numbers is not shown in silence."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import batchlab
from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.results.old_proofs import is_doubtful
from batchlab.orchestrator.results.record import Record
from batchlab.orchestrator.results.resume import make_plan
from batchlab.orchestrator.sequence.request import parse_retry
from tests.commands import batchlab as command
from tests.without_ray import fill

OLD = Record(
    instance="jobs",
    jobs=6,
    capacity=5,
    model="flow+",
    model_name="flow+",
    time_limit=60,
    status="optimal",
    makespan=900_007,
    bound=900_007,
    bound_method="flow+ on cbc",
    machines=2,
    batchlab_version="0.2.0",
)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, True),
        ({"status": "time_limit", "bound": 800_000}, True),
        ({"makespan": 90.0007, "bound": 90.0007}, True),
        ({"makespan": 900, "bound": 900, "latest_due": 1.7e9, "dates": "due"}, True),
        ({"model_name": "auto", "bound_method": "flow+ on highs"}, True),
        ({"machines": 1, "model_name": "milp1", "batchlab_version": "0.1.0"}, True),
        ({"machines": 1, "model_name": "mine.py:build"}, True),
        ({"makespan": 900, "bound": 900, "capacity": 400_000}, True),
        ({"makespan": 900.0, "bound": 900.0}, False),
        ({"machines": 1}, False),
        ({"batchlab_version": "0.3.0"}, False),
        ({"bound_method": "counting"}, False),
        ({"bound": None}, False),
        ({"relax": True}, False),
    ],
)
def test_which_records_are_doubtful(changes, expected):
    assert is_doubtful(replace(OLD, **changes)) == expected


@pytest.mark.slow
def test_all_that_shows_such_a_proof_names_the_remedy_which_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text("size,processing_time\n2,600000\n2,300000\n2,120000\n")
    spec = {
        "name": "old",
        "instances": {"files": "jobs.csv", "capacity": 3, "machines": 2},
        "models": ["flow", "bestfit"],
    }
    Path("old.yaml").write_text(json.dumps(spec))
    request = fill(Path("old.yaml"), batchlab_version="0.2.0")
    folder = request.folder
    for words in ["status"], ["report"], ["export"], ["verify"], ["compare", folder]:
        done = command(*words, folder)
        assert "--retry doubtful" in " ".join((done.stdout + done.stderr).split()), words
    with pytest.warns(UserWarning, match="1 task, such as jobs-m2 with flow on cbc, may"):
        batchlab.load(folder)
    records = open_experiment(folder).records
    assert not make_plan(request.tasks, records).todo
    [again] = make_plan(request.tasks, records, parse_retry(["doubtful"])).todo
    assert again.model.name == "flow"
