"""A result stands while the files that its model read are unchanged, and no longer."""

import os
import py_compile
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from batchlab.orchestrator.execution.sandbox import seccomp
from batchlab.orchestrator.reports.report import build_report
from batchlab.orchestrator.results.experiment import open_experiment
from tests.own_code import ALL_CASES, BUILD, CASES, HERE, PRINT, setting, shell, touch_all, watched
from tests.without_ray import solve_all


def caveats():
    report = build_report([open_experiment(Path("results/s"))], ["models"])
    return " ".join(caveat for caveat in report.caveats if "starved" not in caveat)


@pytest.mark.parametrize("can_watch", [pytest.param(True, marks=watched), False])
@pytest.mark.parametrize("case", ALL_CASES)
def test_only_an_edit_of_what_it_read_makes_a_model_run_again(
    project, case, can_watch, monkeypatch, tmp_path
):
    if not can_watch:
        monkeypatch.setattr(seccomp, "why_unavailable", lambda: "that needs Linux")
    entry, files, set_to = CASES[case]
    project.write(files | {"notes.txt": "a", "other.py": "a"})
    project.models(entry)
    set_to(0)
    assert [*project.run().values()] == [10]
    assert ("could not be watched (that needs Linux)" in caveats()) != can_watch

    project.write({"notes.txt": "b", "other.py": "b", "new.txt": "c"})
    touch_all()
    monkeypatch.chdir(shutil.move(Path.cwd(), tmp_path / "moved [1]"))
    assert not project.todo()

    set_to(1)
    assert [*project.run().values()] == [5]
    assert not project.todo()

    kept = shutil.move("results/s", tmp_path / "kept")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree("moved [1]")
    assert not project.todo(str(kept))
    assert [*project.run(str(kept), results="again").values()] == [5]


@watched
def test_the_file_is_named_and_an_undone_edit_brings_the_old_result_back(project, capsys):
    project.write({"ga": shell("n=w; read pack < $n.txt"), "w.txt": "0"})
    project.models("{command: ./ga}")
    project.run()
    project.write({"w.txt": "1"})
    assert project.run() == {"ga": 5}
    assert "Changed since 1 result of ga: w.txt" in capsys.readouterr().err
    project.write({"w.txt": "0"})
    assert not project.todo()
    assert project.run() == {"ga": 10}


@watched
@pytest.mark.parametrize(
    ("line", "before", "after"),
    [
        ("pack=$(cat opt.ini)", {}, {"opt.ini": "1"}),
        ("pack=$(cat rules/*.txt)", {"rules/a.txt": ""}, {"rules/b.txt": "1"}),
        ("pack=$(cat ../far.txt)", {"../far.txt": "0"}, {"../far.txt": "1"}),
    ],
    ids=["a file appears", "a listed folder grows", "outside the project"],
)
def test_other_changes_count_too(project, line, before, after):
    project.write({"ga": shell(line)} | before)
    project.models("{command: ./ga}")
    assert project.run() == {"ga": 10}
    project.write(after)
    assert project.run() == {"ga": 5}


@watched
def test_a_module_counts_though_only_its_bytecode_is_read(project):
    entry, files, set_to = CASES["import_module"]
    project.write(files)
    project.models(entry)
    set_to(0)
    py_compile.compile("rule.py")
    assert project.run() == {"m": 10}
    shutil.rmtree("__pycache__")
    assert not project.todo()
    set_to(1)
    assert project.run() == {"m": 5}


@watched
def test_a_database_that_is_only_read_is_an_input(project):
    def set_to(pack):
        with closing(sqlite3.connect("w.db")) as database:
            database.execute(f"pragma user_version = {pack}")

    query = "sqlite3.connect(here + '/w.db').execute('pragma user_version').fetchone()"
    project.write({"m.py": f"{HERE}import sqlite3\npack = {query}[0] - 1\n{BUILD}"})
    project.models("m.py")
    set_to(1)
    assert project.run() == {"m": 10}
    set_to(2)
    assert project.run() == {"m": 5}


