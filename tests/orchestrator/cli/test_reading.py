"""How a file was read is shown by `solve`, `--check`, `--json`, Python and `plan`."""

import json

import pytest

import batchlab as api
from tests.commands import batchlab
from tests.sheets import workbook

SHOWN = """orders.xlsx has 2 jobs in rows 3 to 4 on the sheet 'Sheet'
  id        WO No. (column A)
  size      Weight (t) (column B), in t
  duration  Soak time (column C), in min, converted from h:mm
  capacity  1200 kg = 1.2 t, from Sheet!B1
note: left out: row 5 (sums). If a sum is a job, give --rows.
note: columns that are not used: 'Customer'.
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    content = workbook(
        ["Capacity (kg)", 1200],
        ["WO No.", "Weight (t)", "Soak time", "Customer"],
        ["007", 0.9, "1:30", "Acme"],
        ["008", 0.8, "2:00", "Bolt"],
        ["Total", 1.7],
    )
    (tmp_path / "orders.xlsx").write_bytes(content)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_solve_says_it_first_and_json_and_python_carry_the_same(folder):
    outputs = "--output", "plan.xlsx", "--plot", "plan.html"
    done = batchlab("solve", "orders.xlsx", "--model", "bestfit", "--json", *outputs)
    assert done.stderr == SHOWN
    assert (folder / "plan.xlsx").exists() and (folder / "plan.html").exists()
    record = json.loads(done.stdout)
    reading = api.solve("orders.xlsx", model="bestfit").reading
    assert f"{reading}\n" == SHOWN
    assert (record["makespan"], record["reading"]) == (210, reading.to_dict())
    assert record["reading"]["left_out_rows"] == {"sums": "5"}


def test_check_shows_the_first_jobs_and_solves_nothing(folder):
    done = batchlab("solve", "orders.xlsx", "--check", "--output", "plan.csv")
    assert (
        done.stdout == f"{SHOWN}\n id  size  duration\n007   0.9        90\n008   0.8       120\n"
    )
    assert not done.stderr and not (folder / "plan.csv").exists()
    checked = json.loads(batchlab("solve", "orders.xlsx", "--check", "--json").stdout)
    assert checked["first_jobs"][1] == {"id": "008", "size": "0.8", "duration": "120"}


def test_plan_shows_it_once_for_files_that_are_alike(folder):
    (folder / "other.xlsx").write_bytes((folder / "orders.xlsx").read_bytes())
    spec = "instances: {files: '*.xlsx', capacity: 1200kg, rows: 3-4, id: none}\nmodels: bestfit"
    (folder / "a.yaml").write_text(spec)
    done = batchlab("plan", "a.yaml", "--json")
    assert done.stderr.count("Soak time (column C), in min") == 1
    readings = json.loads(done.stdout)["readings"]
    assert [reading["file"] for reading in readings] == ["orders.xlsx", "other.xlsx"]
    assert readings[0]["capacity"] == "1200 kg = 1.2 t"


def test_a_file_in_our_own_form_gets_no_lines(folder, caplog):
    (folder / "own.csv").write_text("id,size,processing_time,count,capacity,due\na,1,2,3,4,5\n")
    assert api.solve("own.csv", due="due", model="bestfit").reading.jobs == 3
    assert not caplog.text
