"""What a model consists of: what the user says, what `plan` shows, and what nodes get."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

from batchlab.orchestrator.cli.plan import plan
from batchlab.orchestrator.cluster.transfer import pack, unpack
from batchlab.orchestrator.results.writer import open_writer
from batchlab.orchestrator.sequence.own_code import for_cluster
from batchlab.orchestrator.sequence.steps import stored_history
from tests.own_code import ALL_CASES, BUILD, CASES, shell, watched
from tests.without_ray import solve_one


def test_files_that_a_function_lists_count_and_are_kept(project, tmp_path, monkeypatch):
    function = f"pack = int(open('data/' + 'w').read())\n{BUILD}"
    project.write({"code/m.py": function, "data/w": "0", "data/unread": "a"})
    project.models("{name: code/m.py, files: data, watch: false}")
    assert project.run() == {"m": 10}
    project.write({"data/unread": "b"})
    assert project.todo() == ["m"]
    project.write({"data/w": "1"})
    assert project.run() == {"m": 5}
    kept = shutil.move("results/s", tmp_path / "kept")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree("project")
    assert not project.todo(str(kept))
    assert project.run(str(kept), results="again") == {"m": 5}


@watched
def test_data_that_a_function_opens_from_the_working_folder_is_kept(fresh_project):
    fresh_project.write({"m.py": f"pack = int(open('w').read())\n{BUILD}", "w": "1"})
    fresh_project.models("m.py")
    assert fresh_project.run() == {"m": 5}
    fresh_project.write({"w": "0"})
    assert not fresh_project.todo("results/s")
    assert fresh_project.run("results/s", results="again") == {"m": 5}
    assert len(list(Path("results/s/study").glob("*/*"))) == 1


@watched
def test_plan_shows_what_was_taken(project, capsys):
    script = shell("read pack < w.txt; n=x; cat $n.dat .secret; echo > run.log")
    project.write({"ga": script, "w.txt": "0", "x.dat": "", "a.ini": "", ".secret": ""})
    project.models("{command: [./ga, '{k}'], files: '*.ini', params: {k: [1, 2]}}, bestfit")
    heading = f"ga(k=1), ga(k=2), in {Path.cwd()}\n  consists of: a.ini, ga\n"
    plan("s.yaml")
    assert capsys.readouterr().out.endswith(f"{heading}  may also read: w.txt\n")
    assert not Path("results").exists()
    project.run(where=["model=ga*"])
    plan("s.yaml")
    found = "  also read: .secret, w.txt, x.dat\n  writes: run.log\n  not kept or sent: .secret\n"
    assert capsys.readouterr().out.endswith(heading + found)
    plan("s.yaml", as_json=True)
    assert json.loads(capsys.readouterr().out)["own_models"][0]["files"] == ["a.ini", "ga"]


@pytest.mark.parametrize("case", ALL_CASES)
def test_a_node_without_the_folder_gets_what_the_model_may_read(project, case, tmp_path):
    entry, files, set_to = CASES[case]
    project.write(files)
    project.models(entry)
    set_to(1)
    [task] = pickle.loads(pickle.dumps(for_cluster(project.request(), []).tasks))
    home = Path.cwd()
    away = home.rename(tmp_path / "away")
    outcome = solve_one(task, project.actor)
    away.rename(home)
    assert outcome.record.makespan == 5, outcome.log
    with open_writer(tmp_path / "head", "s") as writer:
        writer.add(outcome.record, outcome.log, outcome.schedule, outcome.reads)
    with open_writer(Path("results/s"), "s") as writer:
        unpack(pack(tmp_path / "head", 0), writer, 0)
    assert not project.todo()
    set_to(0)
    assert project.todo()


@watched
def test_nodes_also_get_what_it_was_seen_to_read(project):
    project.write({"ga": shell("n=x; read pack < $n.dat"), "x.dat": "1"})
    project.models("{command: ./ga}")
    project.run()
    [task] = for_cluster(project.request(), stored_history(Path("results/s"))).tasks
    assert task.model.extras == (("x.dat", b"1"),)


def test_programs_that_differ_in_a_data_file_are_called_after_it(project):
    project.write({"a.json": "", "b.json": ""})
    project.models("{command: [cat, a.json]}, {command: [cat, b.json]}")
    assert project.todo() == ["a", "b"]
