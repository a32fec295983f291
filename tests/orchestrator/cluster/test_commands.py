import socket
from dataclasses import asdict

import pytest
from typer.testing import CliRunner

from batchlab.basics.errors import BatchlabError, InputError
from batchlab.orchestrator.cli.app import app
from batchlab.orchestrator.cluster.ray_jobs import RayJob
from batchlab.orchestrator.cluster.submission import SUBMISSION, follow, read_job, write_job
from batchlab.orchestrator.execution.ray_token import read_token
from tests.orchestrator.cluster.on_hosts.grid import write_grid


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    write_grid(tmp_path, "/nowhere")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))  # a Slurm on this machine is not the tests' own
    monkeypatch.setenv("RAY_AUTH_TOKEN", "sesame")


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def call(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_a_dry_run_prints_the_script_and_writes_nothing(tmp_path):
    result = call("submit", "grid.yaml", "--slurm", "--nodes", "4", "--dry-run")
    assert result.stdout.startswith("#!/bin/sh\n")
    assert "#SBATCH --nodes=4\n" in result.stdout
    assert "sesame" not in result.output
    assert not (tmp_path / "results").exists()


def test_a_dry_run_for_ray_needs_no_cluster(closed_port):
    assert "11 task(s)" in call("submit", "grid.yaml", "--ray", closed_port, "--dry-run").stdout


def test_limits_that_do_not_fit_the_allocation_are_warned_of():
    options = "--time", "5", "--cpus", "4", "--memory", "4G", "--set", "memory_limit=2G"
    warnings = call("submit", "grid.yaml", "--slurm", "--dry-run", *options).stderr
    assert "Raise --time" in warnings
    assert "Raise --memory" in warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "one of --slurm and --ray"),
        ("--slurm --ray http://head", "one of --slurm and --ray"),
        ("--ray http://head --nodes 2", "--nodes goes with --slurm"),
        ("--slurm --remote-results x", "--remote-results goes with --ray"),
        ("--ray ray://head:10001", "not the URL of a Ray dashboard"),
        ("--ray http://head:port", "not the URL of a Ray dashboard"),
        ("--ray http://me:secret@head", "leave the password out"),
        ("--slurm --cpus 2 --set threads=4", "less than the spec's 4 threads"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(InputError, match=words):
        call("submit", "grid.yaml", "--dry-run", *options.split())


def test_a_machine_without_slurm_says_where_to_submit(tmp_path):
    with pytest.raises(BatchlabError, match="login node"):
        call("submit", "grid.yaml", "--slurm")
    assert follow(tmp_path / "results" / "grid") is None


@pytest.mark.parametrize("command", ["fetch", "cancel"])
def test_a_folder_that_was_never_submitted_is_named(command):
    with pytest.raises(InputError, match="nowhere was never submitted"):
        call(command, "nowhere")


def test_a_cluster_out_of_reach_leaves_status_working_and_its_job_remembered(tmp_path, closed_port):
    folder = tmp_path / "results" / "grid"
    with pytest.raises(BatchlabError, match="Cannot reach"):
        call("submit", "grid.yaml", "--ray", closed_port)
    job = RayJob.new(f"http://{closed_port}", "grid", "jobs")
    write_job(folder, job)
    status = call("status", str(folder)).stdout
    assert "0 of 11 tasks done" in status
    assert "Cannot reach" in status
    with pytest.raises(BatchlabError, match="may still be running"):
        call("submit", "grid.yaml", "--slurm")
    assert asdict(read_job(folder)) == asdict(job)


@pytest.mark.parametrize("content", ["", "[]", '{"ray": {}}', '{"pbs": {}}'])
def test_a_damaged_submission_is_named(tmp_path, content):
    (tmp_path / SUBMISSION).write_text(content)
    assert f"{SUBMISSION} is damaged" in follow(tmp_path)


@pytest.mark.parametrize("command", ["run grid.yaml --no-tracking --address", "node --join"])
def test_a_head_that_is_not_there_is_named(command, closed_port, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)  # keep pytest's own handlers
    with pytest.raises(InputError, match=f"{closed_port}: nothing answers"):
        call(*command.split(), closed_port)


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        with pytest.raises(InputError, match=f"Cannot listen on 127.0.0.1:{port}"):
            call("node", "--ip", "127.0.0.1", "--port", port)


def test_a_malformed_token_is_not_quoted(monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "open\nsesame")
    with pytest.raises(InputError) as caught:
        read_token()
    assert "sesame" not in str(caught.value)
