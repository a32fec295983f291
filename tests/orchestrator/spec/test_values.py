"""What each kind of method gets of a value, however that was given."""

import math
import random
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import batchlab
from batchlab.basics.errors import InputError
from batchlab.models.catalog import written
from batchlab.orchestrator.api.overrides import as_override
from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import dump_document, load_spec
from batchlab.orchestrator.tracking.content.runs import setting_texts
from tests.without_ray import fill

MINE = """
def build(instance, progress, x=None):
    progress.note(message=repr(x))
    return [[job] for job in instance.expand()]
def counted(instance, x=1000): ...
def annotated(instance, *, x: int | None = None): ...
def weighted(instance, x: float = 1): ...
"""
FUNCTION = "models: {name: m.py, params: {x: VALUE}}"
PROGRAM = "models: {command: [./ga, '{x}'], params: {x: VALUE}}"
SOLVER = "models: flow\nsolvers: {name: highs, options: {x: VALUE}}"
Mode = StrEnum("Mode", {"FAST": "1"})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.py").write_text(MINE)
    Path("ga").write_text("#!/bin/sh")
    Path("ga").chmod(0o755)


def spec_of(entry, value, overrides=()):
    instances = "instances: {generate: {jobs: 2, capacity: 9, processing: 3, size: 2}}"
    Path("s.yaml").write_text(f"{instances}\n{entry.replace('VALUE', value)}")
    return load_spec("s.yaml", overrides)


def got(spec, where=()):
    tasks = expand(spec, where)
    return [(task.model.params or task.solver.options)["x"] for task in tasks]


def assert_stored_alike(spec):
    Path("stored.yaml").write_text(dump_document(spec.document()))
    stored = expand(load_spec("stored.yaml"))
    assert [task.key for task in stored] == [task.key for task in expand(spec)]


@pytest.mark.parametrize(
    ("value", "function", "program", "solver"),
    [
        ("1", 1, "1", 1),
        ("1.0", 1.0, "1.0", 1),
        ("-0.0", -0.0, "-0.0", 0),
        ("1.10", 1.1, "1.10", 1.1),
        ("0.00001", 1e-5, "0.00001", 1e-5),
        ("1e-5", 1e-5, "1e-05", 1e-5),
        ("1e3", 1000.0, "1000", 1000),
        ("007", 7, "007", 7),
        ("1_000", 1000, "1000", 1000),
        (str(2**64 - 1), 2**64 - 1, str(2**64 - 1), 2.0**64),
        (str(3**90), 3**90, str(3**90), float(3**90)),
        ("-.inf", -math.inf, "-inf", -math.inf),
        ("true", True, "true", True),
        ("False", False, "False", False),
        ('"1"', "1", "1", "1"),
        ("'1e3'", "1e3", "1e3", "1e3"),
        ("'tRue'", "tRue", "tRue", "tRue"),
        ("'oFF'", "oFF", "oFF", "oFF"),
        ("' a '", " a ", " a ", "a"),
        ("2026-01-01", "2026-01-01", "2026-01-01", "2026-01-01"),
        ("1:30", "1:30", "1:30", "1:30"),
        ("0x10", "0x10", "0x10", "0x10"),
    ],
)
def test_a_value_arrives_as_it_was_written(value, function, program, solver):
    for entry, key, show, wanted in [
        (FUNCTION, "models.params.x", repr, repr(function)),
        (PROGRAM, "models.params.x", written, program),
        (SOLVER, "solvers.options.x", repr, repr(solver)),
    ]:
        for spec in spec_of(entry, value), spec_of(entry, "5", [f"{key}={value}"]):
            assert list(map(show, got(spec))) == [wanted]
        assert_stored_alike(spec)


@pytest.mark.parametrize(
    ("function", "wanted"),
    [
        ("counted", "[1000000, 2000000.0, 3.0, 0.1]"),
        ("annotated", "[1000000, 2000000.0, 3.0, 0.1]"),
        ("weighted", "[1000000.0, 2000000.0, 3.0, 0.1]"),
    ],
)
def test_an_integer_parameter_takes_an_exponent(function, wanted):
    spec = spec_of(FUNCTION.replace("m.py", f"'m.py:{function}'"), "[1e6, 2.0e6, 3.0, 1e-1]")
    assert repr(got(spec)) == wanted
    assert_stored_alike(spec)


def test_a_built_in_model_takes_a_whole_number_in_any_spelling():
    tasks = expand(spec_of("models: {name: beam, params: {width: VALUE}}", "[1e3, 30.0, '7']"))
    assert [task.model.label[5:] for task in tasks] == ["width=1000)", "width=30)", "width=7)"]


@pytest.mark.parametrize("value", ["1e999", "1e-999", ".nan", "null", "[[1]]", "[1.0, 1.00]", "no"])
def test_what_cannot_arrive_is_refused_with_its_line(value):
    with pytest.raises(InputError, match=r"s\.yaml, line 2: models\.params"):
        spec_of(FUNCTION, value)


