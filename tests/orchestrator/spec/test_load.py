import contextlib
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from batchlab.basics.errors import InputError
from batchlab.orchestrator.spec.load import load_spec


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings_give_the_same_tasks(tasks, spec_text, encoding, newline):
    text = f"# Größen\n{spec_text}".replace("\n", newline)
    assert tasks(text=text.encode(encoding)) == tasks()


def test_a_value_in_a_legacy_code_page_is_not_guessed(tasks, spec_text):
    with pytest.raises(InputError, match=r"line 12: .*Save the spec as UTF-8"):
        tasks(text=f"{spec_text}name: Größen\n".encode("cp1252"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[10, 50]", "[1e1, 5.0E+1]"),
        ("[10, 50]", "[010, '50']"),
        ("[10, 50]", "[50,10]"),
        ("capacity: 10", "capacity: [10]"),
        ("[flow, milp1+]", "[FLOW, {name: MILP1+, relax: no}]"),
        ("60", "1m\nsolvers: CBC\nmemory_limit:\n---\n"),
        ("[0.2B, 0.4B]", "[b/5, 0.4 * B]"),
        ("[0.2B, 0.4B]", "[2, 4]"),
        (" ", "\xa0"),
    ],
)
def test_other_spellings_give_the_same_tasks(tasks, old, new):
    assert tasks(old, new) == tasks()


def test_large_numbers_and_limits_are_read(tasks):
    task = tasks("[10, 50]", "[1_000, 1e6]", add="memory_limit: 4 GB\nthreads: 2")[-1]
    assert (task.source.jobs, task.memory_limit, task.threads) == (10**6, 4 * 10**9, 2)


@pytest.mark.parametrize("name", ["no", "2026-01-01", "2026-13-45", "010", "1.10", "प्रयोग"])
def test_a_name_stays_the_text_that_was_typed(tasks, name):
    tasks(add=f"name: {name}")
    assert load_spec("specs/grid.yaml").name == name


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("jobs", "job", 3, "Did you mean 'jobs'?"),
        ("time_limit", "Time-Limit", 11, "Did you mean 'time_limit'?"),
        ("time_limit", "seed", 11, "It belongs under generate"),
        ("60", "60\ntime_limit: 5", 12, "repeated (first at specs/grid.yaml, line 11)"),
        ("s2", "s1", 8, "'s1' is repeated"),
        ("    capacity: 10\n", "", 2, "'capacity' is missing"),
        ("[1, B]", "[B, 1]", 7, "[B, 1] at B = 10 is reversed"),
        ("[1, 10]", "[20, n]", 5, "[20, n] at n = 10 is reversed"),
        ("[1, B]", "[1, 11]", 7, "up to 11, above the capacity 10"),
        ("[1, B]", "[0, B]", 7, "'0' is not allowed"),
        ("[1, B]", "[1, 2, 3]", 7, "two ends"),
        ("capacity: 10", "capacity: 2", 8, "holds no whole number"),
        ("capacity: 10", "capacity: 2e9", 4, "1 to 1,000,000,000"),
        ("[10, 50]", "[]", 3, "no tasks"),
        ("{p1: [1, 10]}", "{}", 5, "no tasks"),
        ("[flow, milp1+]", "", 10, "no tasks"),
        ("replicates: 2", "replicates: 0", 9, "'0' is not allowed"),
        ("replicates: 2", "replicates: yes", 9, "'yes' is not a number"),
        ("[10, 50]", "[10, 10]", 3, "10 is listed twice"),
        ("[10, 50]", "[1,000]", 3, "1,000 has two readings"),
        ("[10, 50]", "[10, 2,500]", 3, "2,500 has two readings"),
        ("[10, 50]", "1,000", 3, "'1,000' has a comma"),
        ("[10, 50]", "1.000", 3, "write 1000 or 1."),
        ("[10, 50]", "10.5", 3, "whole number"),
        ("60", "1:30", 11, "write 1h30m or 1m30s"),
        ("60", "2026-13-45", 11, "not a duration"),
        ("[10, 50]", "[10, 50", 3, "not valid YAML"),
        ("    jobs", "\tjobs", 3, "spaces, not tabs"),
        ("[10, 50]", "&a [*a]", 3, "*a refers to no finished &a"),
        ("[10, 50]", "[" * 30 + "]" * 30, 3, "nested over 20"),
        ("60", "!!python/name:os.getcwd", 11, "no tags"),
        ("60", "60\n---\nthreads: 2", 13, "a second document"),
        ("60", "6\x000", 11, "is not text"),
        ("60", "60\nname: ../elsewhere", 12, "cannot be a name"),
        ("60", "60\nname: mlflow.db", 12, "MLflow's store"),
        ("{p1", "{a/b", 5, "cannot be a name"),
        ("milp1+", "mlip1+", 10, "Did you mean 'milp1+'?"),
        ("milp1+", "flow-lp", 10, "{name: flow, relax: true}"),
        ("milp1+", "{name: auto, relax: true}", 10, "no LP relaxation"),
        ("milp1+", "{name: flow, label: again}", 10, "runs the same tasks as 'flow'"),
        ("milp1+", "{name: milp1, label: flow}", 10, "Two entries are called 'flow'"),
        ("60", "60\nsolvers: hihgs", 12, "Did you mean 'highs'?"),
        ("60", "60\nsolvers: [cbc, {name: cbc, label: b}]", 12, "runs the same tasks"),
        ("60", "60\nsolvers: [cbc, {name: cbc, options: {a: 1}}]", 12, "give one a 'label'"),
        ("models", "  files: jobs.csv\nmodels", 1, "either 'generate' or 'files'"),
        ("models", "  format: tabel\nmodels", 10, "use one of table"),
        ("replicates: 2", "replicates: 100_000", 1, "800,000 tasks"),
    ],
)
def test_a_slip_is_refused_once_with_its_line_and_remedy(tasks, old, new, line, words):
    pattern = f"^specs/grid.yaml, line {line}: .*{re.escape(words)}.*$"
    with pytest.raises(InputError, match=pattern):
        tasks(old, new)


