"""What a job asks for, and what a second one runs again. sbatch and squeue are stand-ins."""

import re

import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.cluster.submission import SUBMISSION
from batchlab.orchestrator.results.experiment import planned
from batchlab.orchestrator.results.record import Record
from batchlab.orchestrator.results.writer import open_writer
from batchlab.orchestrator.sequence.request import read_request
from tests.orchestrator.cluster.test_commands import call, project  # noqa: F401

SUBMIT = "submit", "grid.yaml", "--slurm", "--where", "jobs<6"


@pytest.fixture(autouse=True)
def slurm(tmp_path):
    for name, answer in ("sbatch", "echo 7"), ("squeue", ":"), ("sacct", ":"):
        (tmp_path / name).write_text(f"#!/bin/sh\n{answer}\n")
        (tmp_path / name).chmod(0o755)


def hit_the_limit(tmp_path, limit):
    request = read_request("grid.yaml", tmp_path / "results", where=["jobs<6"])
    task = planned(request.tasks[0])._asdict()
    with open_writer(request.folder, "grid") as writer:
        record = Record(**task, time_limit=600, status="memory_limit", memory_limit=limit)
        writer.add(record, "", None)


@pytest.mark.parametrize(
    ("options", "asked"),
    [
        ("", ["--mem=0"]),
        ("--cpus 4", ["--mem=9676M"]),  # 4 × 2 GB / 0.85 + 700 MiB
        ("--cpus 4 --set threads=2 --set memory_limit=1G", ["--mem=3110M"]),
        ("--cpus 4 --memory 3G", ["--mem=3072M"]),
        ("--cpus 4 --sbatch mem-per-cpu=1G", ["--mem-per-cpu=1G"]),
    ],
)
def test_a_job_asks_for_the_memory_that_its_tasks_need(options, asked):
    assert re.findall(r"--mem\S+", call(*SUBMIT, "--dry-run", *options.split()).stdout) == asked


@pytest.mark.parametrize(
    ("variable", "asked"),
    [("SBATCH_MEM_PER_NODE", "--mem=3072M"), ("SBATCH_MEM_PER_CPU", "--mem-per-cpu=3G")],
)
def test_the_shells_memory_applies_unless_an_option_names_any(monkeypatch, variable, asked):
    monkeypatch.setenv(variable, "3G")
    assert re.findall(r"--mem\S+", call(*SUBMIT, "--dry-run").stdout) == [asked]
    assert re.findall(r"--mem\S+", call(*SUBMIT, "--dry-run", "--memory=0").stdout) == ["--mem=0"]


def test_a_share_too_small_to_start_in_is_refused():
    with pytest.raises(InputError, match=r"would get 114 MB.*Raise --memory"):
        call(*SUBMIT, "--cpus", "4", "--memory", "1G")


@pytest.mark.parametrize("cpus", [["--cpus", "2"], []], ids=["some CPUs", "whole nodes"])
def test_more_memory_runs_again_what_hit_the_limit_and_the_same_does_not(tmp_path, cpus):
    call(*SUBMIT, *cpus, "--memory", "2G")
    hit_the_limit(tmp_path, 600 * 10**6)
    assert "nothing was submitted" in call(*SUBMIT, *cpus, "--memory", "2G").stdout
    assert "1 of 1 tasks to run" in call(*SUBMIT, *cpus, "--memory", "4G").stdout


def test_a_job_of_the_first_release_is_followed_and_its_starved_tasks_run_again(tmp_path):
    hit_the_limit(tmp_path, 114 * 10**6)
    stored = '{"slurm": {"id": "5", "script": "/r/slurm.sh", "cluster": ""}}'
    (tmp_path / "results" / "grid" / SUBMISSION).write_text(stored)
    for command in "status", "fetch", "cancel":
        assert "Slurm job 5" in call(command, "results/grid").stdout
    assert "1 of 1 tasks to run" in call(*SUBMIT).stdout
