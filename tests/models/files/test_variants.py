"""Machines, families and dates, from a file to a verified schedule."""

import csv
import io
import pickle
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import batchlab
from batchlab.basics.errors import InputError
from batchlab.models.files.drawn import DrawnSource
from batchlab.models.files.instance_files import find_sources, read_file
from batchlab.models.files.readers import delimited, finishing
from batchlab.models.files.saving import save_instances
from batchlab.models.files.schedule_rows import write_patterns, write_schedule
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.job import Job
from batchlab.models.problem.schedule import Schedule
from batchlab.orchestrator.execution import actor
from batchlab.orchestrator.results.verification import verify_folder
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import dump_document, load_spec
from tests.without_ray import fill

TABLE = """id,size,duration (h),Recipe,Ready,Due Date (local),Oven,capacity
a,2,1.5,=hot,2026-12-24 06:00,2026-12-24 09:20,1,4
b,2,1.5,cold,2026-12-24 06:00,2026-12-24 08:00,1,4
c,2,1.5,cold,2026-12-24 07:00,2026-12-24 08:00,2,4
"""
NAMED = {"family": "recipe", "release": "Ready", "due": "due_date"}
DASTE = "#<n>\n2\n#<C>\n10\n#<(duration, size, weight, due-date)>\n7 5 1 8\n20 9 1 52\n#End"


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "oven.csv"
    path.write_text(TABLE)
    return path


def test_daste_needs_no_options_and_other_weights_are_noted(tmp_path, caplog):
    path = tmp_path / "bp2-01.txt"
    path.write_text(DASTE)
    source, instance, _ = read_file(path)
    assert (source.name, source.features, instance.capacity) == ("bp2-01", {"due"}, 10)
    assert instance.expand() == [Job(9, 20, due=52), Job(5, 7, due=8)]
    assert not caplog.text
    with pytest.raises(InputError, match="leave out --due"):
        read_file(path, due="d")
    path.write_text(DASTE.replace("9 1", "9 3"))
    assert read_file(path)[0].fingerprint == source.fingerprint
    assert "weights are not all 1" in caplog.text
    path.write_text(DASTE.replace("9 1", "9"))
    with pytest.raises(InputError, match=r"line 7.*a weight and a due date"):
        read_file(path)


def test_a_column_counts_only_when_named_and_the_note_names_the_flag(table, caplog):
    source, instance, _ = read_file(table)
    assert (source.name, instance.features) == ("oven", set())
    assert source.fingerprint == "54fcd2b1f4d26c77"  # as 0.1.0 has it
    for flag in "--family Recipe", "--release Ready", "--due 'Due Date (local)'", "--machines N":
        assert flag in caplog.text


