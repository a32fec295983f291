import pytest

from tests.orchestrator.cluster.on_hosts.grid import makespans, write_grid
from tests.orchestrator.cluster.on_hosts.hosts import BATCHLAB, Network, wait_for


@pytest.fixture(scope="session")
def local_makespans(tmp_path_factory):
    """From a local run, whose Ray must keep to itself as a cluster's does."""
    with Network(tmp_path_factory.mktemp("local")) as network:
        laptop = network.add("laptop")
        write_grid(laptop.home, "/tmp")
        (laptop.tmp / "gate").touch()
        run = laptop.start(*BATCHLAB, "run", "grid.yaml", "--no-tracking", log="run.log")
        waiting = laptop.tmp / "waiting-laptop"
        wait_for(lambda: waiting.exists() or run.poll() is not None, "the local run")
        assert run.poll() is None, (laptop.tmp / "run.log").read_text()
        (token,) = laptop.tmp.glob("bl-*/token")
        assert (token.stat().st_mode & 0o777, token.parent.stat().st_mode & 0o777) == (0o600, 0o700)
        (laptop.tmp / "gate").unlink()
        assert run.wait(300) == 0, (laptop.tmp / "run.log").read_text()
        assert laptop.attempts_to_leave() == 0
        return makespans(laptop.home / "results" / "grid")
