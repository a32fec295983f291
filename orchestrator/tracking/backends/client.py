"""Writes runs through MLflow's client: to a server, or to a database of any other schema.

A run takes several requests, and any of them may fail, or land after it has timed out. The last
one ends the run, so a run that is still RUNNING is half-written, and the mirror replaces it.
"""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any, TypeVar

from ..content.runs import DIGEST, KIND, UID, MlflowRun, digest_of
from ..uris import ARTIFACTS, OFFLINE, is_server, user_name
from .interface import NameTakenError, NotAllowedError, StoredExperiment, StoredRun

_PAGE = 1000
_REQUESTS_AT_ONCE = 4
_TIMEOUT_SECONDS = 20
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
T = TypeVar("T")


class ClientBackend:
    """A `Backend` for any store that MLflow can open."""

    def __init__(self, uri: str, uid: str, results: Path) -> None:
        os.environ.update(OFFLINE)
        # The client's own retries would create a run twice, and hold on for minutes.
        os.environ["MLFLOW_HTTP_REQUEST_MAX_RETRIES"] = "0"
        os.environ["MLFLOW_ENABLE_ASYNC_LOGGING"] = "false"
        os.environ["MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT"] = "true"
        os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", str(_TIMEOUT_SECONDS))
        self._threads = _REQUESTS_AT_ONCE
        if uri.startswith("sqlite"):  # one writer, and no hold on a file that was moved away
            self._threads = 1
            os.environ["MLFLOW_SQLALCHEMYSTORE_POOLCLASS"] = "NullPool"
        import mlflow

        mlflow.set_tracking_uri(uri)  # uploads look the server up there, not in the client
        self._client = mlflow.MlflowClient(uri)
        self._uid = uid
        self.account = _account(uri)
        # A server has a place for artifacts. A bare database would use ./mlruns.
        self._artifacts = results / ARTIFACTS / uid if uri.startswith(_DATABASES) else None

    def journals_experiments(self) -> list[StoredExperiment]:
        from mlflow.entities import ViewType

        found = self._client.search_experiments(
            ViewType.ALL, _PAGE, f"tags.`{UID}` = '{self._uid}'", ["creation_time"]
        )
        return list(map(_stored, found))

    def experiment_named(self, name: str) -> StoredExperiment | None:
        with _refusals(f"read the experiment {name!r}"):
            found = self._client.get_experiment_by_name(name)
        return _stored(found) if found else None

    def create_experiment(self, name: str, tags: dict[str, str]) -> str:
        place = self._artifacts.as_uri() if self._artifacts else None
        with _refusals(f"create the experiment {name!r}"):
            return self._client.create_experiment(name, place, tags)

    def rename_experiment(self, experiment: str, name: str) -> None:
        if self.experiment_named(name):  # MLflow has no error of its own for this
            raise NameTakenError(f"an experiment is already named {name!r}")
        with _refusals(f"rename experiment {experiment}"):
            self._client.rename_experiment(experiment, name)

    def restore_experiment(self, experiment: str) -> None:
        with _refusals(f"restore experiment {experiment}"):
            self._client.restore_experiment(experiment)

    def tag_experiment(self, experiment: str, key: str, value: str) -> None:
        with _refusals(f"change experiment {experiment}"):
            self._client.set_experiment_tag(experiment, key, value)

    def census(self, experiment: str) -> str | None:
        """A server cannot count runs, but it can list the few that are deleted or unfinished."""
        if any(self.runs(experiment, " AND attributes.status = 'RUNNING'")):
            return None
        return digest_of(sorted(run.id for run in self.runs(experiment, deleted=True)))

    def add(self, experiment: str, runs: Sequence[MlflowRun]) -> Iterator[StoredRun]:
        return self._side_by_side(partial(self._write, experiment), runs)

    def delete(self, runs: Sequence[str]) -> Iterator[str]:
        return self._side_by_side(self._delete, runs)

    def _side_by_side(self, request: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
        """Hides some of a server's delay. The first failure calls off what has not begun."""
        with ThreadPoolExecutor(self._threads) as pool:
            yield from pool.map(request, items)

    def _delete(self, run_id: str) -> str:
        self._client.delete_run(run_id)
        return run_id

    def _write(self, experiment: str, run: MlflowRun) -> StoredRun:
        from mlflow.entities import Metric, Param

        tags = run.tags | {DIGEST: run.digest, UID: self._uid}
        run_id = self._client.create_run(experiment, run.start, tags, run.name).info.run_id
        params = [Param(*item) for item in run.params.items()]
        self._client.log_batch(run_id, [Metric(*point) for point in run.metrics], params)
        for name, path in run.artifacts.items():
            self._upload(run_id, name, path)
        self._client.set_terminated(run_id, run.status, run.end)
        return StoredRun(run_id, run.tags[KIND], run.digest, whole=True)

    def _upload(self, run_id: str, name: str, path: Path) -> None:
        with tempfile.TemporaryDirectory() as folder:  # the client keeps a file's own name
            link = Path(folder, name)
            link.symlink_to(path)
            try:
                self._client.log_artifact(run_id, str(link))
            except OSError as error:
                # Trying again would not help, and would hold up all the runs after this one.
                status = getattr(getattr(error, "response", None), "status_code", None)
                if status != HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
                    raise
                self._client.set_tag(run_id, f"missing.{name}", "too large for the server")

    def runs(self, experiment: str, also: str = "", deleted: bool = False) -> Iterator[StoredRun]:
        from mlflow.entities import ViewType

        view = ViewType.DELETED_ONLY if deleted else ViewType.ACTIVE_ONLY
        condition = f"tags.`{UID}` = '{self._uid}'{also}"
        token = None
        while True:
            page = self._client.search_runs([experiment], condition, view, _PAGE, page_token=token)
            for run in page:
                tags = run.data.tags
                whole = run.info.status != "RUNNING"
                yield StoredRun(run.info.run_id, tags.get(KIND, ""), tags.get(DIGEST, ""), whole)
            token = page.token
            if not token:
                return


def _account(uri: str) -> str:
    from mlflow.utils.credentials import read_mlflow_creds

    if not is_server(uri):
        return ""
    return user_name(uri) or read_mlflow_creds().username or ""


@contextmanager
def _refusals(action: str) -> Iterator[None]:
    """Tells a store's refusals, which leave other ways open, from its failures."""
    from mlflow.exceptions import MlflowException

    try:
        yield
    except MlflowException as error:
        if error.error_code == "RESOURCE_ALREADY_EXISTS":
            raise NameTakenError(f"cannot {action}: the name is taken") from None
        if error.error_code == "PERMISSION_DENIED":
            raise NotAllowedError(f"the server does not allow this account to {action}") from None
        raise


def _stored(experiment: Any) -> StoredExperiment:
    active = experiment.lifecycle_stage == "active"
    return StoredExperiment(experiment.experiment_id, active, experiment.tags)