def test_accents_name_the_same_folder_however_they_are_composed(tasks):
    tasks(add="name: Gro\u0308ßen")
    assert load_spec("specs/grid.yaml").name == "Gr\u00f6ßen"


def test_several_slips_are_reported_together(tasks):
    with pytest.raises(InputError, match=r"line 3: .*\n.*line 12: "):
        tasks("[10, 50]", "many", add="thread: 2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "holds nothing"),
        ("size,processing_time\n1,2\n", "not a spec"),
        ("#" * 1_000_001, "over 1,000,000 bytes"),
        ("[" * 100_000, "nest"),
        ("".join(f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9 * bool(i)}x]\n" for i in range(12)), "100,000"),
    ],
    ids=["empty", "table", "long", "deep", "aliases"],
)
def test_a_file_that_is_no_spec_or_past_the_limits_is_refused(tasks, text, words):
    with pytest.raises(InputError, match=words):
        tasks(text=text)


def test_times_too_long_to_add_up_exactly_are_refused_before_drawing(tasks):
    with pytest.raises(InputError, match="cannot count exactly"):
        tasks(sets=["jobs=1e9", "processing=[1, n]"])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    start=st.integers(0, 180),
    length=st.integers(0, 12),
    typed=st.lists(st.sampled_from([*"[]{}:,-&*!?|>'\"#%~.\n\t\\/ 019eBn²", "<<: ", ": "])),
)
def test_any_typing_gives_tasks_or_a_message(tasks, spec_text, start, length, typed):
    typed = "".join(typed[:4])
    with contextlib.suppress(InputError):
        assert tasks(text=spec_text[:start] + typed + spec_text[start + length :])


def test_a_file_wins_over_a_bundled_name_and_a_folder_does_not(tasks, spec_text):
    Path("quickstart").mkdir()
    Path("large").write_text(spec_text)
    assert load_spec("quickstart").name == "quickstart"
    assert load_spec("large").time_limit == 60


@pytest.mark.parametrize(("typed", "meant"), [("chen", "chen2011"), ("specs/grid", "specs/grid.y")])
def test_a_missing_spec_gets_a_suggestion(tasks, typed, meant):
    tasks()
    with pytest.raises(InputError, match=f"Did you mean '{meant}"):
        load_spec(typed)


@pytest.mark.parametrize(("stem", "name"), [("..", "experiment"), ("a:b (2)", "a_b (2)")])
def test_the_default_name_is_a_safe_folder_name(tmp_path, spec_text, stem, name):
    (tmp_path / f"{stem}.yaml").write_text(spec_text)
    assert load_spec(tmp_path / f"{stem}.yaml").name == name
