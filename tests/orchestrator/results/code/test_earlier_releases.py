"""Results of 0.2.0 have no reads, and some of their keys came from a wrong guess."""

import os
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pytest

from batchlab.orchestrator.results.code.doubts import doubts_about_code
from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.results.writer import open_writer
from batchlab.orchestrator.sequence.steps import plan
from tests.own_code import setting, shell, touch_all
from tests.without_ray import solve_one

# The entry, its other files, and the keys of task and method that 0.2.0 gave it.
STORED = {
    "wrapper": (
        "{command: ./ga, label: m}",
        {"ga": "#!/bin/sh\nsh heur.sh"},
        ("c019c7b27bff15f97b0d", "d257f01b2524c424fc2d"),
    ),
    "environment": (
        "{command: [.venv/bin/python, heur.sh], label: m}",
        {".venv/bin/python": '#!/bin/sh\nsh "$1"', ".venv/pyvenv.cfg": ""},
        ("d360832356091b847f71", "0bdf28eb63b8bf5ccad7"),
    ),
    "log": (
        "{command: [sh, -c, '. ./heur.sh; echo $$ > $0', run.log], label: m}",
        {"run.log": "by hand"},
        ("c84cc4623b1fda05cdc4", "f3a8c6ed8c435d31687c"),
    ),
}
set_to = setting("heur.sh", shell("pack={}"))


@pytest.fixture(params=STORED)
def stored(project, request):
    entry, files, (key, method_key) = STORED[request.param]
    project.write(files)
    project.models(entry)
    set_to(0)
    for path in Path().glob("*.*"):
        os.utime(path, (time.time() - 60,) * 2)
    if "run.log" in files:
        project.write({"results/s/study/models/0/run.log": files["run.log"]})
    outcome = solve_one(project.request().tasks[0], project.actor)
    with open_writer(Path("results/s"), "s") as writer:
        writer.add(replace(outcome.record, key=key, method_key=method_key), "", outcome.schedule)
    time.sleep(0.02)  # files' dates are coarser than the clock
    return project


def doubts():
    folder = Path("results/s")
    return " ".join(doubts_about_code(folder, open_experiment(folder).records))


def test_unchanged_code_has_nothing_to_do_and_a_later_edit_runs(stored):
    journal = Path("results/s/journal.jsonl").read_bytes()
    assert stored.run() == {"m": 10}
    touch_all()
    assert not stored.todo("results/s")
    assert stored.run() == {"m": 10}
    assert Path("results/s/journal.jsonl").read_bytes() == journal
    assert not doubts()
    set_to(1)
    assert stored.run() == {"m": 5}


def test_an_edit_before_the_upgrade_is_named_with_its_remedy(stored):
    set_to(1)
    stored.run()
    assert "m may have read heur.sh" in doubts()
    assert "batchlab run results/s --retry unwatched" in doubts()
    assert stored.run("results/s", retry=["unwatched"]) == {"m": 5}
    assert not doubts()
    set_to(0)
    assert stored.run() == {"m": 10}


def test_a_copy_with_new_dates_raises_no_doubt(stored, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path.cwd(), tmp_path / "copy"))
    for path in Path().rglob("*"):
        os.utime(path, (time.time() + 3600,) * 2)
    request = stored.request()
    with open_writer(request.folder, "s") as writer:
        assert not plan(request, writer, None).todo
    assert not doubts()
