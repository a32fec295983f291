import pytest

from batchlab.orchestrator.execution.sandbox.supervisor import Sandbox


@pytest.fixture(scope="package")
def sandbox():
    with Sandbox() as box:
        yield box
