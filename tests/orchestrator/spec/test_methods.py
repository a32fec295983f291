"""Parameters, seeds, starts and commands in a spec."""

import re
import sys

import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import load_spec

MINE = """
from functools import partial
import batchlab
from helper import imported

def build(instance, tenure, restarts=1, *, seed=None, progress=None): ...
def fixed(instance): ...
def _made(): return batchlab.Formulation(None, None)
def milp(instance, tight=False): return _made()
def anything(instance, **more): ...
def needs_seed(instance, seed): ...
wrapped = partial(build, tenure=1)
"""


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    (folder / "m.py").write_text(MINE)
    (folder / "helper.py").write_text("def imported(instance, depth=1): ...")
    (folder / "ga").write_text("#!/bin/sh")
    (folder / "ga").chmod(0o755)
    return folder


@pytest.fixture
def load(folder):
    def spec(models, more="", overrides=()):
        instances = "instances: {generate: {jobs: 4, capacity: 9, processing: 3, size: 2}}"
        (folder / "s.yaml").write_text(f"{instances}\nmodels: [{models}]\n{more}")
        return load_spec(folder / "s.yaml", overrides)

    return spec


def keys(spec):
    return [task.key for task in expand(spec)]


@pytest.mark.parametrize(
    ("models", "labels"),
    [
        (
            "beam, {name: beam, params: {width: [30, 300]}}",
            ["beam", "beam(width=30)", "beam(width=300)"],
        ),
        (
            "{name: m.py, params: {tenure: [5, 0.5], restarts: 3}}",
            ["m(tenure=5 restarts=3)", "m(tenure=0.5 restarts=3)"],
        ),
        (
            "{name: m.py, label: tabu, params: {tenure: [true, 'off'], restarts: 3}}",
            ["tabu(tenure=true)", "tabu(tenure=off)"],
        ),
        ("{name: milp1+, start: bestfit}, milp1+", ["milp1+ from bestfit", "milp1+"]),
        ("{name: milp1+, start: bestfit, label: warm}", ["warm"]),
        (
            "{name: 'm.py:milp', start: {name: beam, params: {width: [1, 2]}}, label: w}",
            ["w from beam(width=1)", "w from beam(width=2)"],
        ),
        ("{command: [./ga, {instance}, '{mode}'], params: {mode: off}}", ["ga(mode=off)"]),
        ("{command: 'sh ga {instance}'}", ["ga"]),
    ],
)
def test_each_point_of_a_grid_has_its_own_label_and_key(load, models, labels):
    tasks = expand(load(models))
    assert [task.model.label for task in tasks] == labels
    assert len({task.key for task in tasks}) == len(labels)


def test_lists_in_a_solvers_options_make_a_grid(load):
    tasks = expand(load("flow", "solvers: {name: cbc, options: {cuts: [on, off], log: 1}}"))
    assert [(task.solver.label, task.solver.options) for task in tasks] == [
        ("cbc(cuts=on)", {"cuts": "on", "log": 1}),
        ("cbc(cuts=off)", {"cuts": "off", "log": 1}),
    ]
    assert tasks[1].key in keys(load("flow", "solvers: {name: cbc, options: {log: 1, cuts: off}}"))


@pytest.mark.parametrize(
    ("model", "with_seeds", "without"),
    [
        ("bestfit", [None], [None]),
        ("beam", [4, 0], [None]),
        ("auto", [4, 0], [None]),
        ("flow", [4, 0], [None]),
        ("'m.py:fixed'", [None], [None]),
        ("'m.py:anything'", [None], [None]),
        ("'m.py:imported'", [None], [None]),
        ("'m.py:milp'", [4, 0], [None]),
        ("'m.py:wrapped'", [4, 0], [None]),
        ("'m.py:needs_seed'", [4, 0], [1]),
        ("{name: m.py, params: {tenure: 1}}", [4, 0], [None]),
        ("{command: ./ga}", [None], [None]),
        ("{command: [./ga, '--seed={seed}']}", [4, 0], [1]),
    ],
)
def test_seeds_reach_whatever_takes_one(load, model, with_seeds, without):
    assert [task.seed for task in expand(load(model, "seeds: [4, 0]"))] == with_seeds
    assert [task.seed for task in expand(load(model))] == without


