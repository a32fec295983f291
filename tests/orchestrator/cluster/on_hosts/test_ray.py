import json
import re
import shutil
from pathlib import Path

import pytest

from tests.orchestrator.cluster.on_hosts.grid import (
    EARLY,
    TASKS,
    files_holding,
    journal,
    makespans,
    write_grid,
)
from tests.orchestrator.cluster.on_hosts.hosts import (
    BATCHLAB,
    HOME,
    PYTHON,
    Network,
    give_to_user,
    wait_for,
)

pytestmark = pytest.mark.cluster

URL = "http://head:8265"
SLOW_AGENTS = """
import sys, time
if any(word.endswith(("dashboard/agent.py", "agent/main.py")) for word in sys.orig_argv):
    time.sleep(20)
"""


class Lab:
    """A laptop and a head. No host sees another's files."""

    def __init__(self, network):
        self.network = network
        self.laptop = network.add("laptop")
        self.head = network.add("head")
        for host in self.laptop, self.head:  # nothing listens there
            host.environment |= dict.fromkeys(["http_proxy", "https_proxy"], "http://127.0.0.1:9")
        self._start(self.head, "--ip", self.head.ip, "--dashboard", "head:8265")
        self.token = (self.head.home / ".ray" / "auth_token").read_text()
        self._hand_token(self.laptop)

    def join(self, name, prepare=lambda host: None):
        host = self.network.add(name)
        self._hand_token(host)
        prepare(host)
        self._start(host, "--join", "head:6379")
        return host

    def _start(self, host, *options):
        node = host.start(*BATCHLAB, "node", "--cpus", 1, *options, log="node.log")

        def is_up():
            log = (host.tmp / "node.log").read_text()
            assert node.poll() is None, log
            return "is up" in log

        wait_for(is_up, f"Ray on {host.name}")

    def _hand_token(self, host):
        (host.home / ".ray").mkdir(mode=0o700)
        shutil.copy(self.head.home / ".ray" / "auth_token", host.home / ".ray")
        give_to_user(host.home)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Network(tmp_path_factory.mktemp("ray")) as network:
        yield Lab(network)


@pytest.fixture
def lab(cluster):
    """Each test starts from the head alone, with its gate open."""
    yield cluster
    open_gates(cluster.head)
    for host in cluster.network.hosts[2:]:
        host.power_off()
    assert (cluster.laptop.attempts_to_leave(), cluster.head.attempts_to_leave()) == (0, 0)


class Project:
    def __init__(self, lab, name):
        self.laptop = lab.laptop
        self.cwd = Path(HOME, name)
        self.folder = lab.laptop.home / name
        self.results = self.folder / "results" / "grid"
        write_grid(self.folder, "/tmp")
        give_to_user(self.folder)

    def batchlab(self, *arguments, **options):
        return self.laptop.batchlab(*arguments, cwd=self.cwd, **options)

    def submit(self, *options, **more):
        return self.batchlab("submit", "grid.yaml", "--ray", URL, *options, **more)

    def run(self, *options, address="head:6379", **more):
        options = ("--address", address, "--no-tracking", *options)
        return self.batchlab("run", "grid.yaml", *options, **more)

    def status(self):
        return json.loads(self.batchlab("status", "results/grid", "--json", expect=None).stdout)

    def wait_for_end(self):
        ended = "SUCCEEDED|FAILED|STOPPED"
        return wait_for(lambda: re.search(ended, self.status()["job"]), "the job's end")[0]

    def log(self):
        return (self.results / "ray.log").read_text()


def close_gate(host):
    (host.tmp / "gate").touch()


def open_gates(*hosts):
    for host in hosts:
        for name in "gate", f"waiting-{host.name}":
            (host.tmp / name).unlink(missing_ok=True)


def wait_at_gate(host):
    wait_for((host.tmp / f"waiting-{host.name}").exists, f"a task on {host.name}")


def test_a_client_without_the_token_is_refused(lab):
    project = Project(lab, "stranger")
    for no_token in {"HOME": "/tmp"}, {"RAY_AUTH_TOKEN": "another"}:
        assert "refused" in project.submit(expect=1, **no_token).stderr
        assert "RAY_AUTH_TOKEN_PATH" in project.run(expect=2, **no_token).stderr
    write_grid(lab.head.home, "/tmp")
    on_head = lab.head.batchlab(
        "run", "grid.yaml", "--address", "auto", "--no-tracking", HOME="/tmp", expect=2
    )
    assert "lacks its token" in on_head.stderr
    assert journal(project.results) == []


def test_the_wrong_one_of_the_heads_ports_is_named(lab):
    project = Project(lab, "ports")
    assert "not Ray's head" in project.run(address="head:8265", expect=2).stderr
    wrong = project.batchlab("submit", "grid.yaml", "--ray", "head:6379", expect=1)
    assert "the dashboard's (8265)" in wrong.stderr


def test_a_cancelled_job_is_resumed_from_a_machine_that_is_no_node(lab, local_makespans):
    project = Project(lab, "cancelled")
    close_gate(lab.head)
    project.submit()
    wait_at_gate(lab.head)
    assert "STOPPED" in project.batchlab("cancel", "results/grid").stdout
    assert len(makespans(project.results)) == EARLY
    wait_for(lambda: "execution.sandbox" not in lab.head.processes(), "the task's end", 60)
    open_gates(lab.head)

    assert "2 to run" in project.run("--where", "jobs>8", "--where", "replicate<=2").stderr
    assert "raylet" not in lab.laptop.processes()
    assert f"{TASKS - EARLY - 2} of {TASKS} tasks to run" in project.submit().stdout
    assert project.wait_for_end() == "SUCCEEDED", project.log()
    assert makespans(project.results) == local_makespans


