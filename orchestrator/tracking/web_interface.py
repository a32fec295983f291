"""MLflow's web interface, served on loopback from this very process, so none is left behind."""

import errno
import json
import os
import socket
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from batchlab.basics.errors import BatchlabError, InputError

from .backends.sqlite_file import prepare
from .failures import explain
from .uris import ARTIFACTS, OFFLINE, redacted, sqlite_path

HOST = "127.0.0.1"

# A script and no redirect: only the browser sees whether the address names a page. The two
# settings keep the pages for GenAI away, and a chat panel from covering a quarter of the table.
_FIRST_SCRIPT = """<script>
location.hash || location.replace(%s);
localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] = "true";
</script>"""


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        taken = error.errno == errno.EADDRINUSE
        reason = "is taken, perhaps by another `batchlab ui`" if taken else "cannot be opened"
        raise InputError(
            f"Port {port} {reason}. Choose another with --port N, or any free one with --port 0."
        ) from None


def serve(
    listener: socket.socket, uri: str, results: Path, landing: str, on_ready: Callable[[], None]
) -> None:
    """Serve until SIGINT or SIGTERM. The bare address leads to the page `landing`."""
    import uvicorn

    app = _application(uri, results, landing)
    config = uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=1)
    on_ready()
    uvicorn.Server(config).run([listener])


def _application(uri: str, results: Path, landing: str) -> Any:
    """Set up as `mlflow server` sets up its workers, less the job runner's processes."""
    database = sqlite_path(uri)
    home = database.parent if database else results.absolute()
    artifacts = (home / ARTIFACTS).as_uri()
    os.environ.update(OFFLINE)
    os.environ.update(
        MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false",
        MLFLOW_LOGGING_LEVEL="CRITICAL",  # opening any artifact logs an "error" that is none
        _MLFLOW_SGI_NAME="uvicorn",
        _MLFLOW_SERVER_FILE_STORE=uri,
        _MLFLOW_SERVER_REGISTRY_STORE=uri,
        _MLFLOW_SERVER_ARTIFACT_ROOT=artifacts,
    )
    warnings.simplefilter("ignore")  # they concern MLflow's use of its libraries, not the user
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app
    from mlflow.server.handlers import initialize_backend_stores

    try:
        if database:
            prepare(database)
        initialize_backend_stores(uri, uri, artifacts)
    except Exception as error:
        raise BatchlabError(f"MLflow cannot open {redacted(uri)}: {explain(error, uri)}.") from None

    script = _FIRST_SCRIPT % json.dumps(landing)
    index = Path(str(pages.static_folder), "index.html").read_text(encoding="utf-8")
    pages.view_functions["serve"] = lambda: index.replace("<head>", "<head>" + script, 1)
    return app