def test_each_variant_has_its_own_name_and_fingerprint(table):
    choices = [{}, {"machines": 2}], *([{}, {key: name}] for key, name in NAMED.items())
    options = [a | b | c | d | {"start_at": "2026-12-24"} for a, b, c, d in product(*choices)]
    sources = [read_file(table, **each)[0] for each in [{}, NAMED, *options]]
    assert len({s.name for s in sources}) == len({s.fingerprint for s in sources}) == 18
    assert sources[1].name == "oven-f_recipe-r_ready-d_due_date"
    assert all(source.load().features == source.features for source in sources)
    assert (sources[-1].machines, sources[-1].families, sources[-1].dates) == (2, 2, "release+due")


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("", "", {"family": "alloy"}, "no column 'alloy'.*'Recipe'"),
        ("", "", {"due": "duration"}, "is the duration already"),
        ("", "", {"release": "ready", "due": "ready"}, "is the release already"),
        ("=hot", "", {"family": "recipe"}, "line 2: the family is empty"),
        ("=hot", "#N/A", {"family": "recipe"}, "line 2: the family is '#N/A'"),
        ("Oven", "Due date (UTC)", {"due": "due date"}, "could both be"),
    ],
)
def test_a_bad_column_is_refused(table, old, new, options, message):
    table.write_text(TABLE.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_file(table, **options)


@pytest.mark.parametrize("large", [False, True])
def test_families_do_not_depend_on_the_order_and_unused_rows_do_not_count(
    table, monkeypatch, caplog, large
):
    monkeypatch.setattr(delimited, "LARGE_BYTES", 0 if large else 10**9)
    rows = ["1,5,b,2,09:00", "1,5,B,1,08:00", "1,5,,0,06:00", "1,5,a,3,"]
    found = []
    for order in rows, rows[::-1]:
        table.write_text("\n".join(["s,minutes,f,count,r", *order]))
        found.append(read_file(table, 9, family="f", release="r"))
    assert found[0][0].fingerprint == found[1][0].fingerprint
    assert found[0][2].legend.families == ("B", "a", "b")
    assert found[0][1].kinds == {Job(1, 5, 3, 60): 2, Job(1, 5, 2): 3, Job(1, 5, 1): 1}
    assert "'B' and 'b' are two families" in caplog.text


@pytest.mark.parametrize("other", ["COLD", "cold.", "ｃｏｌｄ", "co\u200bld"])
def test_families_that_look_alike_are_noted(table, caplog, other):
    table.write_text(TABLE.replace("=hot", other), encoding="utf-8")
    assert read_file(table, family="recipe")[0].families == 2
    assert "are two families" in caplog.text


def test_too_many_dated_jobs_are_refused_before_the_dates_are_read(table, monkeypatch):
    monkeypatch.setattr(finishing, "sort_out", None)
    table.write_text("s,p,count,d\n1,1,100001,5\n")
    with pytest.raises(InputError, match="100,001 jobs with dates"):
        read_file(table, 1, due="d")


def test_equal_sizes_and_times_keep_their_ids_and_machines_come_in_turn():
    ones = np.ones(3, int)
    more = {"families": np.array([2, 1, 1]), "releases": np.array([0, 4, 0]), "dues": 3 * ones}
    jobs = JobList(ones, ones, None, ["a", "b", "c"], **more)
    instance = Instance.from_arrays(2, ones, ones, machines=2, **more)
    batches = [[Job(1, 1, 1, 4, 3)], [Job(1, 1, 1, 0, 3)], [Job(1, 1, 2, 0, 3)]]
    schedule = Schedule(Schedule.from_batches(batches).patterns, (1, 0, 1))
    file = io.StringIO()
    write_schedule(file, instance, schedule, jobs)
    assert file.getvalue().splitlines() == [
        "job,batch,start,end,size,processing_time,machine,family,release,due,lateness",
        "c,1,0,1,1,1,1,1,0,3,-2",
        "b,2,4,5,1,1,2,1,4,3,2",
        "a,3,5,6,1,1,2,2,0,3,3",
    ]
    file = io.StringIO()
    write_patterns(file, instance, schedule)
    assert file.getvalue().splitlines()[2] == "2,1,4,5,1,1,1,2,1,4,3,2"


def test_generated_files_read_back_as_the_same_variant(table):
    plain = DrawnSource.of(jobs=4, capacity=9, times=(1, 9), sizes=(1, 9))
    large = DrawnSource.of(jobs=1_000_001, capacity=9, times=(1, 2), sizes=(1, 2))
    sources = [
        plain.variant(2, 30, (0, 9), (0, 9), "t"),
        large.variant(1, 3, None, None, "t"),
        read_file(table, machines=3, **NAMED)[0],
        read_file(table, due="oven", start_at="06:00")[0],
    ]
    save_instances(sources, Path("out"))
    found = {source.name: source for source in find_sources(Path("out"))}
    for source in sources:
        again = found[source.name]
        for field in "machines", "families", "features", "legend":
            assert getattr(again, field) == getattr(source, field)
        assert again.load().kinds == source.load().kinds


def test_a_spec_takes_the_options_and_set_tells_columns_from_ranges(table):
    grid = "generate: {jobs: 2, capacity: 4, processing: [1, 2], size: [1, 2]}"
    Path("a.yaml").write_text(f"instances: [{{files: oven.csv}}, {{{grid}}}]\nmodels: bestfit")
    changes = ["machines=[1, 2]", "due=Due date", "due=[0, 9]", "start_at=2026-12-24 06:00"]
    spec = load_spec("a.yaml", changes)
    tasks = expand(spec)
    assert [(t.source.machines, t.source.dates) for t in tasks] == [(1, "due"), (2, "due")] * 2
    Path("b.yaml").write_text(dump_document(spec.document()))
    assert [t.key for t in expand(load_spec("b.yaml"))] == [t.key for t in tasks]
    assert [t.key for t in expand(load_spec("b.yaml", [], table))] == [t.key for t in tasks[2:]]


@pytest.mark.parametrize("listed", [100, 0])
def test_variants_share_a_folder_and_verify_reads_their_schedules(table, monkeypatch, listed):
    monkeypatch.setattr(actor, "MOST_JOBS_LISTED", listed)
    Path("bp.txt").write_text(DASTE)
    Path("a.yaml").write_text(
        "instances:\n- files: bp.txt\n- files: oven.csv\n- {files: oven.csv, machines: 2, "
        "family: recipe, release: ready, due: due date}\nmodels: bestfit"
    )
    folder = fill("a.yaml").folder
    findings = verify_folder(folder, None, None)
    assert (findings.verified, findings.faults) == (3, [])
    [file] = (path for path in folder.rglob("*.csv") if "machine," in path.read_text())
    rows = list(csv.DictReader(io.StringIO(file.read_text())))
    for name, wrong in {
        "machine": "3", "family": "warm", "start": "2026-12-24 05:00", "lateness": "9",
        "due": "2026-12-24 10:00", "release": "5",
    }.items():  # fmt: skip
        with file.open("w", newline="") as stream:
            writer = csv.DictWriter(stream, rows[0])
            writer.writeheader()
            writer.writerows([rows[0] | {name: wrong}, *rows[1:]])
        assert len(verify_folder(folder, None, None).faults) == 1, name


def test_warming_up_imports_what_loading_needs(tmp_path):
    (tmp_path / "large.csv").write_text("size,p\n" + "1,1\n" * 300_000)
    [source] = find_sources(tmp_path, 1)
    code = (
        "import pickle, sys; source = pickle.load(sys.stdin.buffer); source.warm_up(); "
        "before = set(sys.modules); source.load(); "
        "print([name for name in set(sys.modules) - before if 'arrow' in name])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(source), capture_output=True
    )
    assert done.stdout.strip() == b"[]"


def test_jobs_in_memory_take_features():
    jobs = [Job(1, 5, family=2, due=5), Job(1, 5, family=1, due=9)]
    solution = batchlab.solve(jobs, capacity=2, machines=2, model="bestfit")
    assert (solution.record.value, solution.record.machines) == (0, 2)
    assert {(r.job, r.family, r.lateness) for r in solution.rows()} == {
        ("1", "2", 0),
        ("2", "1", -4),
    }
    with pytest.raises(InputError, match="is for a file"):
        batchlab.solve(jobs, capacity=2, due="d")
    with pytest.raises(InputError, match="does not handle"):
        batchlab.solve(jobs, capacity=2, model="flow")
