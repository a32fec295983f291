import os
import uuid
from unittest import mock

import pytest

from batchlab.orchestrator.tracking.uris import sqlite_uri


@pytest.fixture(autouse=True)
def own_environment():
    """A mirror sets MLflow's variables, as it may in its own process; here they must not last."""
    with mock.patch.dict(os.environ):
        os.environ.pop("MLFLOW_TRACKING_URI", None)
        yield


@pytest.fixture
def folder(tmp_path):
    """Named anew each time, since tests share a server."""
    return tmp_path / "results" / f"grid-{uuid.uuid4().hex[:6]}"


@pytest.fixture
def uri(folder):
    return sqlite_uri(folder.parent / "mlflow.db")


@pytest.fixture(params=["tables", "client"])
def either_backend(request, monkeypatch):
    if request.param == "client":
        monkeypatch.setattr(
            "batchlab.orchestrator.tracking.backends.choice.TESTED_SCHEMA", "another"
        )


@pytest.fixture
def plain_report(monkeypatch):
    """For mirrors in the test's own process: drawing the plots takes most of their time."""
    monkeypatch.setattr(
        "batchlab.orchestrator.tracking.content.summaries.html_page", lambda _: "<p>report"
    )
