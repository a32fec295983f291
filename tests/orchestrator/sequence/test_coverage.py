"""A --where that a folder remembers hides none of its results."""

from pathlib import Path

import pytest

import batchlab
from batchlab.basics.errors import BatchlabError, InputError
from batchlab.orchestrator.results.experiment import planned
from batchlab.orchestrator.results.record import Record
from batchlab.orchestrator.results.writer import open_writer
from batchlab.orchestrator.sequence.request import read_request
from batchlab.orchestrator.sequence.steps import conclude, plan, preview

SPEC = """
instances: {generate: {jobs: 10, capacity: 10, processing: [1, 10], size: [1, 5]}}
models: [{name: beam, params: {width: [1, 2]}}, auto]
seeds: 2
time_limit: 2
"""
FOLDER = "results/s"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.yaml").write_text(SPEC)


def ask(spec=FOLDER, results="results", **options):
    return read_request(spec, Path(results), **options)


def run(request, status="feasible", **changes):
    """With made-up results, in which `auto` is best."""
    with open_writer(request.folder, request.name) as writer:
        for task in plan(request, writer, None).todo:
            makespan = 30 if task.model.name == "auto" else 40
            facts = {"time_limit": task.time_limit, "wall_time": 0.5, "fingerprint": "f"} | changes
            made = Record(**planned(task)._asdict(), status=status, makespan=makespan, **facts)
            writer.add(made, "", None)
        return writer.history


def sizes(request):
    return len(request.tasks), len(preview(request, None).todo)


def test_a_filtered_run_prints_the_folders_best_known_value(capsys):
    run(ask("s.yaml"))
    request = ask("s.yaml", where=["width=1"])
    conclude(request, run(request))
    *_, seeds = (line for line in capsys.readouterr().out.splitlines() if "40.00" in line)
    assert seeds.split()[-5:] == ["30.00", "40.00", "40.00", "0.00", "0/2"]


def test_python_has_the_folders_best_known_value_and_its_contradictions(monkeypatch):
    monkeypatch.setattr("batchlab.orchestrator.api.experiments._command", lambda *_: 0)
    run(ask("s.yaml"))
    frame = batchlab.run("s.yaml", where="width=1")
    assert (list(frame.makespan), list(frame.best_known)) == ([40, 40], [30, 30])
    assert set(batchlab.load(FOLDER).best_known) == {30}
    run(ask("s.yaml", where=["width=1"], retry=["feasible"]), bound=35)
    with pytest.raises(BatchlabError, match="contradict"):
        batchlab.run("s.yaml", where="width=1")


def test_repeating_and_retrying_cover_the_whole_folder():
    run(ask("s.yaml"), cpu_wait=0.4)
    run(ask("s.yaml", where=["width=1"]))
    assert sizes(ask()) == (6, 0)
    assert sizes(ask(results="again")) == (6, 6)
    assert sizes(ask(retry=["starved"])) == (6, 6)
    assert sizes(ask(retry=["feasible"], where=["seed=1"])) == (3, 3)


def test_they_add_nothing_that_was_never_run():
    run(ask("s.yaml", where=["model=auto"]))
    run(ask("s.yaml", where=["width=1"], overrides=["seeds=3"]))
    assert sizes(ask()) == (5, 0)
    assert sizes(ask(results="again")) == (5, 5)


def test_a_repeat_that_was_interrupted_goes_on_with_all_of_it():
    run(ask("s.yaml"))
    run(ask("s.yaml", where=["width=1"]))
    again = ask(results="again")
    with open_writer(again.folder, again.name) as writer:
        plan(again, writer, None)
    assert sizes(ask("again/s")) == (6, 6)


def test_new_tasks_keep_to_the_filter_until_it_is_lifted(capsys):
    run(ask("s.yaml"))
    run(ask("s.yaml", where=["width=1"]))
    assert sizes(ask(overrides=["seeds=3"])) == (7, 1)
    assert "remembers --where width=1" in capsys.readouterr().err
    lifted = ask(overrides=["seeds=3"], where=["all"])
    assert (sizes(lifted), lifted.where, lifted.notes) == ((9, 3), [], [])


def test_a_limit_that_was_raised_for_a_part_does_not_run_the_rest_again():
    run(ask("s.yaml"), "time_limit")
    run(ask("s.yaml", where=["width=1"], overrides=["time_limit=9"]), "time_limit")
    assert sizes(ask()) == (2, 0)
    assert sizes(ask(retry=["time_limit"])) == (6, 6)
    assert sizes(ask(results="again")) == (6, 6)


def test_filters_that_exclude_each_other_leave_the_folder_usable():
    run(ask("s.yaml"))
    run(ask(where=["width=1"]))
    run(ask(where=["model=auto"]))
    assert sizes(ask()) == (6, 0)


def test_a_remembered_filter_that_leaves_nothing_names_the_remedy():
    run(ask("s.yaml", where=["width=1"]))
    for options in {"where": ["model=auto"]}, {"overrides": ["models=auto"]}:
        with pytest.raises(InputError, match=r"remember.*--where all"):
            ask(**options)


def test_results_that_the_spec_no_longer_lists_are_warned_of():
    run(ask("s.yaml"))
    run(ask("s.yaml", overrides=["models=auto"]))
    [note] = ask(results="again").notes
    assert note.startswith("warning: this leaves out 4 results")
