"""Read an MLflow store through MLflow's own client."""

import os
import sqlite3
from contextlib import closing

from batchlab.orchestrator.tracking.uris import OFFLINE, sqlite_path


def client(uri):
    os.environ.update(OFFLINE)
    from mlflow import MlflowClient

    return MlflowClient(uri)


def active_runs(uri, experiment_name):
    """Every active run, from all pages; none where the experiment does not exist yet."""
    store = client(uri)
    experiment = store.get_experiment_by_name(experiment_name)
    runs, token = [], None
    while experiment:
        page = store.search_runs([experiment.experiment_id], page_token=token)
        runs += page
        if not (token := page.token):
            break
    return runs


def task_runs(uri, experiment_name):
    """The active runs but the summaries. `run.data.tags["id"]` is the id of a run's record."""
    return [r for r in active_runs(uri, experiment_name) if r.data.tags.get("kind") != "summary"]


def rows_of(uri, experiment):
    """All that a SQLite store's tables hold of an experiment and its runs."""
    own = "experiment_id = :id"
    of_runs = f"run_uuid IN (SELECT run_uuid FROM runs WHERE {own})"
    tables = dict.fromkeys(["experiments", "experiment_tags", "runs"], own)
    tables |= dict.fromkeys(["tags", "params", "metrics", "latest_metrics"], of_runs)
    with closing(sqlite3.connect(sqlite_path(uri))) as database:
        return {
            table: set(database.execute(f"SELECT * FROM {table} WHERE {rows}", {"id": experiment}))
            for table, rows in tables.items()
        }
