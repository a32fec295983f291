"""Where MLflow's store is, and how to speak of it. Importing this does not load MLflow."""

import os
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from batchlab.basics.errors import InputError

DATABASE = "mlflow.db"
ARTIFACTS = "mlflow-artifacts"
_SQLITE = re.compile(r"sqlite(?:\+pysqlite)?:///([^?]+)")
_USER = re.compile(r"(?:(?<=://)|^(?!.*://)).*@", re.DOTALL)

# MLflow reads these as it is imported. Without them it reports usage and fetches a catalogue.
OFFLINE = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
}


def default_uri(results: Path) -> str:
    """`MLFLOW_TRACKING_URI`, else the database in the results folder."""
    return os.environ.get("MLFLOW_TRACKING_URI", "").strip() or sqlite_uri(results / DATABASE)


def results_folder(experiment: Path) -> Path:
    return Path(os.path.abspath(experiment)).parent


def sqlite_uri(path: Path) -> str:
    return "sqlite:///" + os.path.abspath(path).replace("%", "%25").replace("?", "%3F")


def sqlite_path(uri: str) -> Path | None:
    """The database file, or None for a store of another kind."""
    match = _SQLITE.match(uri)
    return Path(os.path.abspath(unquote(match[1]))) if match else None


def check_uri(uri: str) -> None:
    """MLflow takes anything without a scheme for a folder, as its file store, and refuses that."""
    scheme, separator, rest = uri.partition("://")
    if scheme.startswith("sqlite"):
        path = sqlite_path(uri)
        usable = path is not None and path.name != ":memory:"
    else:
        usable = uri == "databricks" or bool(separator and rest and scheme != "file")
    if not usable:
        raise InputError(
            f"The tracking URI {redacted(uri)!r} names no MLflow store. Give a server, such as "
            "http://localhost:5000, or a database, such as sqlite:///results/mlflow.db"
        )


def is_server(uri: str) -> bool:
    return uri.lower().startswith(("http://", "https://"))


def user_name(uri: str) -> str:
    """That of a server's URI. A user part without a password may be a token, and is not given."""
    parts = urlsplit(uri)
    return unquote(parts.username or "") if parts.password else ""


def web_address(uri: str) -> str:
    return _USER.sub("", uri).partition("?")[0].rstrip("/") + "/"


def redacted(uri: str) -> str:
    """The URI without the two places where a password can be: the user part and the query."""
    if sqlite_path(uri):
        return uri
    return _USER.sub("***@", uri).partition("?")[0]


def without_secrets(text: str, uri: str) -> str:
    """A library's message about `uri`, made safe to print."""
    text = text.replace(uri, redacted(uri))
    user = _USER.search(uri)
    if user and not sqlite_path(uri):
        login = user[0].removesuffix("@")
        password = login.split(":", 1)[-1]  # or all of it, which may be a token
        for secret in filter(None, (password, unquote(password))):
            text = text.replace(secret, "***")
    return text
