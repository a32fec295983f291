import re

import pytest

from tests.orchestrator.cluster.on_hosts.grid import (
    EARLY,
    TASKS,
    files_holding,
    journal,
    makespans,
)
from tests.orchestrator.cluster.on_hosts.hosts import (
    HOME,
    PACKAGE,
    Network,
    wait_for,
)
from tests.orchestrator.cluster.on_hosts.project import Project
from tests.orchestrator.cluster.on_hosts.slurm import Slurm

pytestmark = pytest.mark.cluster

FILTERS = {
    "SQUEUE_PARTITION": "urgent", "SQUEUE_USERS": "daemon", "SQUEUE_NAMES": "other",
    "SCANCEL_PARTITION": "urgent", "SCANCEL_STATE": "PENDING",
}  # fmt: skip
SHELL = {
    "SBATCH_ACCOUNT": "wrong", "SBATCH_PARTITION": "urgent", "SBATCH_TIMELIMIT": "5",
    "SBATCH_OUTPUT": "/dev/null", "SBATCH_ERROR": "/dev/null", "SBATCH_ARRAY_INX": "1-3",
    "SBATCH_MEM_PER_NODE": "100", "SLURM_LABELIO": "1",
}  # fmt: skip
OUTER_JOB = {
    "SLURM_JOB_ID": "999", "SLURM_CPUS_PER_TASK": "1", "SLURM_MEM_PER_CPU": "100",
    "SLURM_NTASKS": "7", "SLURM_CPU_BIND": "mask_cpu:0x100", "SRUN_CPUS_PER_TASK": "9",
}  # fmt: skip
HUNGRY = """
import time

def build(instance):
    held = bytearray(b"x") * 700_000_000
    time.sleep(0.5)
    return [[job] for job in instance.expand()]
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Network(tmp_path_factory.mktemp("slurm"), shared=True) as network:
        yield Slurm(network)


@pytest.fixture
def slurm(cluster):
    yield cluster
    cluster.clear()


def test_a_grid_runs_on_both_nodes_beside_a_job_that_is_cancelled(slurm, local_makespans):
    ours = Project(slurm, """it's "a" $HOME; `touch x` 100%j #1""")
    ours.submit("--nodes", 2, "--cpus", 1, "--memory", "2G", "--sbatch", "hold")
    assert "PENDING (JobHeldUser)" in ours.batchlab("status", "results/grid", **FILTERS).stdout
    again = ours.batchlab("submit", "grid.yaml", "--slurm", expect=2, **FILTERS)
    assert f"Slurm job {ours.job} is still at work" in again.stderr
    for name in "grid.yaml", "gated.py":
        (ours.folder / name).write_text("edited while the job is pending")
    slurm.login.run("scontrol", "release", ours.job)
    other = Project(slurm, r"back\slash %j")
    other.submit("--nodes", 2, "--cpus", 1, "--memory", "2G", root=True)
    for project in ours, other:
        project.wait_at_gate("node1", "node2")
    tokens = {path.read_text() for path in slurm.nodes[1].tmp.glob("bl-*/token")}
    assert len(tokens) == 2
    assert {path.stat().st_mode & 0o777 for path in slurm.nodes[0].tmp.glob("bl-*")} == {0o700}
    assert not any(token in node.processes() for token in tokens for node in slurm.nodes)
    status = ours.batchlab("status", "results/grid").stdout
    assert f"{EARLY} of {TASKS} tasks done" in status
    assert "RUNNING on node[1-2]" in status

    other.batchlab("cancel", "results/grid", root=True, **FILTERS)
    assert slurm.wait_for_end(other.job) == "CANCELLED"
    ours.finish()

    assert makespans(ours.results) == local_makespans
    records = journal(ours.results)
    assert {record["host"] for record in records} == {"node1", "node2"}
    assert all(2**30 < record["memory_limit"] < 2 * 2**30 for record in records)
    assert f"home is {HOME}\n" in (ours.results / records[0]["log_file"]).read_text()
    assert sorted(re.findall(r"node\d: \d+ CPU", ours.log())) == ["node1: 1 CPU", "node2: 1 CPU"]
    assert "Trying" not in ours.log()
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
    project = Project(slurm, "broken")
    package = f"{PACKAGE}/orchestrator/cluster"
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


def test_flags_beat_the_shell_and_an_outer_job_and_whole_nodes_bring_their_memory(slurm):
    project = Project(slurm, "shell")
    flags = "--account", "ours", "--partition", "main", "--time", "2h", "--where", "jobs<6"
    project.submit(*flags, "--nodes", 2, "--memory", "0", **SHELL, **OUTER_JOB)
    fields = "Account", "Partition", "TimeLimit"
    assert [slurm.field(project.job, name) for name in fields] == ["ours", "main", "02:00:00"]
    project.finish()
    assert sorted(re.findall(r"node\d: \d+ CPU", project.log())) == ["node1: 2 CPU", "node2: 2 CPU"]
    (record,) = journal(project.results)
    assert (record["status"], record["memory_limit"] > 10**9) == ("optimal", True)


def test_a_tiny_share_records_nothing_and_more_memory_runs_again_what_hit_the_limit(slurm):
    project = Project(slurm, "memory")
    (project.folder / "gated.py").write_text(HUNGRY)
    project.submit("--where", "jobs<6", "--sbatch", "mem-per-cpu=256")
    assert slurm.wait_for_end(project.job) == "FAILED"
    assert "each task would get 114 MB" in project.log()
    assert journal(project.results) == []

    small = "--where", "jobs<6", "--cpus", 1, "--memory", "1200"
    project.submit(*small)
    assert slurm.wait_for_end(project.job) == "COMPLETED", project.log()
    assert (
        "nothing was submitted" in project.batchlab("submit", "grid.yaml", "--slurm", *small).stdout
    )
    for name in "grid.yaml", "gated.py", "jobs.csv":
        (project.folder / name).unlink()
    project.submit("--cpus", 1, spec="results/grid")
    project.finish()
    assert [record["status"] for record in journal(project.results)] == ["memory_limit", "feasible"]


def test_what_sbatch_refuses_is_reported_in_its_words(slurm):
    project = Project(slurm, "refused")
    done = project.batchlab("submit", "grid.yaml", "--slurm", "--partition", "a b", expect=1)
    assert "invalid partition specified: a b" in done.stderr
