"""A private Ray on machines that are slow, odd or broken."""

import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from batchlab.orchestrator.results.experiment import open_experiment
from tests.commands import BATCHLAB, batchlab, user_environment
from tests.processes import marked, wait_until

SPEC = """
instances:
  generate: {jobs: 6, capacity: 10, processing: [1, 9], size: [1, 9]}
models: model.py:build
solvers: cbc
"""
MODEL = """
import os, time
from batchlab.models.formulations.flow import build as flow

def build(instance):
    print("proxies:", os.environ.get("http_proxy"), os.environ.get("https_proxy"))
    open("begun", "w").close()
    while os.path.exists("gate"):
        time.sleep(0.1)
    return flow(instance)
"""
# Python runs this first in every process: it can delay or break those of Ray.
SITE = """
import os, subprocess, sys, time

if any(word.endswith(("agent.py", "agent/main.py", "default_worker.py")) for word in sys.orig_argv):
    {in_workers}

class Popen(subprocess.Popen):
    def __init__(self, command, *arguments, **options):
        if first := {before}.get(os.path.basename(str(command[0]))):
            command = ["/bin/sh", "-c", first + '; exec "$@"', "sh", *command]
        super().__init__(command, *arguments, **options)

subprocess.Popen = Popen
"""
RUN = "run", "grid.yaml", "--no-tracking"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "grid.yaml").write_text(SPEC)
    (tmp_path / "model.py").write_text(MODEL)
    yield tmp_path
    for process in marked(tmp_path):
        with suppress(psutil.Error):
            process.kill()


def meddle(folder, in_workers="pass", **before):
    (folder / "site").mkdir()
    (folder / "site" / "sitecustomize.py").write_text(
        SITE.format(in_workers=in_workers, before=before)
    )
    return {"PYTHONPATH": str(folder / "site")}


def start(folder, **environment):
    return subprocess.Popen(
        [*BATCHLAB, *RUN],
        cwd=folder,
        env=user_environment(BATCHLAB_TEST=str(folder), **environment),
        stderr=subprocess.PIPE,
        text=True,
    )


def test_a_proxy_an_odd_tmpdir_and_a_full_host_do_not_disturb_a_run(folder):
    with (
        socket.create_server(("127.0.0.1", 0)) as proxy,
        tempfile.TemporaryDirectory(prefix="é=ééééé", dir="/tmp") as odd,
    ):
        url = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        proxies = dict.fromkeys(["http_proxy", "https_proxy", "grpc_proxy"], url)
        full = {"RAY_memory_usage_threshold": "0.001", "RAY_memory_monitor_refresh_ms": "10"}
        batchlab(*RUN, cwd=folder, TMPDIR=odd, no_proxy="", **proxies, **full)
        proxy.setblocking(False)
        with pytest.raises(BlockingIOError):
            proxy.accept()
    results = folder / "results" / "grid"
    (record,) = open_experiment(results).records
    assert record.status == "optimal"
    assert f"proxies: {url} {url}\n" in (results / record.log_file).read_text()


@pytest.mark.slow
def test_slow_parts_are_waited_for_by_name(folder):
    """Ray by itself gives up on a raylet after 30 s."""
    slow = meddle(folder, "time.sleep(8)", gcs_server="sleep 6", raylet="sleep 32")
    said = batchlab(*RUN, cwd=folder, **slow).stderr
    for part in "control service", "scheduler", "first worker":
        assert f"Waiting for Ray's {part}" in said


@pytest.mark.parametrize("part", ["gcs_server", "raylet"])
def test_a_part_that_cannot_start_is_named(folder, part):
    said = batchlab(*RUN, cwd=folder, expect=1, **meddle(folder, **{part: "exit 7"})).stderr
    assert f"Ray's {part} has ended on {socket.gethostname()}: exit code 7" in said


@pytest.mark.slow
def test_workers_that_cannot_start_are_quoted(folder):
    broken = meddle(folder, "print('no libm here', file=sys.stderr, flush=True); os._exit(1)")
    said = batchlab(*RUN, cwd=folder, expect=1, **broken).stderr
    assert "Ray's workers do not start" in said
    assert "no libm here" in said


@pytest.mark.parametrize("moment", ["starting", "solving"])
def test_a_killed_driver_leaves_no_process_and_no_file(folder, moment):
    (folder / "gate").touch()
    stuck = f"open({str(folder / 'begun')!r}, 'w'); time.sleep(99)"
    driver = start(folder, **(meddle(folder, stuck) if moment == "starting" else {}))
    wait_until((folder / "begun").exists)
    (raylet,) = (p for p in marked(folder) if p.name() == "raylet")
    home = Path(raylet.environ()["HOME"])
    driver.kill()
    driver.communicate()
    wait_until(lambda: not marked(folder), 5)
    assert not home.parent.exists()


@pytest.mark.slow
def test_the_loss_of_the_control_service_ends_the_run_with_a_reason(folder):
    (folder / "gate").touch()
    driver = start(folder)
    wait_until((folder / "begun").exists)
    next(p for p in marked(folder) if p.name() == "gcs_server").kill()
    said = driver.communicate(timeout=45)[1]
    assert driver.returncode == 1
    assert "Ray's gcs_server has ended" in said
    assert "Traceback" not in said


def test_a_share_too_small_to_start_in_records_nothing(folder):
    done = batchlab(*RUN, cwd=folder, expect=2, SLURM_MEM_PER_NODE="200")
    assert "each task would get 178 MB" in done.stderr
    assert open_experiment(folder / "results" / "grid").records == []
