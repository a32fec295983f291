"""A command finishes its work, and keeps its exit code, when its reader has left."""

import os
import subprocess

import pytest

from tests.commands import BATCHLAB, batchlab, user_environment
from tests.tasks import FOUR_JOBS
from tests.without_ray import fill

SPEC = "instances: {files: jobs.csv}\nmodels: bestfit\n"
SOLVE = "solve", "jobs.csv", "--model"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text(FOUR_JOBS)
    (tmp_path / "s.yaml").write_text(SPEC)
    return tmp_path


def unread(*arguments):
    """The exit code, with both streams on a pipe that nobody reads."""
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        command = [*BATCHLAB, *arguments]
        return subprocess.run(command, stdout=pipe, stderr=pipe, env=user_environment()).returncode


def test_solve_writes_its_plan(folder):
    assert unread(*SOLVE, "bestfit", "--output", "plan.csv") == 0
    assert len((folder / "plan.csv").read_text().splitlines()) == 5


def test_bad_input_keeps_its_exit_code():
    assert unread(*SOLVE, "nonsense") == 2


@pytest.mark.slow
def test_plots_are_drawn_after_output_that_nobody_read(folder):
    assert unread(*SOLVE, "bestfit", "--output", "/dev/stdout", "--plot", "plan.png") == 0
    assert (folder / "plan.png").stat().st_size
    fill("s.yaml")
    assert unread("report", "results/s", "--plots", "plots") == 0
    assert list((folder / "plots").glob("*.png"))


@pytest.mark.slow
def test_a_run_does_its_tasks():
    assert unread("run", "s.yaml", "--no-tracking", "--workers", "1") == 0
    assert "1 of 1 tasks done" in batchlab("status", "results/s").stdout
