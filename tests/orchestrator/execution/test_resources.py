import os

from batchlab.orchestrator.execution import resources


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
