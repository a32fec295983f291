import os

import pytest

from batchlab.orchestrator.execution import resources, slurm_grant


def test_cpus_follow_the_affinity():
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(before)})
    try:
        assert resources.usable_cpus() == 1
    finally:
        os.sched_setaffinity(0, before)


def test_cpus_and_memory_follow_slurm(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "300")
    assert (resources.usable_cpus(), resources.usable_memory()) == (1, 300 * 2**20)


@pytest.mark.parametrize(
    ("counts", "nodes", "node", "cpus"),
    [("8(x2),4", 3, 1, 8), ("8(x2),4", 3, 2, 4), ("4,8(x2)", 1, 0, 8), ("32", 1, 0, 16)],
)
def test_a_step_has_the_jobs_cpus_on_its_node(monkeypatch, counts, nodes, node, cpus):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "16")
    monkeypatch.setenv("SLURM_JOB_CPUS_PER_NODE", counts)
    monkeypatch.setenv("SLURM_NNODES", str(nodes))
    monkeypatch.setenv("SLURM_NODEID", str(node))
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    assert slurm_grant.granted_cpus() == cpus
    assert slurm_grant.granted_memory() == cpus * 100 * 2**20


def test_cpus_and_memory_follow_the_cgroup(monkeypatch, tmp_path):
    files = {
        "cpu.max": "150000 100000",
        "memory.max": "123456789",
        "cpu/cpu.cfs_quota_us": "150000",
        "cpu/cpu.cfs_period_us": "100000",
        "memory/memory.limit_in_bytes": "123456789",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    assert (resources.usable_cpus(), resources.usable_memory()) == (1, 123456789)
