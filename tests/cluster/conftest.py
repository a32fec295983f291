import pytest

from tests.cluster.grid import makespans, write_grid
from tests.cluster.hosts import Network


@pytest.fixture(scope="session")
def local_makespans(tmp_path_factory):
    with Network(tmp_path_factory.mktemp("local")) as network:
        laptop = network.add("laptop")
        write_grid(laptop.home, "/tmp")
        laptop.batchlab("run", "grid.yaml", "--no-tracking")
        assert laptop.attempts_to_leave() == 0
        return makespans(laptop.home / "results" / "grid")
