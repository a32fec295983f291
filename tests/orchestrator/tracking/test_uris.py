from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import make_url

from batchlab.basics.errors import InputError
from batchlab.orchestrator.tracking.content.runs import digest_of
from batchlab.orchestrator.tracking.failures import explain
from batchlab.orchestrator.tracking.mirror.one_writer import OneWriter
from batchlab.orchestrator.tracking.uris import (
    check_uri,
    default_uri,
    redacted,
    sqlite_path,
    sqlite_uri,
)


def test_the_store_is_the_variable_or_else_the_results_folder(monkeypatch):
    assert default_uri(Path("/data/results")) == "sqlite:////data/results/mlflow.db"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "http://localhost:5000")
    assert default_uri(Path("/data/results")) == "http://localhost:5000"


@given(st.text("ab ?%#@:;&=é241F", min_size=1))
def test_any_folder_name_survives_the_uri(name):
    path = Path("/", name, "mlflow.db")
    assert sqlite_path(sqlite_uri(path)) == path == Path(make_url(sqlite_uri(path)).database)


@pytest.mark.parametrize(
    "uri",
    [
        "http://ann:hunter2@localhost:5000",
        "http://ann:a@b/hunter2@localhost",
        "ann:hunter2@localhost:5000",
        "postgresql://localhost/db?password=hunter2",
    ],
)
def test_a_password_is_never_shown(uri):
    assert "localhost" in redacted(uri)
    assert "hunter2" not in redacted(uri) + explain(ValueError(f"cannot reach {uri}/api"), uri)


@pytest.mark.parametrize(
    "uri", ["mlruns", "localhost:5000", "file:///tmp/mlruns", "sqlite://x.db", "sqlite:///:memory:"]
)
def test_a_uri_that_names_no_store_is_refused_with_examples(uri):
    with pytest.raises(InputError, match="sqlite:///results"):
        check_uri(uri)


def test_each_store_has_one_lock_whatever_the_password(tmp_path):
    server = "http://ada:{}@localhost:5000/" + "long/" * 20 + "{}"
    for password, store in ("one", "a"), ("two", "a"), ("one", "b"):
        with OneWriter(tmp_path, server.format(password, store)).turn(lambda: None):
            pass
    names = {f".mlflow-{digest_of(server.replace('ada:{}', '***').format(x))[:8]}" for x in "ab"}
    assert {path.stem for path in tmp_path.glob("*.note")} == names