# As release 0.2.0 made them.
@pytest.mark.parametrize(
    ("entry", "value", "key", "stays"),
    [
        (FUNCTION, "1.0", "846cd1d409bd3396955d", False),
        (FUNCTION, "1e3", "40365e2a0e6e8fef9fe7", False),
        (FUNCTION, "18446744073709551615", "89657753e23c8c66596e", False),
        (FUNCTION, "0.10", "d63301bacfe981c852ac", True),
        (FUNCTION, "007", "0d65e8b7c999204ca09a", True),
        (FUNCTION, "'1'", "35cb2fec2b8e3d086567", True),
        (PROGRAM, "1.0", "3eeebefdd76cd175b0f5", False),
        (PROGRAM, "007", "ca2f231ab64bf3ca3736", False),
        (PROGRAM, "0.5", "1ef0c34258d7fb7911b2", True),
        (PROGRAM, "1e6", "23c95dba781e2293b50a", True),
        (PROGRAM, "1.0e-05", "c9f19bdfb8ceb1cdfe63", True),
        (PROGRAM, "true", "d4bfad5c351b36d01c90", True),
        (SOLVER, "1.0", "a7c4341630026167d093", True),
        (SOLVER, "1e20", "e74a594830a660efdb86", True),
    ],
)
def test_a_stored_task_stays_done_unless_it_got_another_value(entry, value, key, stays):
    [task] = expand(spec_of(entry, value))
    assert (task.key == key) == stays


def test_labels_records_and_mlflow_tell_equal_numbers_apart():
    spec_of(FUNCTION, "[1, 1.0, '1', true, '']")
    fill("s.yaml")
    records = open_experiment(Path("results/s")).records
    assert [(r.message, r.model, r.params, setting_texts(r).get("x")) for r in records] == [
        ("1", "m(x=1)", '{"x": 1}', "1"),
        ("1.0", "m(x=1.0)", '{"x": 1.0}', "1.0"),
        ("'1'", "m(x='1')", '{"x": "1"}', "1"),
        ("True", "m(x=true)", '{"x": true}', "True"),
        ("''", "m(x='')", '{"x": ""}', None),
    ]


@pytest.mark.parametrize(
    ("where", "wanted"),
    [
        ("x=1.10", ["1.10"]),
        ("x=1.1", ["1.1"]),
        ("x=7", ["007"]),
        ("x=0.1", ["0.10"]),
        ("x<2", ["0.10", "1.1", "1.10"]),
        ("x>7", ["inf"]),
    ],
)
def test_where_finds_a_number_by_its_spelling_or_its_size(where, wanted):
    spec = spec_of(PROGRAM, "[0.10, 1.1, 1.10, 007, .inf, auto]")
    assert list(map(written, got(spec, [where]))) == wanted


@pytest.mark.parametrize(
    ("value", "wanted"),
    [
        (1.0, [1.0]),
        (1e16, [1e16]),
        (math.inf, [math.inf]),
        (2**70, [2**70]),
        (np.int64(0), [0]),
        (np.float32(0.1), [0.1]),
        (np.False_, [False]),
        (np.array(2.0), [2.0]),
        (np.arange(2), [0, 1]),
        (list(np.arange(2)), [0, 1]),
        (np.linspace(0, 1, 3), [0.0, 0.5, 1.0]),
        (pd.Series([3, 4]), [3, 4]),
        (range(2), [0, 1]),
        ((1, 500), [1, 500]),
        ({"b", "a"}, ["a", "b"]),
        (Decimal("0.10"), [0.1]),
        (Fraction(1, 4), [0.25]),
        (Path("a b/007"), ["a b/007"]),
        (date(2026, 1, 2), ["2026-01-02"]),
        (Mode.FAST, ["1"]),
        ("007", ["007"]),
        ("off", ["off"]),
        ("a: b #c\\ \N{FIRE}\n", ["a: b #c\\ \N{FIRE}\n"]),
        (np.array(["1", "no"]), ["1", "no"]),
        ("[1, 2]", [1, 2]),
    ],
)
def test_pythons_values_arrive_as_they_are(value, wanted):
    spec = spec_of(FUNCTION, "5", [as_override("models.0.params.x", value)])
    assert repr(got(spec)) == repr(wanted)


def test_every_float_arrives_and_is_stored_exactly():
    draw = random.Random(1)
    rounded = (round(draw.uniform(-9, 9), draw.randrange(17)) for _ in range(300))
    numbers = list({number * 10.0 ** draw.randint(-30, 30) for number in rounded})
    change = as_override("models.params.x", np.array(numbers))
    counted = spec_of(FUNCTION.replace("m.py", "'m.py:counted'"), "5", [change])
    assert repr(got(counted)) == repr(numbers)
    assert_stored_alike(counted)
    program = spec_of(PROGRAM, "5", [change])
    assert [float(written(value)) for value in got(program)] == numbers
    assert_stored_alike(program)


def test_other_keys_take_pythons_values_and_yaml():
    changes = {
        "seeds": range(2),
        "jobs": np.array([4.0, 5.0]),
        "size": {"small": (np.int8(1), "B/2")},
        "time_limit": "1m",
        "models": "[beam]",
    }
    spec = spec_of(FUNCTION, "5", [as_override(key, value) for key, value in changes.items()])
    found = [(task.source.name, task.seed, task.time_limit) for task in expand(spec)]
    assert found == [(f"n{n}-B9-p3-3small-r1", seed, 60) for n in (4, 5) for seed in (0, 1)]


@pytest.mark.parametrize("value", [len, object(), b"1", 1j, math.nan, [pd.NA]])
def test_an_object_that_a_spec_cannot_hold_is_refused(value):
    with pytest.raises(InputError, match=r"overrides\['models.params.x'\]: "):
        batchlab.run("quickstart", overrides={"models.params.x": value})
