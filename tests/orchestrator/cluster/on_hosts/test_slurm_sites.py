"""Sites that cap memory, and whose nodes have hardware threads. None has cgroups."""

import re
from itertools import count

import pytest

from tests.orchestrator.cluster.on_hosts.grid import journal
from tests.orchestrator.cluster.on_hosts.hosts import PYTHON, Network, wait_for
from tests.orchestrator.cluster.on_hosts.project import Project
from tests.orchestrator.cluster.on_hosts.slurm import Slurm

pytestmark = pytest.mark.cluster

NODES = """
NodeName=node1 Sockets=1 CoresPerSocket=1 ThreadsPerCore=2 RealMemory=6000
NodeName=node2 Sockets=1 CoresPerSocket=1 ThreadsPerCore=2 RealMemory=5000
"""
CAPPED = f"""
SelectTypeParameters=CR_Core_Memory
DefMemPerNode=300
MaxMemPerNode=4000
PrivateData=nodes
{NODES}
PartitionName=main Nodes=ALL Default=YES MaxTime=60 MaxNodes=1
PartitionName=roomy Nodes=ALL MaxMemPerNode=64000
PartitionName=tight Nodes=ALL MaxMemPerNode=1000 Hidden=YES
PartitionName=percpu Nodes=ALL MaxMemPerCPU=2000
PartitionName=roomycpu Nodes=ALL MaxMemPerCPU=32000
"""
MEMORY_NOT_SHARED_OUT = f"""
SelectTypeParameters=CR_Core
{NODES}
PartitionName=main Nodes=ALL Default=YES
"""
HIDDEN_CAP = f"""
SelectTypeParameters=CR_Core_Memory
PrivateData=partitions
{NODES}
PartitionName=main Nodes=ALL Default=YES MaxMemPerNode=4000
"""
ONE_TASK = "--where", "jobs<6"
_numbers = count()


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with Network(tmp_path_factory.mktemp("capped"), shared=True) as network:
        yield Slurm(network, CAPPED)


@pytest.fixture
def project(capped):
    yield Project(capped, f"project{next(_numbers)}")
    capped.clear()


def announced(project):
    return sorted(re.findall(r"node\d: \d+ CPU.*", project.log()))


@pytest.mark.parametrize(
    ("options", "asked", "said"),
    [
        ("", "--mem=4000M", "main allows 4000M of memory for each node (MaxMemPerNode)"),
        ("--cpus 2", "--mem=4000M", "each task gets 1.47 GB"),  # (4000 - 700) MiB × 0.85 / 2
        ("--partition tight", "--mem=1000M", "2 CPUs, each task would get 223 MB"),
        ("--partition tight,roomy", "--mem=0", ""),
        ("--partition roomycpu", "--mem=0", ""),
        ("--sbatch partition=percpu", "--mem-per-cpu=2000M", "2000M of memory for each CPU"),
        ("--partition percpu --cpus 2", "--mem=4000M", "each task gets 1.47 GB"),
    ],
)
def test_the_default_memory_gives_way_to_a_cap_and_the_job_starts(project, options, asked, said):
    notes = project.submit(*ONE_TASK, *options.split())
    assert re.findall(r"--mem\S+", (project.results / "slurm.sh").read_text()) == [asked]
    assert said in notes if said else "MaxMem" not in notes
    wait_for(lambda: project.slurm.field(project.job, "JobState") != "PENDING", "a start", 30)
    project.slurm.login.run("scancel", "--signal=KILL", "--full", project.job, expect=None)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--memory 5G", "cannot give this job 5120M. Ask for at most 4000M"),
        ("--cpus 2 --sbatch mem-per-cpu=3G", "6144M on a node. Ask for at most 4000M"),
        ("--cpus 2 --set memory_limit=3GB", "2 task(s) with a memory_limit of 3 GB do not fit"),
        ("--partition percpu --cpus 1 --memory 5G", "(MaxMemPerCPU), and cannot give"),
        ("--partition percpu --sbatch mem-per-cpu=2500", "Ask for at most 2000M"),
        ("--sbatch mem-per-cpu=2500", "(MaxMemPerLimit), so it was cancelled"),
        ("--time 2h", "lower --time"),
    ],
)
def test_what_a_site_cannot_give_is_refused_with_the_reason(project, options, said):
    done = project.batchlab("submit", "grid.yaml", "--slurm", *options.split(), expect=2)
    assert said in done.stderr
    assert not project.slurm.login.run("squeue", "--all", "-h").stdout


def test_status_says_why_a_job_will_never_start(project):
    project.submit(*ONE_TASK, "--time", "2h", "--sbatch", "hold")
    project.slurm.login.run("scontrol", "release", project.job)
    wait_for(lambda: project.slurm.field(project.job, "Reason") == "PartitionTimeLimit", "a reason")
    assert "lower --time" in project.batchlab("status", "results/grid").stdout


def test_cpus_that_slurm_adds_for_memory_run_no_tasks(project):
    notes = project.submit(*ONE_TASK, "--cpus", 1, SBATCH_PARTITION="percpu")
    assert "reserve 2 CPUs on each node, of which tasks use 1. With --memory 2000M" in notes
    project.finish()
    assert project.slurm.field(project.job, "NumCPUs") == "2"
    assert [line.partition(": ")[2] for line in announced(project)] == ["1 CPU(s), 2.4 GB"]
    (record,) = journal(project.results)
    assert record["memory_limit"] == pytest.approx(2e9, rel=0.001)


def test_whole_nodes_have_a_worker_for_each_core_and_each_its_own_memory(project):
    project.submit(*ONE_TASK, "--nodes", 2, "--partition", "roomy", SLURM_HINT="nomultithread")
    project.finish()
    # 6000 MiB less 700 for Ray's head, and 5000 less 200
    assert announced(project) == ["node1: 1 CPU(s), 5.6 GB", "node2: 1 CPU(s), 5.0 GB"]


@pytest.mark.parametrize(
    ("option", "cpus"), [("--hint=nomultithread", 1), ("--threads-per-core=1", 1), ("-J=all", 2)]
)
def test_a_local_run_in_the_users_own_job_keeps_to_it(project, option, cpus):
    code = (
        "from batchlab.orchestrator.execution.slurm_grant import *\n"
        "print(granted_cpus(), granted_memory() >> 20)"
    )
    (project.folder / "job.sh").write_text(f"#!/bin/sh\nsrun -n1 {PYTHON} -c '{code}' > granted")
    whole = "-p", "roomy", "-w", "node2", "--exclusive", "--mem=0", "--parsable"
    job = project.slurm.login.run("sbatch", *whole, option, "job.sh", cwd=project.cwd).stdout
    assert project.slurm.wait_for_end(job.strip()) == "COMPLETED"
    assert (project.folder / "granted").read_text() == f"{cpus} 5000\n"


def test_a_job_over_a_cap_that_the_site_hides_is_taken_back(tmp_path):
    with Network(tmp_path, shared=True) as network:
        project = Project(Slurm(network, HIDDEN_CAP), "hidden")
        done = project.batchlab("submit", "grid.yaml", "--slurm", expect=2)
        assert "more memory than the partition allows: lower --memory" in done.stderr


def test_where_memory_is_not_shared_out_a_node_has_what_the_site_says(tmp_path):
    with Network(tmp_path, shared=True) as network:
        project = Project(Slurm(network, MEMORY_NOT_SHARED_OUT), "unshared")
        project.submit(*ONE_TASK, "--sbatch", "threads-per-core=1", "--sbatch", "nodelist=node1")
        project.finish()
        assert announced(project) == ["node1: 1 CPU(s), 5.6 GB"]