@watched
@pytest.mark.parametrize("place", ["src", "env/site-packages"])
def test_a_package_of_the_users_counts_though_it_is_loaded_beforehand(
    fresh_project, tmp_path, monkeypatch, place
):
    packages = tmp_path / place
    monkeypatch.setenv("PYTHONPATH", str(packages), prepend=os.pathsep)
    record = {"direct_url.json": "{}", "INSTALLER": "pip", "RECORD": "mine/__init__.py,,"}
    files = {f"{packages}/mine-1.dist-info/{name}": text for name, text in record.items()}
    fresh_project.write(files | {"m.py": f"from mine import pack\n{BUILD}"})
    fresh_project.models("m.py")
    set_to = setting(packages / "mine/__init__.py", "pack = {}")
    set_to(0)
    assert fresh_project.run() == {"m": 10}
    assert not fresh_project.todo()
    set_to(1)
    assert fresh_project.todo() == ["m"]


@watched
def test_the_instances_file_is_none_of_the_models(project):
    project.write({"m.py": f"pack = 1\n{BUILD}", "jobs.csv": "size,time\n1,5\n"})
    Path("s.yaml").write_text("instances: {files: jobs.csv, capacity: 2}\nmodels: m.py")
    project.run()
    assert not list(Path("results/s/study/models").rglob("*.csv"))


@pytest.mark.parametrize("exists_before", [False, True])
@pytest.mark.parametrize(
    ("entry", "log"),
    [
        ("{command: [sh, -c, '. ./lib/ga', '{seed}', trace.txt]}", "trace.txt"),
        ("{command: [sh, -c, '. ./lib/ga', '{seed}', lib/trace.txt], files: lib}", "lib/trace.txt"),
        ("{command: [sh, -c, '. ./lib/ga', '{seed}', trace.txt], files: .}", "trace.txt"),
    ],
)
@watched
def test_what_a_model_writes_changes_nothing(project, entry, log, exists_before):
    project.write({"lib/ga": shell("cat $1; echo $$ >> $1")} | ({log: ""} if exists_before else {}))
    project.models(entry, "seeds: 2")
    assert project.run() == {"sh": 10}
    assert not project.todo()
    assert not project.todo("results/s")
    Path(log).unlink()
    assert not project.todo()
    assert not caveats()


@watched
def test_a_task_that_reads_a_cache_hangs_on_what_the_cache_was_made_of(project):
    line = "[ cache -nt w.txt ] || cp w.txt cache; read pack < cache"
    project.write({"ga": shell(line), "w.txt": "0"})
    os.utime("w.txt", (0, 0))
    project.models("{command: [./ga, '{seed}']}", "seeds: 3")
    project.run()
    assert not project.todo()
    project.write({"w.txt": "1"})
    assert len(project.todo()) == 3


@watched
def test_what_an_earlier_version_wrote_can_become_an_input(project):
    project.write({"ga": shell("echo 0 > w.txt")})
    project.models("{command: ./ga}")
    project.run()
    project.write({"ga": shell("read pack < w.txt")})
    assert project.run() == {"ga": 10}
    project.write({"w.txt": "1"})
    assert project.run() == {"ga": 5}


def test_a_result_that_was_made_without_its_data_does_not_stand(project):
    script = shell("pack=$(cat w.txt)")
    project.write({"ga": script, "w.txt": "1"})
    project.models("{command: ./ga}")
    request = project.request()
    project.write({"ga": f"{script}# edited while the run goes on"})
    assert [record.makespan for record in solve_all(request, project.actor)] == [10]
    project.write({"ga": script})
    assert project.run() == {"ga": 5}


@watched
def test_a_file_that_is_edited_while_a_task_reads_it_is_not_trusted(project):
    os.mkfifo("asks")
    os.mkfifo("edited")
    project.write({"ga": shell("read pack < w.txt; echo > asks; cat edited"), "w.txt": "0"})
    project.models("{command: ./ga}")
    with subprocess.Popen(["sh", "-c", "cat asks; echo 1 > w.txt; echo > edited"]):
        assert project.run() == {"ga": 10}
    assert project.todo() == ["ga"]


