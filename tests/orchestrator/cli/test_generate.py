from batchlab.models.files.instance_files import find_sources
from tests.commands import batchlab

SPEC = """
instances:
  generate:
    jobs: [5, 50]
    capacity: 10
    processing: {p1: [1, 9]}
    size: {s1: [1, B]}
    replicates: 2
    seed: 1
models: [flow, milp1+]
time_limit: 10
"""


def test_generate_writes_each_chosen_instance_once_and_keeps_other_files(tmp_path):
    (tmp_path / "grid.yaml").write_text(SPEC)
    command = "generate", "grid.yaml", "out", "--where", "jobs<=5"
    assert "Wrote 2 instance files" in batchlab(*command, cwd=tmp_path).stdout
    found = find_sources(tmp_path / "out")
    assert [(s.jobs, s.type, s.replicate) for s in found] == [(5, "p1s1", 1), (5, "p1s1", 2)]
    refused = batchlab(*command, "--set", "instances.generate.seed=2", cwd=tmp_path, expect=2)
    assert "--overwrite" in refused.stderr
    assert find_sources(tmp_path / "out") == found
