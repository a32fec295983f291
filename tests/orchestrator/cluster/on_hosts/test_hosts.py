import pytest

from tests.orchestrator.cluster.on_hosts.hosts import PYTHON, Network

pytestmark = pytest.mark.cluster


def test_an_attempt_on_an_address_without_a_route_is_counted(tmp_path):
    with Network(tmp_path) as network:
        here = network.add("here")
        there = network.add("there")
        look = f"import socket; socket.socket(type=socket.SOCK_DGRAM).connect(({there.ip!r}, 9))"
        here.run(PYTHON, "-c", look)
        assert here.attempts_to_leave() == 0
        here.configure("ip route flush dev eth0")
        here.run(PYTHON, "-c", look, expect=1)
        assert here.attempts_to_leave() == 1