@watched
def test_a_report_names_the_file_of_which_a_column_mixes_two_versions(project):
    project.write({"ga": shell("read pack < w.txt"), "w.txt": "0"})
    project.models("{command: [./ga, '{seed}']}", "seeds: 2")
    project.run()
    project.write({"w.txt": "1"})
    project.run(where=["seed=1"])
    assert "not all made with the same w.txt. Run its spec again" in caveats()
    project.run()
    assert not caveats()


@watched
def test_an_old_result_does_not_stand_in_for_a_crash_on_the_new_file(project):
    project.write({"ga": "#!/bin/sh\nsh real.sh", "real.sh": shell("pack=1")})
    project.models("{command: ./ga}")
    assert project.run() == {"ga": 5}
    project.write({"real.sh": "exit 3"})
    for _ in range(2):
        assert "exit code 3" in project.run()["ga"]


@watched
@pytest.mark.parametrize("entry", ["{command: [sh, -c, '. ./ga'], folder: V", "{name: V/m.py"])
@pytest.mark.parametrize("together", [False, True])
def test_the_same_command_in_another_folder_is_another_model(project, entry, together):
    entries = {}
    for pack, name in enumerate(["v1", "v2"]):
        function = f"{HERE}pack = int(open(here + '/w').read())\n{BUILD}"
        files = {"ga": shell("read pack < w"), "m.py": function, "w": str(pack)}
        project.write({f"{name}/{file}": text for file, text in files.items()})
        entries[name] = f"{entry.replace('V', name)}, label: {name}}}"
    if not together:
        for each in entries.values():
            project.models(each)
            project.run()
    project.models(f"{entries['v2']}, {entries['v1']}")
    assert len(project.todo()) == (2 if together else 0)
    assert project.run() == {"v1": 10, "v2": 5}
    assert not project.todo("results/s")
    project.models(entries["v2"].replace("label: v2", "label: new"))
    assert not project.todo()
    assert project.run() == {"v1": 10, "new": 5}


def test_an_environments_python_is_not_the_program(project, tmp_path, monkeypatch):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", ".venv"], check=True)
    set_to = setting("heur.py", f"pack = {{}}\n{PRINT}")
    project.models("{command: [.venv/bin/python, heur.py]}")
    set_to(0)
    assert project.run() == {"heur": 10}
    set_to(1)
    assert project.run() == {"heur": 5}
    kept = Path("results/s/study/models").rglob("*")
    assert {path.name for path in kept if path.is_file()} == {"heur.py"}
    moved = shutil.move("results/s", tmp_path / "kept")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree("project")
    assert not project.todo(str(moved))
    assert project.run(str(moved), results="again") == {"heur": 5}


def test_a_folder_that_lost_its_modes_runs(project):
    project.write({"ga": "#!/bin/sh\n./real", "real": shell("pack=1")})
    project.models("{command: ./ga}")
    project.run()
    shutil.unpack_archive(shutil.make_archive("s", "zip", "results/s"), "unzipped")
    Path("ga").unlink()
    assert project.run("unzipped", results="again") == {"ga": 5}


@pytest.mark.slow
def test_numbas_cache_is_neither_stale_nor_spoilt(project, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    kernel = "@njit(cache=True)\ndef kernel():\n    return rule()\n"
    imports = "from numba import njit\nfrom kern import rule\n"
    project.write({"m.py": f"{imports}{kernel}pack = kernel()\n{BUILD}"})
    project.models("m.py")
    set_to = setting("kern.py", "from numba import njit\n@njit\ndef rule():\n    return {}")
    set_to(0)
    assert project.run() == {"m": 10}
    set_to(1)
    assert project.run() == {"m": 5}
    assert subprocess.check_output([sys.executable, "-c", "import m; print(m.pack)"]) == b"1\n"
