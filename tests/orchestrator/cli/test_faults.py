"""Faults on real processes. After each, one record and one MLflow run a task, and no process."""

import json
import os
import shlex
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

from batchlab.orchestrator.results.experiment import JOURNAL, open_experiment
from batchlab.orchestrator.results.journal import JournalReader
from tests.commands import BATCHLAB, batchlab, user_environment
from tests.mlflow_store import task_runs
from tests.processes import marked, wait_until
from tests.tasks import fake_solver

SPEC = """
instances:
  generate: {jobs: 6, capacity: 10, processing: [1, 9], size: [1, 9], replicates: 6}
models: flow
solvers: {name: cbc, executable: ./fake-cbc}
time_limit: 100
"""


class Lab:
    """A grid on the real CBC, which hangs from the third task on while a gate is shut."""

    def __init__(self, folder):
        import cbcbox

        self.folder = folder
        self.results = folder / "results" / "grid"
        self.gate = folder / "shut"
        self.gate.touch()
        (folder / "grid.yaml").write_text(SPEC)
        fake_solver(
            folder,
            f"cd {shlex.quote(str(folder))}\n"
            "if ! mkdir first && ! mkdir second && [ -e shut ]; then exec sleep 300; fi\n"
            f'exec {cbcbox.cbc_bin_path()} "$@"',
        )

    def start(self, *options):
        """Return the driver once two tasks are done and both workers hang in their solvers."""
        driver = subprocess.Popen(
            [*BATCHLAB, "run", "grid.yaml", "--workers", "2", *options],
            cwd=self.folder,
            env=user_environment(BATCHLAB_TEST=str(self.folder)),
            stdout=subprocess.DEVNULL,
            stderr=(self.folder / "stderr").open("w"),
            start_new_session=True,
        )
        wait_until(lambda: len(self.solvers()) == 2 and len(self.history()) == 2)
        return driver

    def solvers(self):
        found = []
        for process in marked(self.folder):
            with suppress(psutil.Error):
                found += [process] if process.cmdline() == ["sleep", "300"] else []
        return found

    def history(self):
        return list(JournalReader(self.results / JOURNAL).read())

    def said(self):
        return (self.folder / "stderr").read_text()

    def resume(self):
        self.gate.unlink()
        return batchlab("run", "grid.yaml", cwd=self.folder, BATCHLAB_TEST=str(self.folder))

    def assert_no_process(self):
        wait_until(lambda: not marked(self.folder), 20)

    def assert_stopped_cleanly(self):
        assert "same command again" in self.said()
        assert "Traceback" not in self.said()
        self.assert_no_process()
        status = json.loads(batchlab("status", self.results, "--json").stdout)
        assert (status["done"], status["pending"], status["running"]) == (2, 4, None)

    def assert_whole(self):
        self.assert_no_process()
        records = open_experiment(self.results).records
        assert [record.status for record in self.history()] == ["optimal"] * 6
        runs = task_runs(f"sqlite:///{self.folder}/results/mlflow.db", "grid")
        assert sorted(run.data.tags["id"] for run in runs) == sorted(r.id for r in records)


@pytest.fixture
def lab(tmp_path):
    yield Lab(tmp_path)
    for process in marked(tmp_path):
        with suppress(psutil.Error):
            process.kill()


@pytest.mark.slow
def test_however_a_run_is_ended_the_same_command_finishes_it(lab):
    for send, number in (os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM):
        driver = lab.start()
        sent = time.monotonic()
        send(driver.pid, number)
        assert driver.wait(30) == 130
        assert time.monotonic() - sent < 5
        lab.assert_stopped_cleanly()

    driver = lab.start()
    holder = f"process {driver.pid} on"
    assert holder in batchlab("run", "grid.yaml", cwd=lab.folder, expect=2).stderr
    assert holder in batchlab("status", lab.results).stdout
    driver.kill()
    driver.wait()
    lab.assert_no_process()
    with (lab.results / JOURNAL).open("a") as journal:
        journal.write('{"instance":"n6-B10","jobs":6,"stat')
    assert "2 done, 4 to run" in lab.resume().stderr
    lab.assert_whole()


@pytest.mark.slow
def test_the_loss_of_ray_itself_is_told_without_a_traceback(lab):
    driver = lab.start()
    next(p for p in psutil.Process(driver.pid).children(True) if p.name() == "raylet").kill()
    assert driver.wait(120) == 1
    lab.assert_stopped_cleanly()


@pytest.mark.slow
def test_a_killed_solver_task_process_or_actor_costs_no_result(lab):
    driver = lab.start()
    first, second = lab.solvers()
    second.parent().kill()
    first.kill()
    wait_until(lambda: len(set(lab.solvers()) - {first, second}) == 2)
    lab.gate.unlink()
    for solver in set(lab.solvers()) - {first, second}:
        next(p for p in solver.parents() if p.cmdline()[0].startswith("ray::")).kill()
    assert driver.wait(120) == 0, lab.said()
    assert lab.said().count("Trying") == 4
    lab.assert_whole()


@pytest.mark.slow
def test_a_run_outlives_a_sleep_that_is_longer_than_its_limit(lab):
    driver = lab.start("--set", "time_limit=12")
    processes = marked(lab.folder)
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.suspend()
    lab.gate.unlink()
    time.sleep(15)
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.resume()
    assert driver.wait(120) == 0, lab.said()
    assert "was lost" not in lab.said()
    lab.assert_whole()


@pytest.mark.slow
def test_a_task_that_keeps_killing_its_worker_is_given_up_and_the_rest_goes_on(lab):
    lab.gate.unlink()
    killer = (
        "import os, time\ndef build(instance):\n    os.kill(os.getppid(), 9)\n    time.sleep(99)"
    )
    (lab.folder / "killer.py").write_text(killer)
    options = "--set", "models=[killer.py:build, flow]", "--set", "replicates=1"
    done = batchlab(
        "run", "grid.yaml", *options, cwd=lab.folder, expect=1, BATCHLAB_TEST=str(lab.folder)
    )
    assert "Given up after 3 tries" in done.stderr
    assert {r.model: r.status for r in lab.history()} == {"killer": "error", "flow": "optimal"}
    assert len(task_runs(f"sqlite:///{lab.folder}/results/mlflow.db", "grid")) == 2
    lab.assert_no_process()


@pytest.mark.slow
def test_a_full_disk_stops_the_run_and_loses_nothing(lab):
    if subprocess.run(["unshare", "-rm", "true"], capture_output=True).returncode:
        pytest.skip("cannot mount a small file system here")
    lab.gate.unlink()
    lab.results.mkdir(parents=True)
    run = shlex.join([*BATCHLAB, "run", "grid.yaml", "--no-tracking"])
    script = (
        f"mount -t tmpfs -o size=64k none results/grid && {run}; code=$?; "
        "cp -a results/grid saved; umount results/grid; cp -a saved/. results/grid; exit $code"
    )
    done = subprocess.run(
        ["unshare", "-rm", "sh", "-c", script],
        cwd=lab.folder,
        env=user_environment(BATCHLAB_TEST=str(lab.folder)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "No space left on device. Free some space" in done.stderr
    assert "Traceback" not in done.stderr
    assert 0 < len(lab.history()) < 6
    lab.gate.touch()
    lab.resume()
    lab.assert_whole()