def test_a_budget_on_a_cluster_leaves_every_task_a_result_at_one_limit(lab):
    project = Project(lab, "budget")
    close_gate(lab.head)
    said = project.run("--where", "replicate<=1", "--budget", "35s").stderr
    open_gates(lab.head)
    last = {record["jobs"]: record for record in journal(project.results)}
    passed = last[6]
    gated = last[12]
    assert (passed["status"], gated["status"]) == ("optimal", "time_limit")
    assert gated["time_limit"] < 35 and gated["full_time_limit"] == 600
    assert f"had a time limit of {gated['time_limit']:g} s" in said


def test_a_job_uses_nodes_that_join_outlives_a_lost_one_and_comes_home(lab, local_makespans):
    project = Project(lab, """it's "a" $HOME""")
    close_gate(lab.head)
    first = lab.join("first", close_gate)
    project.submit("--remote-results", "/tmp/it's $kept")
    wait_at_gate(lab.head)
    wait_at_gate(first)
    ray_status = [PYTHON, "-m", "ray.scripts.scripts", "status"]
    quiet = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": 0}
    demand = r"\{'CPU': 1(\.0)?\}: 3\+ pending"  # five tasks are left for two CPUs
    wait_for(lambda: re.search(demand, lab.head.run(*ray_status, **quiet).stdout), "demand", 120)
    second = lab.join("second", close_gate)
    wait_at_gate(second)
    status = project.status()
    assert (status["done"], status["tasks"]) == (EARLY, TASKS)
    assert "RUNNING" in status["job"]
    assert "still at work" in project.submit(expect=2).stderr

    assert first.attempts_to_leave() == 0
    first.power_off()
    open_gates(second)
    wait_for(lambda: project.status()["done"] == TASKS - 1, "the lost task to run elsewhere")
    open_gates(lab.head)
    assert project.wait_for_end() == "SUCCEEDED", project.log()

    assert f"{TASKS} record(s)" in project.batchlab("fetch", "results/grid").stdout
    assert makespans(project.results) == local_makespans
    assert "Its worker was lost" in project.log()
    records = {record["instance"]: record for record in journal(project.results)}
    assert {"head", "second"} <= {record["host"] for record in records.values()}
    for record in records.values():
        assert f"home is {HOME}\n" in (project.results / record["log_file"]).read_text()
        assert (project.results / record["schedule_file"]).read_text().startswith("job,batch")
    schedule = (project.results / records["jobs"]["schedule_file"]).read_text().splitlines()
    assert sorted(line[0] for line in schedule[1:]) == list("abcd")
    kept = lab.head.tmp / "it's $kept"
    assert len(journal(next(kept.glob("grid/*")))) == TASKS
    for folder in project.folder, kept, lab.head.tmp / "ray":
        assert not files_holding(lab.token, folder)
    assert second.attempts_to_leave() == 0


def test_a_program_runs_on_a_node_that_lacks_its_file(lab):
    project = Project(lab, "program")
    (project.folder / "ga").write_text("#!/bin/sh\necho $http_proxy\necho 'batches: 1 2 | 3 4'\n")
    (project.folder / "ga").chmod(0o755)
    project.submit("--set", "models=[{command: [./ga]}]", "--where", "jobs<6")
    assert project.wait_for_end() == "SUCCEEDED", project.log()
    (record,) = journal(project.results)
    assert (record["host"], record["makespan"]) == ("head", 8 + 3)  # it gets the longest first
    assert (project.results / record["log_file"]).read_text() == "http://127.0.0.1:9\n"


def test_a_node_with_slow_agents_says_so_and_comes_up(lab):
    def slow(host):
        (host.home / "sitecustomize.py").write_text(SLOW_AGENTS)
        host.environment["PYTHONPATH"] = HOME

    assert "Waiting for Ray's agents" in (lab.join("slow", slow).tmp / "node.log").read_text()


def test_a_node_with_another_version_or_without_the_solver_is_named_and_gets_no_work(lab):
    def older(host):
        patch = "import batchlab\nbatchlab.__version__ = '0.0.1'\n"
        (host.home / "sitecustomize.py").write_text(patch)
        host.environment["PYTHONPATH"] = HOME

    running = Project(lab, "running")
    close_gate(lab.head)
    running.submit("--where", "jobs>8", "--where", "replicate<=2")
    wait_at_gate(lab.head)
    lab.join("older", older)
    wait_for(lambda: running.status() and "Not using node older" in running.log(), "its naming")
    open_gates(lab.head)
    assert running.wait_for_end() == "SUCCEEDED", running.log()
    assert [record["host"] for record in journal(running.results)] == ["head", "head"]

    project = Project(lab, "unfit")
    project.submit("--set", "solvers=[{name: cbc, executable: /tmp/none/cbc}]")
    assert project.wait_for_end() == "FAILED"
    assert re.search(r"node older .*it has batchlab 0\.0\.1", project.log())
    assert re.search(r"node head .*/tmp/none/cbc", project.log())
    assert journal(project.results) == []
