import pytest

from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import load_spec

SPEC = """\
instances:
  generate:
    jobs: [10, 50]
    capacity: 10
    processing: {p1: [1, 10]}
    size:
      s1: [1, B]
      s2: [0.2B, 0.4B]
    replicates: 2
models: [flow, milp1+]
time_limit: 60
"""


@pytest.fixture
def spec_text():
    return SPEC


@pytest.fixture
def tasks(tmp_path, monkeypatch):
    """The tasks of a small spec in `specs/grid.yaml`, with `old` replaced by `new`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "specs").mkdir()

    def expanded(old="", new="", *, text=SPEC, add="", sets=(), where=(), instances=None):
        if old:
            assert old in text
            text = text.replace(old, new)
        data = text if isinstance(text, bytes) else (text + add).encode()
        (tmp_path / "specs" / "grid.yaml").write_bytes(data)
        return expand(load_spec("specs/grid.yaml", sets, instances), where)

    return expanded
