"""Machines, families and dates in a spec."""

from pathlib import Path

import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import dump_document, load_spec

ALL = ["machines=[1, 2]", "families=[1, 3]", "release={r1: [0, 2n]}", "due=[[0, 5n], [1, n]]"]


def test_features_multiply_the_grid_and_name_their_instances(tasks):
    found = tasks(sets=[*ALL, "models=auto"])
    names = [task.source.name for task in found]
    assert len(names) == len({task.source.fingerprint for task in found}) == 8 * 8
    assert {"n10-B10-p1s1r1d0-5n-r1", "n50-B10-p1s2r1d1-n-m2-f3-r2"} < set(names)
    assert len(tasks(sets=[*ALL, "models=auto"], where=["machines>1", "families=1"])) == 8 * 2
    Path("copy.yaml").write_text(
        dump_document(load_spec("specs/grid.yaml", [*ALL, "models=auto"]).document())
    )
    assert [task.key for task in expand(load_spec("copy.yaml"))] == [task.key for task in found]


def test_one_machine_and_one_family_are_the_plain_instance(tasks):
    assert tasks(sets=["machines=1", "families=1"]) == tasks()


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        (
            ["release=[0, n]"],
            "flow does not handle release dates, which n10-.* Use one of milp1\\+, ",
        ),
        (["models=beam", "machines=2", "families=2"], "handle several machines and job families"),
        (["models=milp1+", "release=0", "due=9"], "release dates together with due dates"),
        (["models={name: flow, start: beam}", "machines=2"], "beam does not handle"),
        (["models=m.py", "machines=2"], r"add handles: \[machines\] .* HANDLES = \['machines'\]"),
        (["models={name: m.py, handles: due}", "machines=2", "due=9"], "handle several machines,"),
        (["models={name: m.py, handles: [family]}"], "Did you mean 'families'"),
        (["models={name: flow, handles: due}"], "remove 'handles'"),
        (["models=odd.py"], "odd.py, line 1: write HANDLES as a plain list"),
        (["models={command: sh, handles: due, format: pairs}"], "no room for due dates"),
        (["models=auto", "due=[0, n]", "jobs=1e8"], "100,000,000 jobs with dates"),
        (["models=auto", "due=[n, 0]"], "is reversed"),
        (["machines=0"], "use a whole number, 1 to 10,000"),
    ],
)
def test_what_a_model_cannot_handle_is_refused_before_anything_starts(tasks, sets, message):
    Path("m.py").write_text("def build(instance): ...")
    Path("odd.py").write_text("HANDLES = ['ovens']\ndef build(instance): ...")
    with pytest.raises(InputError, match=message):
        tasks(sets=sets)


def test_a_users_model_says_what_it_handles_in_its_file_or_its_entry(tasks):
    Path("m.py").write_text("HANDLES = ['machines']\ndef build(instance): ...")
    assert tasks(sets=["models={name: m.py, handles: due}", "machines=2", "due=9"])
