import pytest

from batchlab.execution.sandbox import Sandbox


@pytest.fixture(scope="package")
def sandbox():
    with Sandbox() as box:
        yield box
