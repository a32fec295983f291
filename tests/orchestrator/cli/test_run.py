import csv
import errno
import io
import json
import re
import shutil
import subprocess
import time
from pathlib import Path
from statistics import mean

import pytest

import batchlab as api
from batchlab.orchestrator.execution.interruption import Interruption
from batchlab.orchestrator.execution.resources import Placement
from batchlab.orchestrator.sequence import steps
from batchlab.orchestrator.sequence.request import read_request
from tests.commands import BATCHLAB, batchlab, user_environment
from tests.mlflow_store import task_runs
from tests.without_ray import fill

EXPERIMENTS = Path(__file__).parents[3] / "experiments"
GRID = """
instances:
  generate: {jobs: 8, capacity: 10, processing: [1, 9], size: [2, 6], replicates: 2}
models: [flow, my_model.py:build]
"""


def export(folder, *options):
    return list(csv.DictReader(io.StringIO(batchlab("export", folder, *options).stdout)))


@pytest.mark.slow
def test_the_authors_small_instances_give_the_papers_makespans(tmp_path, authors_instances):
    options = "--instances", authors_instances, "--where", "jobs<=10"
    table = batchlab("run", "trindade2021", *options, cwd=tmp_path).stdout
    rows = export(tmp_path / "results/trindade2021")
    assert [row["status"] for row in rows] == ["optimal"] * 180
    with (EXPERIMENTS / "published/results.csv").open() as file:
        paper = [r for r in csv.DictReader(file) if (r["set"], r["jobs"]) == ("trindade2021", "10")]
    assert len(paper) == 2 * 18
    for cell in paper:
        same = [r for r in rows if all(r[k] == cell[k] for k in ("capacity", "type", "model"))]
        assert f"{mean(int(row['makespan']) for row in same):.2f}" == cell["makespan"]
        assert re.search(rf"10 +{cell['capacity']} +{cell['type']} .* {cell['makespan']}", table)
    runs = task_runs(f"sqlite:///{tmp_path}/results/mlflow.db", "trindade2021")
    assert {run.data.tags["id"]: run.data.metrics["makespan"] for run in runs} == {
        row["id"]: int(row["makespan"]) for row in rows
    }


