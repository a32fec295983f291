import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.pop("COLUMNS", None)  # which readline sets for the workers of pytest-xdist
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def authors_instances():
    folder = Path(__file__).resolve().parents[2] / "shared" / "instances" / "trindade2021"
    if not folder.is_dir():
        pytest.skip("the authors' instances are not beside the checkout")
    return folder
