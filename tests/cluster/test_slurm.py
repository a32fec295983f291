import re
from pathlib import Path

import pytest

from tests.cluster.grid import EARLY, TASKS, files_holding, journal, makespans, write_grid
from tests.cluster.hosts import HOME, PROJECT, SHARED, Network, wait_for
from tests.cluster.slurm import Slurm

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Network(tmp_path_factory.mktemp("slurm"), shared=True) as network:
        yield Slurm(network)


@pytest.fixture
def slurm(cluster):
    yield cluster
    cluster.login.run("scancel", "--user=root")
    wait_for(lambda: not cluster.login.run("squeue", "-h").stdout, "an empty queue")
    assert [node.attempts_to_leave() for node in cluster.nodes] == [0, 0]


class Project:
    """A user's folder on the shared file system, with the gate closed."""

    def __init__(self, slurm, name):
        self.slurm, self.cwd = slurm, Path(SHARED, name)
        self.folder = slurm.shared / name
        self.results = self.folder / "results" / "grid"
        write_grid(self.folder, self.cwd)
        (self.folder / "gate").touch()

    def batchlab(self, *arguments, **options):
        return self.slurm.login.batchlab(*arguments, cwd=self.cwd, **options)

    def submit(self, *options):
        answer = self.batchlab("submit", "grid.yaml", "--slurm", *options).stdout
        self.job = re.search(r"Slurm job (\d+)", answer)[1]

    def wait_at_gate(self, *nodes):
        for mark in self.folder.glob("waiting-*"):
            mark.unlink()

        def all_waiting():
            assert self.slurm.field(self.job, "JobState") != "FAILED", self.log()
            return all((self.folder / f"waiting-{node}").exists() for node in nodes)

        wait_for(all_waiting, f"tasks on {nodes}")

    def finish(self):
        (self.folder / "gate").unlink()
        assert self.slurm.wait_for_end(self.job) == "COMPLETED", self.log()

    def log(self):
        return (self.results / "slurm.log").read_text()


def test_a_grid_runs_on_both_nodes_beside_a_job_that_is_cancelled(slurm, local_makespans):
    ours = Project(slurm, """it's "a" $HOME; `touch x` 100%j #1""")
    ours.submit("--nodes", 2, "--cpus", 1, "--memory", "2G", "--sbatch", "hold")
    assert "PENDING (JobHeldUser)" in ours.batchlab("status", "results/grid").stdout
    again = ours.batchlab("submit", "grid.yaml", "--slurm", expect=2)
    assert f"Slurm job {ours.job} is still at work" in again.stderr
    for name in "grid.yaml", "gated.py":
        (ours.folder / name).write_text("edited while the job is pending")
    slurm.login.run("scontrol", "release", ours.job)
    other = Project(slurm, r"back\slash %j")
    other.submit("--nodes", 2, "--cpus", 1, "--memory", "2G")
    for project in ours, other:
        project.wait_at_gate("node1", "node2")
    tokens = {path.read_text() for path in slurm.nodes[1].tmp.glob("bl-*/token")}
    assert len(tokens) == 2
    assert {path.stat().st_mode & 0o777 for path in slurm.nodes[0].tmp.glob("bl-*")} == {0o700}
    assert not any(token in node.processes() for token in tokens for node in slurm.nodes)
    status = ours.batchlab("status", "results/grid").stdout
    assert f"{EARLY} of {TASKS} tasks done" in status
    assert "RUNNING on node[1-2]" in status

    other.batchlab("cancel", "results/grid")
    assert slurm.wait_for_end(other.job) == "CANCELLED"
    ours.finish()

    assert makespans(ours.results) == local_makespans
    records = journal(ours.results)
    assert {record["host"] for record in records} == {"node1", "node2"}
    assert all(2**30 < record["memory_limit"] < 2 * 2**30 for record in records)
    assert f"home is {HOME}\n" in (ours.results / records[0]["log_file"]).read_text()
    assert sorted(re.findall(r"node\d: \d+ CPU", ours.log())) == ["node1: 1 CPU", "node2: 1 CPU"]
    assert "again" not in ours.log()
    assert len(makespans(other.results)) == EARLY
    assert slurm.field(other.job, "Restarts") == "0"
    assert "Traceback" not in other.log()
    assert not list(slurm.shared.rglob("mlflow.db"))
    assert not [path for token in tokens for path in files_holding(token, slurm.shared)]
    for node in slurm.nodes:
        wait_for(lambda n=node: not re.search("ray|-m batchlab", n.processes()), "an idle node", 30)
        assert not [*node.tmp.glob("bl-*"), *node.tmp.glob("batchlab-*")]


def test_a_job_requeues_at_its_time_and_on_preemption_and_records_each_task_once(
    slurm, local_makespans
):
    project = Project(slurm, "requeued")
    project.submit("--nodes", 2, "--cpus", 1, "--time", "1h")
    project.wait_at_gate("node1", "node2")
    slurm.login.run("scontrol", "update", f"JobId={project.job}", "EndTime=now+89")
    slurm.release(project.job)
    assert f"time is nearly over, with {TASKS - EARLY} task(s) left" in project.log()

    project.wait_at_gate("node1", "node2")
    slurm.login.run("sbatch", "-p", "urgent", "-N2", "--exclusive", "--wrap", "true")
    slurm.release(project.job)
    assert "being pre-empted" in project.log()

    project.finish()
    assert slurm.field(project.job, "Restarts") == "2"
    assert makespans(project.results) == local_makespans
    assert "nothing was submitted" in project.batchlab("submit", "grid.yaml", "--slurm").stdout


def test_a_job_in_which_no_task_finishes_fails_and_does_not_requeue(slurm):
    project = Project(slurm, "stuck")
    project.submit("--where", "jobs>8", "--sbatch", "nodelist=node1")
    project.wait_at_gate("node1")
    slurm.login.run("scancel", "--batch", "--signal=USR1", project.job)
    assert slurm.wait_for_end(project.job) == "FAILED"
    assert "Raise --time" in project.log()
    assert journal(project.results) == []


def test_a_node_that_cannot_start_fails_the_job_with_a_clear_log(slurm):
    project, package = Project(slurm, "broken"), PROJECT / "batchlab" / "cluster"
    slurm.nodes[1].run("mount", "-t", "tmpfs", "none", package)
    try:
        project.submit("--nodes", 2)
        assert slurm.wait_for_end(project.job) == "FAILED"
    finally:
        slurm.nodes[1].run("umount", package)
    for words in "No module named", "node2", "Ray did not start on every node":
        assert words in project.log()
    assert "FAILED" in project.batchlab("status", "results/grid", expect=None).stdout


def test_a_job_whose_nodes_are_too_small_for_a_task_fails_at_once(slurm):
    project = Project(slurm, "small")
    project.submit("--set", "threads=3")
    assert slurm.wait_for_end(project.job) == "FAILED"
    assert "needs 3 threads" in project.log()


def test_what_sbatch_refuses_is_reported_in_its_words(slurm):
    project = Project(slurm, "refused")
    done = project.batchlab("submit", "grid.yaml", "--slurm", "--partition", "a b", expect=1)
    assert "invalid partition specified: a b" in done.stderr
