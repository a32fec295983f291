"""Saved views of the runs table. MLflow's own shows no parameter, metric or tag at first."""

import json
import time
from typing import Any

from batchlab.models.problem.objective import TERMS

from .runs import KIND, digest_of

_TAG = "mlflow.sharedViewState."
_EARLIER_VIEWS = {  # by their digests
    "b57425aeeaaf818599452fdd",  # Tasks of 0.1.0
    "9973e9178670bd77394c8ef6",  # Summary of 0.1.0
    "0d8b8dea6336be5987821838",  # Summary of 0.2.0
    "f09f2224d0a7da394907f1b5",  # Tasks of 0.2.0
    "c8b7a4b41650182549d52336",  # Tasks by model of 0.2.0
}
_EMPTY: dict[str, Any]
_EMPTY = {"runsExpanded": {}, "runsPinned": [], "runsHidden": [], "groupsExpanded": {}}
_TERMS = " ".join(f"metrics.{term}" for term in TERMS if term != "makespan")
_NAME = "attributes.`Run Name`"


def _view(name: str, kind: str, columns: str, **more: Any) -> str:
    chosen = ["{}.`{}`".format(*column.split(".")) for column in columns.split()]
    state = {
        "searchFilter": f"tags.{KIND} = '{kind}'",
        "selectedColumns": chosen,
        "columnOrder": [_NAME, *chosen],
        "columnWidths": {_NAME: 340} | {column: max(90, 8 * len(column) - 60) for column in chosen},
        **more,
    }
    saved = {"name": name, "createdAt": int(1000 * time.time()), "state": json.dumps(state)}
    # An MLflow that has no menu of views reads the state from the top level, and fills in nothing.
    return json.dumps(saved | _EMPTY | state)


def _bars(*metrics: str) -> dict[str, Any]:
    """Charts to stand above those that MLflow adds, one for each metric."""
    own = {"deleted": False, "isGenerated": False}
    section = {"uuid": "first", "name": "Model against model", "display": True, **own}
    chart = {"type": "BAR", "metricSectionId": section["uuid"], **own}
    return {
        "compareRunSections": [section],
        "compareRunCharts": [{"uuid": name, "metricKey": name, **chart} for name in metrics],
        "isAccordionReordered": True,
    }


# As an experiment's tags. The first makes MLflow open a table of runs, and not its GenAI pages.
# MLflow hides a column that no run has.
VIEW_TAGS = {
    "mlflow.experimentKind": "custom_model_development",
    _TAG + "tasks": _view(
        "Tasks",
        "task",
        f"params.seed tags.status {_TERMS} metrics.makespan metrics.bound metrics.gap "
        "metrics.wall_time metrics.nodes metrics.construction_time",
    ),
    _TAG + "models": _view(
        "Tasks by model",
        "task",
        f"{_TERMS} metrics.makespan metrics.gap metrics.wall_time metrics.nodes",
        groupBy={
            "aggregateFunction": "average",
            "groupByKeys": [{"mode": "param", "groupByData": "model"}],
        },
        **_bars("wall_time", "gap", "nodes"),
    ),
    _TAG + "summary": _view(
        "Summary",
        "summary",
        "metrics.mean_value metrics.mean_deviation tags.means metrics.done metrics.schedules "
        "metrics.reached metrics.proved metrics.total_time metrics.sgm_time metrics.mean_gap",
        **_bars("mean_deviation", "mean_value", "schedules", "proved", "sgm_time", "mean_gap"),
    ),
}


def is_outdated(view: str) -> bool:
    """Is this a view as an earlier release saved it, and so not one that the user has changed?"""
    try:
        return digest_of(json.loads(view)["state"]) in _EARLIER_VIEWS
    except (ValueError, KeyError, TypeError):
        return False


def runs_table(experiment: str) -> str:
    """The part of the table's address that follows the server's."""
    return f"#/experiments/{experiment}/runs?workflowType=machine_learning&viewStateShareKey=tasks"