def test_more_seeds_and_points_keep_the_keys_of_the_old_tasks(load):
    few = keys(load("bestfit, {name: beam, params: {width: 3}}", "seeds: 2"))
    more = expand(load("bestfit, {name: beam, params: {width: [9, 3]}}", "seeds: 3"))
    assert set(few) < {task.key for task in more}
    assert (len(few), len({task.key for task in more})) == (3, 7)
    assert len({task.method_key for task in more}) == 3


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("seed=2", 4),
        ("seed>1", 8),
        ("seed!=1", 9),
        ("width=30", 3),
        ("params.width>=30", 6),
        ("WIDTH!=30", 10),
        ("cuts=off", 3),
        ("model=beam(width=300)", 3),
        ("model=beam*", 6),
    ],
)
def test_where_selects_by_seed_and_by_parameter(load, where, count):
    more = "seeds: 3\nsolvers: {name: cbc, options: {cuts: [on, off]}}"
    spec = load("bestfit, flow, {name: beam, params: {width: [30, 300]}}", more)
    assert len(expand(spec, [where])) == count
    with pytest.raises(InputError, match="Did you mean 'width'"):
        expand(spec, ["widht=30"])


@pytest.mark.parametrize(
    ("models", "words"),
    [
        ("{name: beam, params: {widht: 3}}", "no parameter 'widht'. Did you mean 'width'?"),
        ("{name: beam, params: {width: [3, 0]}}", "cannot take width = 0"),
        ("{name: beam, params: {width: wide}}", "cannot take width = wide"),
        ("{name: beam, params: {width: [3, 3]}}", "3 is listed twice"),
        ("{name: beam, params: {width: []}}", "This is empty"),
        ("{name: beam, params: {seed: 3}}", "give the spec the key seeds"),
        ("{name: flow, params: {width: 3}}", "flow has no parameter 'width'. Remove it."),
        ("{name: m.py, params: {tenure: 1, restart: 2}}", "Did you mean 'restarts'?"),
        ("{name: m.py, params: {tenure: [on, off]}}", "Write true for the switch"),
        ("{name: 'm.py:imported', params: {dept: 2}}", "Did you mean 'depth'?"),
        ("m.py", "needs a value for 'tenure'"),
        ("{name: beam, start: bestfit}", "beam is no formulation"),
        ("{name: 'm.py:fixed', start: bestfit}", "m.fixed is no formulation"),
        ("{name: flow, relax: true, start: bestfit}", "is a relaxation"),
        ("{name: flow, start: bestfti}", "Did you mean 'bestfit'?"),
        ("{name: flow, start: {name: beam, parms: {}}}", "Did you mean 'params'?"),
        ("{command: [ga]}", "write ./ga"),
        ("{command: [./gb]}", "Build it first"),
        ("{command: [./m.py]}", "chmod +x"),
        ("{command: [./ga, '{instnace}']}", "needs a value for 'instnace'"),
        ("{command: [./ga], params: {size: 3}}", "Put {size} into the command"),
        ("{command: './ga > out'}", "without a shell"),
        ("{command: [./ga], files: data.bin}", "where there is no file"),
        ("{command: [./ga], format: json}", "use pairs or table"),
        ("{command: [./ga], relax: true}", "no LP relaxation"),
        ("{command: [./ga], name: ga.py}", "Cannot read the model"),
        ("{name: flow, format: table}", "goes with 'command' only"),
        ("{label: x}", "'name' is missing"),
    ],
)
def test_a_mismatch_is_refused_with_its_line(load, models, words):
    with pytest.raises(InputError, match=f"s.yaml, line 2: .*{re.escape(words)}"):
        load(models)


@pytest.mark.parametrize("seeds", ["0", "[1, 1]", "[-1]", "[2147483648]", "[]", "1.5", "1, 2"])
def test_bad_seeds_are_refused_with_their_line(load, seeds):
    with pytest.raises(InputError, match=r"s\.yaml, line 3: seeds: "):
        load("beam", f"seeds: {seeds}")


def test_a_commands_key_follows_its_files_and_not_what_it_writes(load, folder):
    models = f"{{command: [{sys.executable}, -u, m.py, out.txt], files: '*.ini'}}"
    (folder / "a.ini").touch()
    seen = [keys(load(models))]
    (folder / "out.txt").touch()
    assert keys(load(models)) == seen[0]
    for name in "m.py", "helper.py", "a.ini":
        with (folder / name).open("a") as file:
            file.write("\n# edited")
        now = keys(load(models))
        assert now not in seen
        seen.append(now)
