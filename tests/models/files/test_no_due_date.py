"""A job may have no due date."""

import csv
import random

import pytest

import batchlab
from batchlab.models.files.instance_files import find_sources
from batchlab.models.files.saving import save_instances
from batchlab.orchestrator.results.verification import verify_folder
from tests.enumeration import optimum
from tests.without_ray import fill

ORDERS = "id,s,p,r,d\na,900,90,0,100\nb,500,120,0,\nc,500,120,30,-\n"


@pytest.mark.parametrize("seed", range(25))
def test_the_optimum_is_that_of_the_jobs_which_have_one(sheet, seed):
    """The others can always go last."""
    draw = random.Random(seed)
    dues = [draw.randint(-30, 300), *(draw.choice(["", draw.randint(-30, 300)]) for _ in range(3))]
    rows = [f"{draw.randint(1, 5)},{draw.randint(1, 9)},{draw.randint(0, 20)},{d}" for d in dues]
    dated = [row for row in rows if not row.endswith(",")]
    whole, part = (
        sheet("\n".join(["s,p,r,d", *each]), 5, release="r", due="d").instance
        for each in (rows, dated)
    )
    assert optimum(whole) == optimum(part)
    assert whole.latest_due == part.latest_due


@pytest.mark.parametrize("model", ["auto", "milp1+"])
def test_it_has_no_lateness_in_any_output(sheet, tmp_path, model):
    solution = batchlab.solve(sheet(ORDERS).path, capacity=1200, due="d", model=model)
    record = solution.record
    assert (record.status, record.value, record.latest_due) == ("optimal", -10, 100)
    lateness = {row.job: (row.due, row.lateness) for row in solution.rows()}
    assert lateness == {"a": (100, -10), "b": (None, None), "c": (None, None)}
    solution.write(tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open() as file:
        assert [row["due"] for row in csv.DictReader(file)] == ["100", "", ""]


def test_it_survives_generate_and_verify(sheet, tmp_path, monkeypatch):
    source = sheet(ORDERS, release="r", due="d").source
    save_instances([source], tmp_path / "saved")
    assert find_sources(tmp_path / "saved")[0].fingerprint == source.fingerprint
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.yaml").write_text("instances: {files: saved}\nmodels: bestfit")
    findings = verify_folder(fill("a.yaml").folder, None, None)
    assert (findings.verified, findings.faults) == (1, [])