@pytest.mark.slow
def test_quickstart_stays_on_loopback_beside_a_users_own_models_py(tmp_path):
    if not shutil.which("strace") or subprocess.run(["unshare", "-rn", "true"]).returncode:
        pytest.skip("needs strace and a network namespace")
    for name in "models", "orchestrator", "experiments":
        (tmp_path / f"{name}.py").write_text("raise RuntimeError('the user\\'s own file')")
    home = tmp_path / "home"
    home.mkdir()
    trace = ["strace", "-fqq", "--seccomp-bpf", "-e", "trace=bind,connect,sendto", "-o", "trace"]
    isolated = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    done = subprocess.run(
        [*isolated, *trace, *BATCHLAB, "run", "quickstart"],
        cwd=tmp_path,
        env=user_environment(HOME=str(home)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"flow +milp1\+", done.stdout)
    assert "batchlab ui" in done.stderr
    calls = (tmp_path / "trace").read_text()
    addresses = set(re.findall(r'inet_(?:addr|pton)\((?:AF_INET6, )?"([^"]+)"', calls))
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert not list(home.glob("*ray*"))


def test_a_grid_grows_by_its_new_tasks_only_and_keeps_its_old_records(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXPERIMENTS / "my_model.py", tmp_path)
    Path("grid.yaml").write_text(GRID)
    fill("grid.yaml")
    first = api.run("grid.yaml", tracking=False)
    assert list(first.status) == ["optimal"] * 4
    assert first.groupby("instance").makespan.nunique().eq(1).all()
    for record in first.itertuples():
        assert "Optimal" in Path("results/grid", record.log_file).read_text()
        with Path("results/grid", record.schedule_file).open() as file:
            jobs = list(csv.DictReader(file))
        assert sorted(int(job["job"]) for job in jobs) == list(range(1, 9))
        assert max(int(job["end"]) for job in jobs) == record.makespan
    assert "4 done, 0 to run" in batchlab("run", "grid.yaml", "--no-tracking").stderr

    with open("my_model.py", "a") as file:
        file.write("# edited\n")
    plan = json.loads(batchlab("plan", "grid.yaml", "--set", "replicates=3", "--json").stdout)
    assert (plan["instances"], plan["tasks"], plan["done"]) == (3, 6, 2)
    second = api.run("grid.yaml", overrides={"replicates": 3}, tracking=False)
    assert set(first.id) & set(second.id) == set(first[first.model == "flow"].id)
    assert (len(export("results/grid")), len(export("results/grid", "--all"))) == (6, 8)
    assert list(api.load("results/grid").id) == list(second.id)


def test_a_wrong_proof_is_reported_loudly(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "grid.yaml").write_text(GRID)
    example = (EXPERIMENTS / "my_model.py").read_text()
    too_tight = example.replace("math.ceil(volume / capacity)", "k + 1")
    (tmp_path / "my_model.py").write_text(too_tight)
    fill("grid.yaml")
    done = batchlab("run", "grid.yaml", "--no-tracking", cwd=tmp_path, expect=1)
    assert re.search(r"CONTRADICTION.*\n.*my_model on cbc claims the bound", done.stderr)
    assert "CONTRADICTION" in batchlab("status", tmp_path / "results/grid", expect=1).stderr


@pytest.mark.slow
def test_a_budget_ends_on_time_and_the_folder_finishes_at_the_specs_limit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("grid.yaml").write_text(GRID.replace("flow", "bestfit") + "time_limit: 100")
    Path("my_model.py").write_text(
        "import time\ndef build(instance, progress):\n"
        "    progress.offer([[job] for job in instance.expand()])\n"
        "    time.sleep(0 if progress.remaining > 90 else progress.remaining + 5)\n"
    )
    began = time.monotonic()
    frame = api.run("grid.yaml", budget="35s", workers=2)
    assert time.monotonic() - began < 35
    assert frame.makespan.notna().sum() == 4
    [limit] = set(frame[frame.status != "optimal"].time_limit)
    assert f"had a time limit of {limit:g} s" in batchlab("status", "results/grid").stderr
    Path("grid.yaml").unlink()
    Path("my_model.py").unlink()
    frame = api.run("results/grid", tracking=False)
    assert set(frame[frame.status != "optimal"].time_limit) == {100}
    assert "time_limit" not in set(frame.status)
    assert " 0 fault(s)" in batchlab("verify", "results/grid").stdout


def test_tiny_tasks_that_share_calls_get_one_record_each(tmp_path):
    sets = "--set=models=bestfit", "--set=jobs=1", "--set=replicates=150", "--workers=2"
    batchlab("run", "quickstart", *sets, "--no-tracking", cwd=tmp_path)
    rows = export(tmp_path / "results/quickstart", "--all")
    assert len(rows) == len({row["instance"] for row in rows}) == 300
    assert {row["batches"] for row in rows} == {"1"}


def test_starved_tasks_are_named_and_can_be_run_again_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("grid.yaml").write_text(GRID.replace("flow, my_model.py:build", "bestfit"))
    fill("grid.yaml", None, ["replicate=2"], wall_time=3, cpu_wait=2)
    fill("grid.yaml", wall_time=3, cpu_wait=0.1)
    for command in ["run", "grid.yaml", "--no-tracking"], ["status", "results/grid"]:
        assert re.search(r"1 task\(s\) were starved.*--retry starved", batchlab(*command).stderr)
    request = read_request("results/grid", Path("results"), retry=["Starved"])
    assert [task.source.replicate for task in steps.preview(request, None).todo] == [2]


def test_output_survives_an_ascii_locale_and_exports_stay_utf8(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = GRID.replace("flow, my_model.py:build", "{name: bestfit, label: Łódź}")
    Path("grid.yaml").write_text(spec, encoding="utf-8")
    fill("grid.yaml")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert r"\u0141" in batchlab("run", "grid.yaml", "--no-tracking", **locale).stdout
    assert ",Łódź," in batchlab("export", "results/grid", **locale).stdout
    Path("grid.yaml").write_text(spec + "name: Łódź", encoding="utf-8")
    assert "PYTHONUTF8=1" in batchlab("run", "grid.yaml", expect=2, **locale).stderr


@pytest.mark.parametrize(
    ("number", "remedy"),
    [(errno.ENOSPC, "Free some space"), (errno.EACCES, "permissions"), (errno.ENOLCK, "--results")],
)
def test_a_failure_to_write_gets_its_own_remedy(tmp_path, monkeypatch, number, remedy):
    def refuse(*_):
        raise OSError(number, "refused")

    monkeypatch.setattr(steps, "open_writer", refuse)
    request = read_request("quickstart", tmp_path, ["models=bestfit"])
    with pytest.raises(api.BatchlabError, match=remedy) as caught:
        steps.complete(request, Placement(), Interruption())
    assert ("space" in str(caught.value)) == (number == errno.ENOSPC)


def test_the_version_and_a_worst_case_above_a_day_are_told(tmp_path, capsys):
    assert batchlab("--version").stdout == f"batchlab {api.__version__}\n"
    assert re.search("--budget.*submit", batchlab("plan", "chen2011", cwd=tmp_path).stderr)
    tasks = read_request("quickstart", tmp_path, ["time_limit=3h"]).tasks
    steps.warn_of_length(tasks, workers=2)
    assert not capsys.readouterr().err
    steps.warn_of_length(tasks, workers=1)
    assert "2 days on 1 worker" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "quickstart", "--retry", "timeout"], "--retry timeout: not a status"),
        (["run", "quickstart", "--set", "solvers={name: cbc, executable: nope}"], "'nope' is not"),
        (["plan", "quickstart", "--set", "solvers={name: cbc, options: {sec: 1}}"], "'sec' itself"),
        (["run", "quickstart", "--budget", "soon"], "--budget: 'soon' is not a duration"),
        (["run", "quickstart", "--budget", "5s"], "too small for one pass"),
        (["verify", "nowhere"], "not an experiment's folder"),
        (["status", "nowhere"], "not an experiment's folder"),
        (["export", "nowhere"], "not an experiment's folder"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, arguments, message):
    assert message in batchlab(*arguments, cwd=tmp_path, expect=2).stderr
    assert not list(tmp_path.iterdir())


def test_help_and_plan_load_no_heavy_library(tmp_path):
    for arguments in ["--help"], ["plan", "chen2011"]:
        imports = batchlab(*arguments, cwd=tmp_path, PYTHONPROFILEIMPORTTIME="1").stderr
        assert "typer" in imports
        assert not re.search(r"\| +(ray|mlflow|pyomo|pandas|numba|matplotlib)$", imports, re.M)
