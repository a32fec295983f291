"""A folder keeps what it was run with, and `verify` checks it. Tasks run here without Ray."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.execution import actor
from batchlab.orchestrator.results import study
from batchlab.orchestrator.results.verification import verify_folder
from batchlab.orchestrator.sequence.request import read_request
from batchlab.orchestrator.sequence.steps import preview
from tests.commands import batchlab
from tests.without_ray import fill

FIXTURES = Path(__file__).parents[2] / "fixtures"
OVEN = "id,size,processing_time\nZoë,0.2,7\n=b,0.6,1.5\nc,0.4,8\nd,0.4,3\ne,0.4,3\n"
FILES = {
    "data/oven.csv": OVEN,
    "data/20B/2/size_p1s1_1.txt": "1:5\n2:16\n",
    "data/20B/2/processing_p1s1_1.txt": "1:3\n2:4\n",
    "rule.py": "def alone(instance):\n    return [[job] for job in instance.expand()]\n",
    "mine.py": "import rule\ndef build(instance, k, seed):\n    return rule.alone(instance)\n",
    "program": "#!/bin/sh\necho batches: $(seq -s ' | ' $(($(wc -l < $1) - 1)))\n",
    "grid.yaml": """
instances:
  - {files: data/*.csv, capacity: 0.8}
  - files: data/20B/2/size_p1s1_1.txt
  - generate: {jobs: [4, 9], capacity: 10, processing: [1, 9], size: [2, 6]}
models:
  - {name: mine.py:build, params: {k: [1, 2]}}
  - {command: [./program, "{instance}"], label: program, format: table}
  - bestfit
seeds: 1
""",
}
FOLDER = Path("results/grid")
RESULTS = Path("results")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A project whose folder two runs have filled, the second with schedules in compact form."""
    home = tmp_path_factory.mktemp("study") / "project"
    for name, text in FILES.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text, encoding="utf-8")
    (home / "program").chmod(0o755)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        fill("grid.yaml", ["jobs=6"], ["jobs=6", "model=bestfit"])
        patch.setattr(actor, "MOST_JOBS_LISTED", 8)
        keys = [task.key for task in fill("grid.yaml", ["time_limit=50"], ["jobs!=4"]).tasks]
    pristine = home.rename(home.with_name("pristine"))
    return pristine, keys


@pytest.fixture
def keys(finished, monkeypatch):
    """The project is back in its place, as the working folder."""
    pristine, keys = finished
    home = pristine.with_name("project")
    shutil.rmtree(home, ignore_errors=True)
    monkeypatch.chdir(shutil.copytree(pristine, home))
    return keys


def move_away(target):
    shutil.move(FOLDER, target)
    for path in Path().iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    return target


def test_a_moved_folder_goes_on_without_any_of_its_originals(keys, tmp_path):
    moved = move_away(tmp_path / "renamed [1]")
    request = read_request(str(moved), RESULTS)
    assert [task.key for task in request.tasks] == keys
    assert (request.folder, request.tasks[0].time_limit) == (moved, 50)
    assert not preview(request, None).todo
    wider = fill(str(moved), ["seeds=2"], ["jobs>=4"])
    assert {task.source.jobs for task in wider.tasks} == {4, 5, 9}
    assert read_request(str(moved), RESULTS, None, ["k=2"]).where == ["jobs>=4", "k=2"]
    assert len(list((moved / "study/models").iterdir())) == 2
    assert not verify_folder(moved, None, None).faults


def test_an_original_model_is_used_only_while_it_is_unchanged(keys):
    def model_folder():
        request = read_request(str(FOLDER), RESULTS)
        assert [task.key for task in request.tasks] == keys
        return Path(request.tasks[0].model.path).parent

    assert model_folder() == Path.cwd()
    Path("rule.py").write_text("def alone(instance): ...\n")
    Path("data/oven.csv").write_text(OVEN + "f,0.1,1\n", encoding="utf-8")
    assert model_folder().is_relative_to(FOLDER.absolute())


def test_files_in_a_folder_whose_name_is_no_utf8_are_kept(tmp_path, monkeypatch):
    home = tmp_path / os.fsdecode(b"caf\xe9")
    home.mkdir()
    monkeypatch.chdir(home)
    Path("oven.csv").write_text(OVEN, encoding="utf-8")
    Path("grid.yaml").write_text("instances: {files: oven.csv, capacity: 1}\nmodels: bestfit")
    [task] = fill("grid.yaml").tasks
    assert [again.key for again in read_request(str(FOLDER), RESULTS).tasks] == [task.key]


def test_other_results_repeat_the_study_afresh(keys):
    request = read_request(str(FOLDER), Path("again"))
    assert request.folder == Path("again/grid")
    assert [task.key for task in preview(request, None).todo] == keys


def test_a_folder_of_the_first_release_says_that_it_keeps_no_spec():
    with pytest.raises(InputError, match=r"keeps no spec.*Give the spec's file once"):
        read_request(str(FIXTURES / "format1/results/stored"), RESULTS)


def test_every_schedule_of_every_run_is_verified(keys):
    found = verify_folder(FOLDER, None, None)
    assert (found.verified, found.without_instance, found.faults, found.notes) == (13, 0, [], [])


@pytest.mark.parametrize(
    ("schedule", "old", "new", "fault"),
    [
        ("oven-mine", r"\nZoë,.*", "", "has 0 job(s) of size 0.2"),
        ("oven-mine", r"Zoë,\d+", "Zoë,1", "does not fit"),
        ("oven-mine", r"(?m)^(c|'=b),\d+", r"\1,1", "above the capacity"),
        ("oven-mine", r"(?m)^d,", "e,", "listed too often"),
        ("oven-mine", "Zoë", "Zoe", "no job of the instance"),
        ("oven-mine", r",0.2,7", ",0.1,7", "Invalid schedule"),
        ("oven-mine", r",0.2,7", ",0.25,7", "size cannot be 0.25"),
        ("oven-mine", r"c,1,0,8", "c,1,0,7", "does not fit"),
        ("oven-mine", r"c,1,0", "c,1,nan", "not a number"),
        ("oven-mine", r"(?s)\n.*", "", "no rows"),
        ("oven-mine", "batch,", "lot,", "header"),
        ("n9-B10-*-mine", r"\n1,\d+,", "\n1,7,", "Invalid schedule"),
        ("n9-B10-*-mine", r"\n1,(\d+),0,", r"\n1,\1,1,", "does not fit"),
        ("n6-B10-*-bestfit", r"\n.*\n$", "\n", "Invalid schedule"),
    ],
)
def test_a_changed_schedule_is_a_fault(keys, schedule, old, new, fault):
    file = next(FOLDER.glob(f"tasks/{schedule}*.csv"))
    file.write_bytes(re.sub(old, new, file.read_bytes().decode()).encode())
    [found] = verify_folder(FOLDER, None, None).faults
    assert file.name in found
    assert fault in found


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"makespan": 22}, "makespan 22, but it is 22.5"),
        ({"makespan": None}, "makespan None"),
        ({"makespan": "22.5"}, "makespan cannot be"),
        ({"batches": 4}, "batches 4"),
        ({"jobs": 500}, "jobs 500"),
        ({"capacity": 1}, "capacity 1"),
        ({"status": "optimal"}, "called optimal"),
        ({"bound": 23}, "above its makespan"),
        ({"bound": 11, "gap": 1}, "gap 1 does not follow"),
        ({"bound": 22.5, "gap": 0, "status": "optimal"}, "has a verified schedule"),
        ({"schedule_file": None}, "no schedule to back it"),
        ({"schedule_file": "tasks/gone.csv"}, "file is missing"),
        ({"schedule_file": "../../data/oven.csv"}, "outside"),
        ({"fingerprint": "0" * 16}, "has changed"),
    ],
)
def test_a_changed_record_is_a_fault(keys, change, fault):
    journal = FOLDER / "journal.jsonl"
    lines = [json.loads(line) for line in journal.read_text().splitlines()]
    next(x for x in lines if (x.get("instance"), x.get("model")) == ("oven", "program")).update(
        change
    )
    journal.write_text("".join(json.dumps(line) + "\n" for line in lines))
    assert fault in verify_folder(FOLDER, None, None).faults[0]


def test_a_changed_instance_file_is_a_fault_and_a_missing_one_is_named(keys):
    Path("data/oven.csv").rename("moved.csv")
    found = verify_folder(FOLDER, None, None)
    assert (found.verified, found.faults) == (13, [])
    assert re.search(r"1 instance file\(s\) are missing .*oven", found.notes[0])
    Path("data/oven.csv").write_text(OVEN.replace("1.5", "2"), encoding="utf-8")
    assert "FAULT: oven has changed" in batchlab("verify", FOLDER, expect=1).stdout


def test_files_too_large_to_copy_are_found_by_their_path_or_by_instances(keys, monkeypatch):
    shutil.rmtree(FOLDER)
    monkeypatch.setattr(study, "MOST_COPIED_BYTES", 10)
    fill("grid.yaml", None, ["instance=oven", "model=bestfit"])
    assert verify_folder(FOLDER, None, None).verified == 1
    Path("data/oven.csv").rename("moved.csv")
    [fault] = verify_folder(FOLDER, None, None).faults
    assert "oven is missing" in fault
    found = verify_folder(FOLDER, None, Path("moved.csv"))
    assert (found.verified, found.faults) == (1, [])


def test_a_folder_of_the_first_release_is_verified_as_far_as_it_can_be(tmp_path):
    project = shutil.copytree(FIXTURES / "format1", tmp_path / "copy")
    folder = project / "results/stored"
    found = verify_folder(folder, None, None)
    assert (found.verified, found.without_instance, found.faults) == (0, 4, [])
    found = verify_folder(folder, project / "stored.yaml", None)
    assert (found.verified, found.without_instance, found.faults) == (4, 0, [])
    file = next(folder.glob("tasks/jobs-flow*.csv"))
    file.write_text(file.read_text().replace(",0.2,", ",0.1,"))
    assert verify_folder(folder, None, None).faults
