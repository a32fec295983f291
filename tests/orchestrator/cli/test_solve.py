import csv
import json
import signal
import subprocess
from decimal import Decimal

import numpy as np
import pytest

import batchlab as api
from tests.commands import BATCHLAB, batchlab
from tests.processes import wait_until

JOBS = "id;size;duration\n=A;0,2;0,7\n007;0,6;0,1\nc;0,4;0,8\nd;0,4;0,3\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "jobs.csv").write_text(JOBS)
    return tmp_path


def test_solve_gives_the_users_ids_and_units_back(folder):
    options = "--capacity", "0.8", "--output", "out.csv", "--plot", "out.png", "--json"
    record = json.loads(batchlab("solve", "jobs.csv", *options, cwd=folder).stdout)
    assert (record["model"], record["status"], record["makespan"]) == ("auto", "optimal", 1.2)
    with (folder / "out.csv").open() as file:
        batch = {row["job"]: row["batch"] for row in csv.DictReader(file)}
    assert batch.keys() == {"'=A", "007", "c", "d"}
    assert batch["'=A"] == batch["c"]
    assert (folder / "out.png").read_bytes().startswith(b"\x89PNG")


def test_ctrl_c_keeps_the_best_schedule_so_far(folder):
    (folder / "slow.py").write_text(
        "import time\nfrom batchlab import Schedule\ndef build(instance, progress):\n"
        "    progress.offer(Schedule.from_batches([job] for job in instance.expand()), 'x')\n"
        "    time.sleep(0.5); open('ready', 'w'); time.sleep(100)\n"
    )
    command = [*BATCHLAB, "solve", "jobs.csv", "--capacity", "1", "--model", "slow.py", "--json"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
        wait_until((folder / "ready").exists)
        process.send_signal(signal.SIGINT)
        record = json.loads(process.communicate()[0])
    assert (process.returncode, record["status"], record["makespan"]) == (130, "feasible", 1.9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--output", "no/out.csv"], "cannot write there"),
        (["--output", "jobs.csv"], "the instance itself"),
        (["--plot", "out.bmp"], ".png, .pdf or .svg"),
        (["--model", "flwo"], "flow"),
        (["--time-limit", "soon"], "The time limit: 'soon' is not a duration"),
    ],
)
def test_bad_options_are_refused_before_solving(folder, options, message):
    done = batchlab("solve", "jobs.csv", "--capacity", "1", *options, cwd=folder, expect=2)
    assert message in done.stderr


def test_a_verdict_is_reached_on_integers_and_printed_exactly(tmp_path):
    rows = "4,0.1\n3,0.3\n2,0.4\n3,0.3\n6,800000000000000.0\n"
    (tmp_path / "jobs.csv").write_text(f"size,processing_time\n{rows}")
    greedy = api.solve(tmp_path / "jobs.csv", capacity=6, model="bestfit").record
    assert greedy.status == "feasible" and greedy.gap > 0
    assert Decimal(str(greedy.bound)) <= Decimal("800000000000000.7")
    printed = batchlab("solve", "jobs.csv", "--capacity", "6", cwd=tmp_path).stdout
    assert "optimal" in printed
    assert "makespan 800000000000000.7, bound 800000000000000.7," in printed
    assert "0.8" not in printed


def test_python_solves_an_instance_however_it_was_made():
    instance = api.Instance(4, *map(np.array, ([1, 2, 3], [3, 1, 2], [1, 1, 1])))
    instance.kinds.clear()
    record = api.solve(instance).record
    assert (record.status, record.makespan) == ("optimal", 4)


def test_one_job_is_no_plural(tmp_path):
    (tmp_path / "one.csv").write_text("size,duration,capacity\n1,5,2\n")
    printed = batchlab("solve", "one.csv", "--model", "bestfit", cwd=tmp_path).stdout
    assert ": 1 job, " in printed
    assert ", 1 batch\n" in printed


def test_python_solves_a_list_of_jobs():
    solution = api.solve([(2, 7), (6, 1), (4, 8), (4, 3)], capacity=8, model="milp1+")
    assert (solution.record.status, solution.record.makespan) == ("optimal", 12)
    assert {row.job: row.size for row in solution.rows()} == {"1": 2, "2": 6, "3": 4, "4": 4}


def test_a_variant_is_printed_in_its_families_and_dates(tmp_path):
    rows = "a,2,60,hot,24.12.2026 06:00,24.12.2026 07:00\nb,2,30,cold,24.12.2026 06:30,24.12.2026\n"
    (tmp_path / "oven.csv").write_text(f"id,size,duration,recipe,ready,due\n{rows}")
    flags = "--capacity 4 --machines 2 --family recipe --release ready --due due --time-unit min"
    command = "solve", "oven.csv", "--model", "bestfit", *flags.split()
    printed = " ".join(batchlab(*command, cwd=tmp_path).stdout.split())
    assert "maximum lateness 0 min, bound 0 min, gap 0%" in printed
    assert "batch machine start end family lateness jobs" in printed
    assert "2026-12-24 06:00 2026-12-24 07:00 hot 0 a" in printed
    record = json.loads(batchlab(*command, "--json", cwd=tmp_path).stdout)
    [row] = (row for row in record["schedule"] if row["job"] == "b")
    assert (row["family"], row["due"], record["value"]) == ("cold", "2026-12-25T00:00:00", 0)
