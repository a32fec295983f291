"""A plant goes the whole way: spec, run, verify, report, MLflow, `generate` and users' models."""

import csv
import json
import sys
from pathlib import Path

import openpyxl
import pytest

import batchlab as api
from benchmarks import second_checker
from tests.commands import batchlab
from tests.mlflow_store import task_runs

SHARED = Path(__file__).parents[4] / "shared"
ORDERS = """id,size,time,recipe,due,rank,ovens
A,6,4,x,4,3,Big
B,4,4,x,9,1,
C,5,2,y,2,2,
D,5,3,y,20,1,Big
"""
PLANT = """machines:
  - {name: Big, capacity: 10, family: y}
  - {name: "=Small", capacity: 5, available: [[1, 4], [6, 30]]}
setup_time: 1
setup_cost: 2.5
"""
COLUMNS = {"family": "recipe", "due": "due", "priority": "rank", "eligible": "ovens"}
FLAGS = "--plant=plant.yaml", *(f"--{key}={column}" for key, column in COLUMNS.items())
SOURCE = {"files": "orders.csv", "plant": "plant.yaml", **COLUMNS}
SUM = {"tardiness": 2, "setup_cost": 1}
# A and B end at 5 on Big, and C at 3 on the other. D then needs a second set-up.
BEST = 2 * (3 * 1 + 2 * 1) + 2 * 2.5
ONE_BY_ONE = """
HANDLES = ["machines", "families", "due", "priority", "eligible", "plant", "objective"]

def build(instance):
    assert instance.plant.machines[0].name == "Big" and instance.weights
    return [[[job] for job in instance.expand()], []]
"""
PROGRAM = """
import csv, json, os, sys
rows = list(csv.DictReader(sys.stdin))
problem = json.load(open(os.environ["BATCHLAB_PROBLEM"]))
assert [machine["capacity"] for machine in problem["machines"]] == [10, 5]
assert sorted(row["eligible"] for row in rows) == ["", "", "1", "1"]
assert sorted(row["priority"] for row in rows) == ["1", "1", "2", "3"]
print("batches:", " | ".join(row["id"] for row in rows), ";")
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    (tmp_path / "plant.yaml").write_text(PLANT)
    return tmp_path


def write_spec(folder, instances, models):
    spec = {"instances": instances, "models": models, "time_limit": 30}
    (folder / "shop.yaml").write_text(json.dumps(spec))


@pytest.mark.slow
def test_a_study_on_a_plant_runs_resumes_verifies_and_reports(folder):
    (folder / "own.py").write_text(ONE_BY_ONE)
    (folder / "program.py").write_text(PROGRAM)
    handles = ["machines", "families", "due", "priority", "eligible", "plant", "objective"]
    program = {"command": [sys.executable, "program.py"], "format": "table", "handles": handles}
    models = ["auto", "dispatch", "positions", "own.py:build", program | {"label": "program"}]
    write_spec(folder, [SOURCE | {"objective": SUM}, SOURCE | {"objective": "late_jobs"}], models)
    batchlab("run", "shop.yaml", cwd=folder)
    frame = api.load(folder / "results/shop")
    assert not (frame.status == "error").any(), frame.message.tolist()
    summed = frame[frame.objective == "tardiness=2,setup_cost=1"].set_index("model")
    assert summed.value["auto"] == summed.value["positions"] == summed.bound["positions"] == BEST
    assert summed.value["own"] == summed.value["program"] > BEST
    assert json.loads(summed.terms["auto"]) == {"tardiness": 5, "setup_cost": 5}
    assert frame.groupby("objective").best_known.nunique().tolist() == [1, 1]

    runs = task_runs(f"sqlite:///{folder}/results/mlflow.db", "shop")
    [run] = (run for run in runs if run.data.tags["id"] == summed.id["auto"])
    assert (run.data.metrics["tardiness"], run.data.metrics["value"]) == (5, BEST)
    assert "late_jobs" in batchlab("report", "results/shop", cwd=folder).stdout
    batchlab("report", "results/shop", "-o", "report.html", cwd=folder)
    batchlab("compare", "results/shop", "results/shop", cwd=folder)

    (folder / "plant.yaml").write_text(PLANT.replace("setup_time: 1", "setup_time: 2"))
    assert "10 tasks, 0 done" in batchlab("plan", "shop.yaml", cwd=folder).stdout
    (folder / "plant.yaml").unlink()
    assert "10 done, 0 to run" in batchlab("run", "results/shop", cwd=folder).stderr
    batchlab("verify", "results/shop", cwd=folder)
    schedule = folder / "results/shop" / summed.schedule_file["auto"]
    schedule.write_text(schedule.read_text().replace(",Big,", ",'=Small,", 1))
    batchlab("verify", "results/shop", cwd=folder, expect=1)


@pytest.mark.parametrize("model", ["flow", "milp1+", "own.py:build"])
def test_a_model_that_cannot_handle_a_plant_is_refused_before_the_run(folder, model):
    (folder / "own.py").write_text(ONE_BY_ONE.replace('"plant", ', ""))
    write_spec(folder, SOURCE, [model])
    assert "a plant" in batchlab("plan", "shop.yaml", cwd=folder, expect=2).stderr


def test_generated_files_hold_the_same_instances(folder):
    ranges = {"processing": [1, 9], "size": [1, 5], "due": [0, 20], "priority": [1, 4]}
    grid = {"jobs": 6, "capacity": 8, "objective": "tardiness", **ranges}
    write_spec(folder, [SOURCE | {"objective": SUM}, {"generate": grid}], "auto")
    batchlab("generate", "shop.yaml", "files", cwd=folder)
    drawn, own = (api.solve(file).record for file in sorted((folder / "files").iterdir()))
    assert (drawn.objective, drawn.rules, drawn.status) == ("tardiness", "priority", "optimal")
    direct = api.solve(folder / "orders.csv", plant=folder / "plant.yaml", objective=SUM, **COLUMNS)
    assert (own.value, own.fingerprint) == (BEST, direct.record.fingerprint)


def test_the_plan_shows_the_machines_names_their_set_ups_and_closed_hours(folder):
    solution = api.solve(
        folder / "orders.csv", plant=folder / "plant.yaml", objective=SUM, **COLUMNS
    )
    for name in "plan.csv", "plan.xlsx":
        solution.write(folder / name)
    rows = {row["job"]: row for row in csv.DictReader((folder / "plan.csv").read_text().split())}
    assert [rows["A"][key] for key in ("machine", "setup_time", "start")] == ["Big", "1", "1"]
    assert (rows["C"]["machine"], rows["C"]["start"]) == ("'=Small", "1")
    sheet = openpyxl.load_workbook(folder / "plan.xlsx").worksheets[0]
    assert {cell.data_type for row in sheet for cell in row if cell.value == "=Small"} == {"s"}
    solution.plot(folder / "plan.svg")
    assert all(word in (folder / "plan.svg").read_text() for word in ("set-up", "closed"))


def test_a_job_that_is_left_over_is_named(folder):
    (folder / "plant.yaml").write_text(PLANT.replace("y}", "y, available: [[0, 7]]}"))
    said = batchlab("solve", "orders.csv", *FLAGS, cwd=folder, expect=1)
    assert any(f"No plan exists: the job {job} is" in said.stdout + said.stderr for job in "AD")


def test_jobs_in_memory_take_a_plant_and_an_objective():
    plant = {"machines": [{"capacity": 4}, {"capacity": 8, "down": [[0, 5]]}]}
    record = api.solve([(8, 1), (3, 2), (3, 2)], plant=plant, objective="completion").record
    assert (record.status, record.value) == ("optimal", 6 + 2 + 4)


@pytest.mark.skipif(not SHARED.is_dir(), reason="the public sets are not beside the checkout")
@pytest.mark.parametrize("kind", ["chiang", "queiroga", "osp"])
def test_the_second_checker_agrees_on_a_public_instance_and_finds_a_fault(kind, tmp_path):
    file = min((SHARED / "instances" / kind).glob("*_*" if kind == "queiroga" else "*-*"))
    solution = api.solve(file, model="dispatch" if kind == "chiang" else "auto", time_limit=1)
    schedule = tmp_path / "schedule.csv"
    solution.write(schedule)
    assert float(second_checker.value_of(kind, file, schedule)) == solution.record.value
    header, first, *others = (line.split(",") for line in schedule.read_text().splitlines())
    first[header.index("start")] = first[header.index("end")]
    schedule.write_text("\n".join(map(",".join, [header, first, *others])))
    with pytest.raises(second_checker.BrokenRuleError):
        second_checker.value_of(kind, file, schedule)


def test_eligibility_holds_among_more_machines_than_a_number_has_bits(tmp_path):
    """Machine 2 is always busy, and 64 is free: one must not be taken for the other."""
    ovens = {"A": "2", "B": "2", "C": "2, 70", "D": "65", "E": "65", "F": ""}
    rows = [f'{job},4,3,"{names}"' for job, names in ovens.items()]
    (tmp_path / "jobs.csv").write_text("\n".join(["id,size,time,ovens", *rows]))
    options = {"capacity": 4, "machines": 70, "eligible": "ovens", "objective": "completion"}
    write_spec(tmp_path, {"files": "jobs.csv", **options}, "auto")
    batchlab("generate", "shop.yaml", "files", cwd=tmp_path)
    solution = api.solve(next((tmp_path / "files").iterdir()))
    assert (solution.record.status, solution.record.value) == ("optimal", 4 * 3 + 2 * 6)
    assert [row.machine for row in solution.rows() if row.job == "C"] == [70]
