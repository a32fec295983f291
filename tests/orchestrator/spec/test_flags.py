import re

import pytest

from batchlab.basics.errors import InputError


@pytest.mark.parametrize(
    ("override", "old", "new"),
    [
        ("time_limit=2m", "60", "120"),
        ("replicates=3", "replicates: 2", "replicates: 3"),
        ("instances.generate.replicates=3", "replicates: 2", "replicates: 3"),
        ("instances.0.generate.seed=5", "replicates: 2", "replicates: 2\n    seed: 5"),
        ("jobs=[10,50,100]", "[10, 50]", "[10, 50, 100]"),
        ("size.s2=[1, 3]", "[0.2B, 0.4B]", "[1, 3]"),
        ("models=auto", "[flow, milp1+]", "[auto]"),
        ("models=[auto]", "[flow, milp1+]", "[auto]"),
        ("models.0.relax=true", "flow", "{name: flow, relax: true}"),
        ("solvers.options.cuts=off", "60", "60\nsolvers: {name: cbc, options: {cuts: off}}"),
    ],
)
def test_set_does_what_editing_the_file_does(tasks, override, old, new):
    assert tasks(sets=[override]) == tasks(old, new) != tasks()


def test_set_reaches_every_source_or_the_one_that_is_numbered(tasks):
    text = (
        "instances:\n- generate: &a {jobs: 5, capacity: 9, processing: 3, size: 2}\n"
        "- {generate: *a, prefix: b}\nmodels: flow"
    )
    assert [task.source.jobs for task in tasks(text=text, sets=["jobs=7"])] == [7, 7]
    found = tasks(text=text, sets=["instances.1.generate.jobs=7"])
    assert [task.source.jobs for task in found] == [5, 7]


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("time_limit", "KEY=VALUE"),
        ("time_limit=", "not a duration"),
        ("replicate=3", "Did you mean 'replicates'?"),
        ("instances.generate.sed=3", "Did you mean 'seed'?"),
        ("jobs=[1", "not valid YAML"),
        ("jobs=10,50", "in brackets"),
        ("size.s1=[1,99]", "above the capacity"),
        ("models.2=auto", "no entry 2"),
        ("encoding=cp1252", "no 'files' source"),
        ("replicates=400000", "the limit is 500,000"),
    ],
)
def test_a_bad_set_is_refused_under_the_flag(tasks, override, words):
    with pytest.raises(InputError, match=f"^--set {re.escape(override)}: .*{re.escape(words)}"):
        tasks(sets=[override])


def test_a_set_that_breaks_another_line_names_both(tasks):
    with pytest.raises(InputError, match=r"line 8: .*\n.*after --set capacity=2"):
        tasks(sets=["capacity=2"])


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["jobs<=10"], lambda task: task.source.jobs == 10),
        (["jobs > 1e1"], lambda task: task.source.jobs == 50),
        (["replicate<2", "capacity>=10"], lambda task: task.source.replicate == 1),
        (["type=*S2"], lambda task: task.source.type == "p1s2"),
        (["type!=p1s2,p9"], lambda task: task.source.type == "p1s1"),
        (["instance==n10-B10-p1s1-r2"], lambda task: task.source.name == "n10-B10-p1s1-r2"),
        (["model=MILP1+, auto"], lambda task: task.model.name != "flow"),
        (["solver=cbc"], lambda task: task.model.name != "auto"),
        (["solver!=cbc"], lambda task: task.model.name == "auto"),
    ],
)
def test_where_keeps_the_tasks_that_meet_every_condition(tasks, where, kept):
    sets = ["models=[flow, milp1+, auto]"]
    assert tasks(sets=sets, where=where) == list(filter(kept, tasks(sets=sets)))


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("jobs<5", "no task is left. The values are 10, 50."),
        ("type=p1s1,p1s9", "no task has type p1s9. The values are p1s1, p1s2."),
        ("job=10", "Did you mean 'jobs'?"),
        ("jobs", "in quotes"),
        ("jobs<=10 and type=p1s1", "Repeat --where"),
        ("jobs<=1,000", "without commas"),
        ("jobs=5+5", "not a number"),
        ("type<p2", "= or !="),
    ],
)
def test_a_bad_where_is_refused_under_the_flag(tasks, where, words):
    with pytest.raises(InputError, match=f"^--where {re.escape(where)}: .*{re.escape(words)}"):
        tasks(where=[where])
