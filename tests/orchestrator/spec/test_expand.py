import re
from pathlib import Path

import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.results.experiment import planned
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import dump_document, load_spec

UNION = """\
instances:
  - generate: &base {jobs: [50, 10], capacity: 10, processing: [1, 5], size: [1, B]}
  - generate: {<<: *base, jobs: [10, 20]}
models: flow
"""
TABLE = "size,processing_time\n3,5\n4,2\n"


def names(tasks):
    return [task.source.name for task in tasks]


def test_tasks_go_instance_by_instance_and_a_search_runs_once_on_each(tasks):
    models = "[{name: flow, relax: true}, auto]"
    found = tasks("[flow, milp1+]", models, add="solvers: [cbc, highs]")
    assert len(found) == 8 * 3
    planned_tasks = map(planned, found[:4])
    assert [(task.instance, task.model, task.solver) for task in planned_tasks] == [
        ("n10-B10-p1s1-r1", "flow-lp", "cbc"),
        ("n10-B10-p1s1-r1", "flow-lp", "highs"),
        ("n10-B10-p1s1-r1", "auto", None),
        ("n10-B10-p1s1-r2", "flow-lp", "cbc"),
    ]


def test_a_larger_grid_keeps_every_task_of_the_smaller(tasks):
    wider = ["jobs=[5, 50, 10]", "replicates=3", "processing={p0: 7, p1: [1, 10]}", "time_limit=9"]
    assert {task.key for task in tasks()} < {task.key for task in tasks(sets=wider)}


@pytest.mark.parametrize(
    ("size", "capacity", "sizes", "type"),
    [
        ("[0.07B, 0.29B]", 100, (7, 29), "p1s0.07B-0.29B"),
        ("[0.20B, 0.4B]", 12, (3, 4), "p1s0.2B-0.4B"),
        ("[B/3, 2B/3]", 9, (3, 6), "p1sBdiv3-2Bdiv3"),
        ("[[1, 1e1]]", 10, (1, 10), "p1s1-10"),
        ("4", 10, (4, 4), "p1s4-4"),
    ],
)
def test_a_range_is_exactly_the_whole_numbers_within_it(tasks, size, capacity, sizes, type):
    source = tasks(sets=[f"size={size}", f"capacity={capacity}"])[0].source
    assert (source.sizes, source.type) == (sizes, type)


def test_sources_are_a_union_with_small_instances_first(tasks):
    assert names(tasks(text=UNION)) == [f"n{n}-B10-p1-5s1-B-r1" for n in (10, 20, 50)]


def test_one_name_for_two_instances_is_refused_until_a_prefix_parts_them(tasks):
    with pytest.raises(InputError, match=r"Sources 1 and 2 .* n10-B10-p1-5s1-B-r1.*'prefix'"):
        tasks(text=UNION, sets=["instances.1.generate.seed=2"])
    parted = tasks(text=UNION, sets=["instances.1.generate.seed=2", "instances.1.prefix=b"])
    assert names(parted)[:2] == ["n10-B10-p1-5s1-B-r1", "b-n10-B10-p1-5s1-B-r1"]


def test_files_are_relative_to_the_spec_and_take_its_options(tasks):
    Path("specs/oven.csv").write_text("size;processing_time\n1,250;5\n")
    text = "instances: {files: '*.csv', capacity: 2.5, decimal: ','}\nmodels: flow"
    [task] = tasks(text=text)
    instance = task.source.load()
    assert (task.source.capacity, instance.user_size(instance.sizes[0])) == (2.5, 1.25)


def test_a_glob_works_in_a_folder_whose_name_looks_like_one(tmp_path):
    folder = tmp_path / "runs [old]"
    folder.mkdir()
    (folder / "oven.csv").write_text(TABLE)
    (folder / "s.yaml").write_text("instances: {files: '*.csv', capacity: 9}\nmodels: flow")
    assert names(expand(load_spec(folder / "s.yaml"))) == ["oven"]


def test_instances_replace_the_sources_and_keep_the_way_of_reading(tasks):
    Path("mine.csv").write_text(TABLE)
    text = "instances: {files: gone.csv, capacity: 9}\nmodels: flow"
    [task] = tasks(text=text, instances=Path("mine.csv"))
    assert (task.source.name, task.source.capacity) == ("mine", 9)
    assert tasks(instances=Path("mine.csv"), sets=["capacity=7"])[0].source.capacity == 7


def test_solver_options_keep_the_type_that_a_solver_expects(tasks):
    options = "{cuts: off, a: 010, b: 1e-6, c: 1e3, d: true, e: '5'}"
    found = tasks(add=f"solvers: {{name: cbc, options: {options}}}")[0].solver.options
    assert repr(found) == repr({"cuts": "off", "a": 10, "b": 1e-6, "c": 1000, "d": True, "e": "5"})


def test_an_executable_is_the_same_however_the_spec_is_reached(tasks):
    assert tasks(sets=["solvers.executable=cbc"])[0].solver.executable == "cbc"
    found = tasks(add="solvers: {name: cbc, executable: bin/cbc}")
    assert found[0].solver.executable == str(Path("specs/bin/cbc").resolve())
    Path("link").symlink_to("specs")
    assert expand(load_spec("link/../link/grid.yaml")) == found


def test_a_custom_model_is_read_but_not_run_and_is_known_by_its_code(tasks):
    def custom(data, function="build"):
        Path("specs/mine.py").write_bytes(data)
        return tasks("[flow, milp1+]", f"mine.py:{function}")[0]

    code = b"raise SystemExit\ndef build(instance): ...\nif True:\n    tight = build\n"
    task = custom(code)
    assert (task.model.label, task.model.code) == ("mine", code.decode())
    assert custom(code, "tight").model.label == "mine.tight"
    assert custom(b"\xef\xbb\xbf" + code.replace(b"\n", b"\r\n")).key == task.key
    assert custom(code + b"x = 1\n").key != task.key


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (None, "No such file"),
        (b"def built(i):\n    build = 1\n", "defines no 'build'. Did you mean 'built'?"),
        (b"\ndef build(:\n", "mine.py, line 2, is not Python"),
        (b"# \xe9\n", "save it as UTF-8"),
    ],
)
def test_a_custom_model_that_cannot_work_is_refused(tasks, code, words):
    if code:
        Path("specs/mine.py").write_bytes(code)
    with pytest.raises(InputError, match=f"line 10: .*{re.escape(words)}"):
        tasks("milp1+", "mine.py:build")


def test_a_dumped_spec_gives_the_same_tasks_from_another_folder(tasks):
    Path("specs/oven.csv").write_text(TABLE)
    Path("specs/mine.py").write_text("def build(instance): ...\n")
    text = UNION.replace("models", "  - {files: oven.csv, capacity: 7.5, prefix: '010'}\nmodels")
    sets = [
        "models=[specs/mine.py, {name: flow, relax: true, label: 'null'}, auto]",
        "solvers={name: cbc, executable: ./cbc, options: {a: '1e6', b: 1e-6, c: off, d: 'true'}}",
        "size=[B/3, 0.750B]",
        "time_limit=1250ms",
        "memory_limit=1GiB",
    ]
    found = tasks(text=text, sets=sets)
    Path("dumped.yaml").write_text(dump_document(load_spec("specs/grid.yaml", sets).document()))
    again = expand(load_spec("dumped.yaml"))
    assert again == found
    assert [task.key for task in again] == [task.key for task in found]
    assert load_spec("dumped.yaml").name == "grid"
